#include "receiver/audio/audio_jitter.h"

#include <glib.h>

/* One packet in this many may be late: concealing it is better than delaying all the others. */
#define PACKETS_PER_LATE 60
#define MAX_LATE (DARN_AUDIO_JITTER_PACKETS / PACKETS_PER_LATE)

/* Talk suffers from more delay than this (ITU-T G.114), so a queue that empties after an outage is
 * not allowed for. It counts from the quickest packet of the last second. */
#define MAX_JITTER (400 * DARN_MILLISECOND)
#define RECENT_PACKETS 50

/* Keeps the largest values, in falling order. */
static void rank(darn_duration slowest[MAX_LATE + 1], darn_duration transit)
{
    for (int place = MAX_LATE; place >= 0 && transit > slowest[place]; place--) {
        if (place < MAX_LATE)
            slowest[place + 1] = slowest[place];
        slowest[place] = transit;
    }
}

void darn_audio_jitter_add(darn_audio_jitter *jitter, darn_duration transit)
{
    jitter->transits[jitter->packets++ % DARN_AUDIO_JITTER_PACKETS] = transit;
    int64_t count = MIN(jitter->packets, DARN_AUDIO_JITTER_PACKETS);

    darn_duration slowest[MAX_LATE + 1];
    for (int place = 0; place <= MAX_LATE; place++)
        slowest[place] = DARN_LONG_AGO;
    for (int i = 0; i < count; i++)
        rank(slowest, jitter->transits[i]);

    jitter->quickest = transit;
    for (int64_t i = MAX(jitter->packets - RECENT_PACKETS, 0); i < jitter->packets; i++)
        jitter->quickest = MIN(jitter->quickest, jitter->transits[i % DARN_AUDIO_JITTER_PACKETS]);
    jitter->enough = MIN(slowest[count / PACKETS_PER_LATE], jitter->quickest + MAX_JITTER);
}
