#include "tests/support/audio_rig.h"

#include <stdlib.h>

#include "tests/support/test.h"
#include "tools/media/audio/audio_signal.h"

#define BEEP_THRESHOLD 2000

audio_rig *audio_rig_new(const darn_link_settings *link, darn_duration output_delay)
{
    audio_rig *rig = g_new0(audio_rig, 1);
    rig->source = darn_audio_signal_frame;
    rig->sender = darn_audio_sender_new(1);
    rig->receiver = darn_audio_receiver_new(&(darn_audio_receiver_config){output_delay, 2});
    assert_true(darn_link_pair_open(&rig->links, link, 0, NULL));
    rig->video_lag = rig->lag = DARN_NO_LAG;
    rig->played = g_array_new(false, false, sizeof(int16_t));
    return rig;
}

void audio_rig_free(audio_rig *rig)
{
    darn_audio_sender_free(rig->sender);
    darn_audio_receiver_free(rig->receiver);
    darn_link_pair_close(&rig->links);
    g_array_unref(rig->played);
    g_free(rig);
}

static void carry(darn_link *link, const uint8_t *datagram, size_t size, darn_instant now)
{
    if (size == 0)
        return;
    assert_true(darn_is_audio((darn_span){datagram, size}));
    darn_link_send(link, (darn_span){datagram, size}, size, now);
}

void audio_rig_step(audio_rig *rig, darn_instant now)
{
    darn_span arrived;
    while (darn_link_poll(rig->links.forward, now, &arrived))
        darn_audio_receiver_receive(rig->receiver, arrived, now);
    while (darn_link_poll(rig->links.reverse, now, &arrived))
        assert_true(darn_audio_sender_receive(rig->sender, arrived, now + AUDIO_RIG_CLOCK_GAP));
    if (now % DARN_AUDIO_FRAME_DURATION != 0)
        return;

    uint8_t datagram[DARN_MAX_MTU];
    darn_audio_frame frame;
    if (now > 0) {
        darn_instant there = now + AUDIO_RIG_CLOCK_GAP;
        frame = rig->source(now / DARN_AUDIO_FRAME_DURATION - 1);
        size_t size = darn_audio_sender_send(rig->sender, &frame, there - DARN_AUDIO_FRAME_DURATION,
                                             datagram);
        carry(rig->links.forward, datagram, size, now);
        carry(rig->links.forward, datagram, darn_audio_sender_poll(rig->sender, there, datagram),
              now);
    }
    rig->lag = darn_audio_receiver_play(rig->receiver, rig->video_lag, now, &frame);
    g_array_append_vals(rig->played, frame.samples, DARN_AUDIO_FRAME_SAMPLES);
    carry(rig->links.reverse, datagram, darn_audio_receiver_poll(rig->receiver, now, datagram),
          now);
}

int64_t audio_find_beep(const int16_t *samples, int64_t count, int64_t from)
{
    while (from < count && abs(samples[from]) < BEEP_THRESHOLD)
        from++;
    assert_true(from < count);
    return from;
}
