/* Drives Darn's receiver for the page, as tools/live/receiving.c does for the program. */
#include <math.h>

#include "browser/wasm/host.h"
#include "receiver/receiver.h"
#include "receiver/replay.h"

/* A frame that has waited its longest must still go to the decoder's thread and back, and then to
 * the page's. */
#define HANDOVER (10 * DARN_MILLISECOND)

static darn_receiver_config config;
static darn_receiver *receiver;

DARN_EXPORT(allocate) void *darn_driver_allocate(size_t size);
DARN_EXPORT(replay) uint32_t darn_driver_replay(const uint8_t *recording, size_t size);
DARN_EXPORT(restart) void darn_driver_restart(double latency_us, bool holds, uint32_t seed);
DARN_EXPORT(receive)
void darn_driver_receive(const uint8_t *datagram, size_t size, double arrived_at);
DARN_EXPORT(drive) double darn_driver_drive(void);

static darn_instant instant_of(double milliseconds)
{
    return llround(milliseconds * DARN_MILLISECOND);
}

void *darn_driver_allocate(size_t size)
{
    return g_malloc(size);
}

uint32_t darn_driver_replay(const uint8_t *recording, size_t size)
{
    return darn_replay_run((darn_span){recording, size}).digest;
}

static void replace_receiver(void)
{
    darn_receiver_free(receiver);
    config.seed++;
    receiver = darn_receiver_new(&config, NULL);
    g_assert(receiver);
}

void darn_driver_restart(double latency_us, bool holds, uint32_t seed)
{
    config =
        (darn_receiver_config){.latency = llround(latency_us),
                               .handover = HANDOVER,
                               .on_damage = holds ? DARN_ON_DAMAGE_HOLD : DARN_ON_DAMAGE_CONCEAL,
                               .seed = seed};
    replace_receiver();
}

void darn_driver_receive(const uint8_t *datagram, size_t size, double arrived_at)
{
    if (darn_receiver_is_succeeded_by(receiver, (darn_span){datagram, size}))
        replace_receiver();
    darn_receiver_receive(receiver, datagram, size, instant_of(arrived_at));
}

static void show(const darn_shown_frame *shown)
{
    const darn_video_format *format = darn_receiver_format(receiver);
    darn_host_show(shown->picture, darn_video_format_shape(format), format->colour.matrix,
                   format->colour.full_range, (int)shown->frame, shown->fresh, shown->damaged);
    darn_receiver_stats stats = darn_receiver_get_stats(receiver);
    darn_host_report((double)stats.packets, (double)stats.lost_packets,
                     darn_milliseconds(stats.rtt), darn_milliseconds(stats.playout_delay));
}

/* Returns when to call it again. */
double darn_driver_drive(void)
{
    darn_instant now = instant_of(darn_host_now());
    for (darn_shown_frame shown; darn_receiver_poll_frame(receiver, now, &shown);)
        show(&shown);
    uint8_t datagram[DARN_MAX_MTU];
    for (size_t size;
         (size = darn_receiver_poll(receiver, instant_of(darn_host_now()), datagram)) > 0;)
        darn_host_send(datagram, size);
    return darn_milliseconds(darn_receiver_next_deadline(receiver));
}
