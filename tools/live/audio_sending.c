#include "tools/live/audio_sending.h"

#include <math.h>
#include <stdlib.h>

#include "sender/audio_sender.h"
#include "tools/loop/loop.h"
#include "tools/media/audio/audio_signal.h"

#define MICROPHONE_POLL (5 * DARN_MILLISECOND)
/* Sound that has waited this long is dropped: it would only be late, and lengthen the buffer. */
#define STALE (500 * DARN_MILLISECOND)
/* The level falls by this factor at each frame: 20 dB in 0.4 s. */
#define LEVEL_DECAY 0.89

struct darn_audio_sending {
    darn_audio_sending_config config;
    darn_audio_sender *sender;
    darn_audio_controls controls;
    int64_t taken;
    darn_instant timeline_at; /* when the next frame would be captured, were none left out */
    double level;
    bool has_ended;
    GError *error;
};

darn_audio_sending *darn_audio_sending_new(const darn_audio_sending_config *config)
{
    darn_audio_sending *sending = g_new0(darn_audio_sending, 1);
    sending->config = *config;
    sending->sender = darn_audio_sender_new(g_random_int());
    sending->timeline_at = DARN_LONG_AGO;
    return sending;
}

void darn_audio_sending_free(darn_audio_sending *sending)
{
    if (!sending)
        return;
    darn_audio_sender_free(sending->sender);
    g_clear_error(&sending->error);
    g_free(sending);
}

static void measure_level(darn_audio_sending *sending, const darn_audio_frame *frame)
{
    int peak = 0;
    for (int i = 0; i < DARN_AUDIO_FRAME_SAMPLES; i++)
        peak = MAX(peak, abs(frame->samples[i]));
    sending->level = fmax(peak / (double)-INT16_MIN, LEVEL_DECAY * sending->level);
}

static void send_frame(darn_audio_sending *sending, const darn_audio_frame *frame,
                       darn_instant captured)
{
    static const darn_audio_frame silence;
    if (sending->controls.is_muted)
        frame = &silence;
    measure_level(sending, frame);
    if (sending->controls.origin == DARN_NEVER || darn_now() - captured > STALE)
        return;
    darn_transport *transport = sending->config.transport;
    uint8_t datagram[DARN_MAX_MTU];
    size_t size = darn_audio_sender_send(sending->sender, frame, captured, datagram);
    darn_transport_send(transport, (darn_span){datagram, size});
    size = darn_audio_sender_poll(sending->sender, darn_now(), datagram);
    if (size > 0)
        darn_transport_send(transport, (darn_span){datagram, size});
}

static darn_instant drive_microphone(darn_audio_sending *sending)
{
    const darn_audio_sending_config *config = &sending->config;
    darn_audio_frame frame;
    for (darn_instant captured; darn_audio_device_capture(config->microphone, &frame, &captured);) {
        if (config->canceller)
            darn_echo_canceller_clean(config->canceller, &frame, captured);
        send_frame(sending, &frame, captured);
    }
    return darn_now() + MICROPHONE_POLL;
}

static bool read_frame(darn_audio_sending *sending, darn_audio_frame *frame)
{
    const darn_audio_sending_config *config = &sending->config;
    int64_t number = sending->taken++;
    if (config->file)
        return darn_audio_file_read(config->file, frame, &sending->error);
    if (config->track)
        return darn_audio_track_read(config->track, number * DARN_AUDIO_FRAME_DURATION, frame);
    *frame = darn_audio_signal_frame(number);
    return true;
}

/* A frame is sent at its end, as a microphone's would be. When the origin moves earlier, as a live
 * stream sheds its backlog, the frames that would then overlap those already sent are left out. */
static darn_instant drive_recording(darn_audio_sending *sending)
{
    const darn_duration length = DARN_AUDIO_FRAME_DURATION;
    darn_instant now = darn_now();
    darn_instant captured = sending->controls.origin + sending->taken * length;
    for (; captured + length <= now; captured += length) {
        darn_audio_frame frame;
        sending->has_ended = !read_frame(sending, &frame);
        if (sending->has_ended)
            return DARN_NEVER;
        if (captured <= sending->timeline_at - length)
            continue;
        bool follows = captured - sending->timeline_at < 2 * length;
        sending->timeline_at = (follows ? sending->timeline_at : captured) + length;
        send_frame(sending, &frame, captured);
    }
    return MIN(captured + length, DARN_NEVER);
}

darn_instant darn_audio_sending_drive(darn_audio_sending *sending,
                                      const darn_audio_controls *controls)
{
    sending->controls = *controls;
    darn_audio_sender_set_path_rate(sending->sender, controls->path_bps);
    darn_audio_sender_set_overhead(sending->sender,
                                   darn_transport_overhead(sending->config.transport));
    if (sending->config.microphone)
        return drive_microphone(sending);
    return sending->has_ended ? DARN_NEVER : drive_recording(sending);
}

bool darn_audio_sending_take_packet(darn_audio_sending *sending, darn_span packet)
{
    return darn_audio_sender_receive(sending->sender, packet, darn_now());
}

darn_audio_sending_state darn_audio_sending_get_state(const darn_audio_sending *sending)
{
    return (darn_audio_sending_state){
        .stats = darn_audio_sender_get_stats(sending->sender),
        .wire_bps = sending->has_ended ? 0 : darn_audio_sender_wire_rate(sending->sender),
        .level = sending->has_ended ? 0 : sending->level,
        .has_ended = sending->has_ended,
        .error = sending->error,
    };
}
