#include "tools/live/audio_receiving.h"

#include "protocol/audio.h"
#include "protocol/rtp.h"
#include "receiver/audio/audio_receiver.h"
#include "tools/loop/loop.h"
#include "tools/media/audio/audio_recording.h"

/* If the process was held up for longer than this, the sound that it missed is not played. */
#define MAX_BACKLOG DARN_SECOND

struct darn_audio_receiving {
    darn_audio_receiving_config config;
    darn_audio_receiver *receiver;     /* NULL until the first stream */
    darn_audio_receiver_stats earlier; /* the totals of streams before this one */
    darn_instant last_heard;
    darn_instant due; /* the next frame */
    darn_audio_recording recording;
    GError *error; /* that ended the recording */
};

darn_audio_receiving *darn_audio_receiving_new(const darn_audio_receiving_config *config)
{
    darn_audio_receiving *receiving = g_new0(darn_audio_receiving, 1);
    receiving->config = *config;
    receiving->last_heard = DARN_LONG_AGO;
    return receiving;
}

void darn_audio_receiving_free(darn_audio_receiving *receiving)
{
    if (!receiving)
        return;
    darn_audio_receiver_free(receiving->receiver);
    g_clear_error(&receiving->error);
    g_free(receiving);
}

/* Each of these two returns how much later the next frame is due, or 0 if this one went unheard. */

static darn_duration play_on_speaker(darn_audio_receiving *receiving, const darn_audio_frame *frame)
{
    const darn_audio_receiving_config *config = &receiving->config;
    darn_duration interval = darn_audio_device_play(config->speaker, frame, receiving->due);
    if (interval > 0 && config->canceller)
        darn_echo_canceller_note_played(config->canceller, frame,
                                        receiving->due + DARN_SPEAKER_DELAY);
    return interval;
}

static darn_duration record(darn_audio_receiving *receiving, const darn_audio_frame *frame)
{
    const darn_audio_receiving_config *config = &receiving->config;
    if (!config->wav || receiving->error)
        return 0;
    darn_instant video_origin =
        config->playback ? darn_playback_origin(config->playback) : DARN_NEVER;
    int64_t position =
        darn_audio_recording_place(&receiving->recording, video_origin, receiving->due);
    darn_audio_wav_write(config->wav, position, frame, &receiving->error);
    return DARN_AUDIO_FRAME_DURATION;
}

static void play_frame(darn_audio_receiving *receiving)
{
    darn_receiving *video = receiving->config.video;
    darn_audio_frame frame;
    darn_lag lag = darn_audio_receiver_play(receiving->receiver, darn_receiving_own_lag(video),
                                            receiving->due, &frame);
    darn_duration interval =
        receiving->config.speaker ? play_on_speaker(receiving, &frame) : record(receiving, &frame);
    darn_receiving_wait_for(video, interval > 0 ? lag : DARN_NO_LAG);
    receiving->due += interval > 0 ? interval : DARN_AUDIO_FRAME_DURATION;
}

darn_instant darn_audio_receiving_drive(darn_audio_receiving *receiving)
{
    if (!receiving->receiver)
        return DARN_NEVER;
    darn_instant now = darn_now();
    if (now - receiving->due > MAX_BACKLOG)
        receiving->due = now;
    while (receiving->due <= now)
        play_frame(receiving);
    uint8_t datagram[DARN_MAX_MTU];
    size_t size = darn_audio_receiver_poll(receiving->receiver, now, datagram);
    if (size > 0)
        darn_transport_send(receiving->config.transport, (darn_span){datagram, size});
    return receiving->due;
}

/* A receiver follows one stream, so another is offered to a fresh one. */
static bool adopt_stream(darn_audio_receiving *receiving, darn_span packet, darn_instant now)
{
    if (now - receiving->last_heard < DARN_TAKEOVER_SILENCE || darn_is_rtcp(packet))
        return false;
    darn_audio_receiver_config settings = {
        .output_delay = receiving->config.speaker ? DARN_SPEAKER_DELAY : 0,
        .seed = g_random_int(),
    };
    g_autoptr(darn_audio_receiver) fresh = darn_audio_receiver_new(&settings);
    if (!darn_audio_receiver_receive(fresh, packet, now))
        return false;
    if (!receiving->receiver) {
        receiving->due = now;
        receiving->recording = darn_audio_recording_make(now);
    }
    receiving->earlier = darn_audio_receiving_get_stats(receiving);
    darn_audio_receiver_free(receiving->receiver);
    receiving->receiver = g_steal_pointer(&fresh);
    return true;
}

void darn_audio_receiving_take_packet(darn_audio_receiving *receiving, const darn_packet *packet)
{
    /* The peer's reports on our own sound are for the other half, and are no fault here. */
    darn_span bytes = packet->bytes;
    darn_rtcp_packet report;
    if (darn_audio_find_report(&report, NULL, bytes) && report.type == DARN_RTCP_RECEIVER_REPORT)
        return;
    darn_instant now = packet->arrived_at;
    bool belongs =
        (receiving->receiver && darn_audio_receiver_receive(receiving->receiver, bytes, now)) ||
        adopt_stream(receiving, bytes, now);
    if (belongs && !darn_is_rtcp(bytes))
        receiving->last_heard = now;
}

const GError *darn_audio_receiving_get_error(const darn_audio_receiving *receiving)
{
    return receiving->error;
}

darn_audio_receiver_stats darn_audio_receiving_get_stats(const darn_audio_receiving *receiving)
{
    const darn_audio_receiver_stats *earlier = &receiving->earlier;
    if (!receiving->receiver)
        return *earlier;
    darn_audio_receiver_stats stats = darn_audio_receiver_get_stats(receiving->receiver);
    stats.packets += earlier->packets;
    stats.lost_packets += earlier->lost_packets;
    stats.late_packets += earlier->late_packets;
    stats.bad_packets += earlier->bad_packets;
    stats.frames += earlier->frames;
    stats.rebuilt_frames += earlier->rebuilt_frames;
    stats.concealed_frames += earlier->concealed_frames;
    return stats;
}
