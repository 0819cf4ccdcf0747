/* The two ends of a lab run's sound on the virtual clock, and what is measured of it. */
#ifndef DARN_TOOLS_LAB_SOUND_ENDS_H
#define DARN_TOOLS_LAB_SOUND_ENDS_H

#include "receiver/receiver.h"
#include "sender/sender.h"

typedef struct darn_sound_ends darn_sound_ends;

typedef struct {
    const char *input; /* a file, or "test" */
    bool loop;
    darn_instant start;
    uint32_t seed;
    darn_overhead overhead;
    /* Sound takes its rate from the one, and keeps in step with the other. */
    darn_sender *video_sender;
    darn_receiver *video_receiver;
    void (*transmit)(void *context, bool from_sender, darn_span datagram);
    void *context;
} darn_sound_ends_config;

/* The figures are NAN if nothing was measured. */
typedef struct {
    int64_t wire_bytes;
    double concealed_pct;    /* of the frames that were sent, those that were not played */
    double delay_ms;         /* the mean, from capture to playing */
    double playout_delay_ms; /* the mean of its part in the jitter buffer */
    double lip_sync_p95_ms;  /* between a picture and its sound, whichever is first */
} darn_sound_reading;

darn_sound_ends *darn_sound_ends_new(const darn_sound_ends_config *config, GError **error);
void darn_sound_ends_free(darn_sound_ends *ends);

/* Each end captures or plays what is due, and sends what it has to. */
void darn_sound_ends_run(darn_sound_ends *ends, darn_instant now);
darn_instant darn_sound_ends_next_deadline(const darn_sound_ends *ends);

/* Takes a datagram that darn_is_audio(), as it leaves the link. */
void darn_sound_ends_receive(darn_sound_ends *ends, bool from_sender, darn_span datagram,
                             darn_instant now);

void darn_sound_ends_note_shown(darn_sound_ends *ends, const darn_shown_frame *shown,
                                darn_instant now);

/* How long after its capture sound is now played, or DARN_NO_LAG. */
darn_lag darn_sound_ends_lag(const darn_sound_ends *ends);

/* Captures no more. */
void darn_sound_ends_finish(darn_sound_ends *ends);

/* Takes an error that cut the input short, if there was one. */
bool darn_sound_ends_check(darn_sound_ends *ends, GError **error);

/* Accepts NULL, for a run without sound. */
darn_sound_reading darn_sound_ends_read(darn_sound_ends *ends);

#endif
