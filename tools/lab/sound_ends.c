#include "tools/lab/sound_ends.h"

#include <math.h>

#include "common/quality/tally.h"
#include "receiver/audio/audio_receiver.h"
#include "sender/audio_sender.h"
#include "tools/media/audio/audio_file.h"
#include "tools/media/audio/audio_signal.h"

#define FRAME DARN_AUDIO_FRAME_DURATION

/* Longer than any path and any jitter buffer hold sound back. */
#define MAX_DELAY (10 * DARN_SECOND)

struct darn_sound_ends {
    darn_sound_ends_config config;
    darn_audio_file *file; /* NULL for the built-in sound */
    darn_audio_sender *sender;
    darn_audio_receiver *receiver;
    GError *error;
    int64_t sent_frames;
    bool has_ended;
    darn_instant next_at; /* both ends act once a frame */
    darn_lag lag;

    int64_t timed_frames;
    double delay_sum_ms;
    double playout_sum_ms;
    darn_tally skews_ms;
};

darn_sound_ends *darn_sound_ends_new(const darn_sound_ends_config *config, GError **error)
{
    bool is_file = !g_str_equal(config->input, "test");
    darn_audio_file *file =
        is_file ? darn_audio_file_open(config->input, config->loop, error) : NULL;
    if (is_file && !file)
        return NULL;
    darn_sound_ends *ends = g_new(darn_sound_ends, 1);
    /* The video's ends have this seed, and the streams need SSRCs of their own. */
    uint32_t seed = config->seed ^ 0x55555555;
    *ends = (darn_sound_ends){
        .config = *config,
        .file = file,
        .sender = darn_audio_sender_new(seed),
        .receiver = darn_audio_receiver_new(&(darn_audio_receiver_config){.seed = seed}),
        .next_at = config->start + FRAME,
        .lag = DARN_NO_LAG,
    };
    darn_audio_sender_set_overhead(ends->sender, config->overhead);
    darn_sender_reserve(config->video_sender, llround(darn_audio_sender_wire_rate(ends->sender)));
    return ends;
}

void darn_sound_ends_free(darn_sound_ends *ends)
{
    if (!ends)
        return;
    darn_audio_file_close(ends->file);
    darn_audio_sender_free(ends->sender);
    darn_audio_receiver_free(ends->receiver);
    g_clear_error(&ends->error);
    darn_tally_clear(&ends->skews_ms);
    g_free(ends);
}

static void transmit(const darn_sound_ends *ends, bool from_sender, const uint8_t *datagram,
                     size_t size)
{
    if (size > 0)
        ends->config.transmit(ends->config.context, from_sender, (darn_span){datagram, size});
}

/* A frame is sent at its end, as a microphone's would be. */
static void capture(darn_sound_ends *ends, darn_instant now)
{
    darn_sender *video = ends->config.video_sender;
    darn_audio_frame frame;
    if (ends->file)
        ends->has_ended = !darn_audio_file_read(ends->file, &frame, &ends->error);
    else
        frame = darn_audio_signal_frame(ends->sent_frames);
    darn_audio_sender_set_path_rate(ends->sender, (double)darn_sender_get_stats(video).target_bps);
    darn_sender_reserve(video,
                        ends->has_ended ? 0 : llround(darn_audio_sender_wire_rate(ends->sender)));
    if (ends->has_ended)
        return;
    ends->sent_frames++;
    uint8_t datagram[DARN_MAX_MTU];
    transmit(ends, true, datagram,
             darn_audio_sender_send(ends->sender, &frame, now - FRAME, datagram));
    transmit(ends, true, datagram, darn_audio_sender_poll(ends->sender, now, datagram));
}

static darn_instant end_of_sound(const darn_sound_ends *ends)
{
    return ends->config.start + ends->sent_frames * FRAME;
}

static void play(darn_sound_ends *ends, darn_instant now)
{
    darn_receiver *video = ends->config.video_receiver;
    darn_audio_frame frame;
    ends->lag = darn_audio_receiver_play(ends->receiver, darn_receiver_own_lag(video), now, &frame);
    darn_receiver_wait_for(video, ends->lag);
    if (ends->lag == DARN_NO_LAG || now - ends->lag >= end_of_sound(ends))
        return;
    ends->timed_frames++;
    ends->delay_sum_ms += darn_milliseconds(ends->lag);
    ends->playout_sum_ms +=
        darn_milliseconds(darn_audio_receiver_get_stats(ends->receiver).playout_delay);
}

static void send_feedback(darn_sound_ends *ends, darn_instant now)
{
    uint8_t datagram[DARN_MAX_MTU];
    transmit(ends, false, datagram, darn_audio_receiver_poll(ends->receiver, now, datagram));
}

void darn_sound_ends_run(darn_sound_ends *ends, darn_instant now)
{
    if (now < darn_sound_ends_next_deadline(ends))
        return;
    ends->next_at += FRAME;
    if (!ends->has_ended)
        capture(ends, now);
    play(ends, now);
    send_feedback(ends, now);
}

darn_instant darn_sound_ends_next_deadline(const darn_sound_ends *ends)
{
    bool is_over = ends->has_ended && ends->next_at > end_of_sound(ends) + MAX_DELAY;
    return is_over ? DARN_NEVER : ends->next_at;
}

void darn_sound_ends_receive(darn_sound_ends *ends, bool from_sender, darn_span datagram,
                             darn_instant now)
{
    if (!from_sender) {
        darn_audio_sender_receive(ends->sender, datagram, now);
        return;
    }
    darn_audio_receiver_receive(ends->receiver, datagram, now);
    send_feedback(ends, now);
}

void darn_sound_ends_note_shown(darn_sound_ends *ends, const darn_shown_frame *shown,
                                darn_instant now)
{
    if (ends->lag == DARN_NO_LAG || shown->captured == DARN_LONG_AGO ||
        shown->captured >= end_of_sound(ends))
        return;
    double skew_ms = fabs(darn_milliseconds(now - shown->captured - ends->lag));
    darn_tally_add(&ends->skews_ms, skew_ms);
}

darn_lag darn_sound_ends_lag(const darn_sound_ends *ends)
{
    return ends->lag;
}

void darn_sound_ends_finish(darn_sound_ends *ends)
{
    ends->has_ended = true;
}

bool darn_sound_ends_check(darn_sound_ends *ends, GError **error)
{
    if (!ends->error)
        return true;
    g_propagate_error(error, g_steal_pointer(&ends->error));
    return false;
}

darn_sound_reading darn_sound_ends_read(darn_sound_ends *ends)
{
    if (!ends || ends->sent_frames == 0)
        return (darn_sound_reading){0, NAN, NAN, NAN, NAN};
    darn_audio_receiver_stats heard = darn_audio_receiver_get_stats(ends->receiver);
    double played = (double)(heard.frames - heard.concealed_frames);
    double timed = ends->timed_frames > 0 ? (double)ends->timed_frames : NAN;
    return (darn_sound_reading){
        .wire_bytes = darn_audio_sender_get_stats(ends->sender).wire_bytes,
        .concealed_pct = 100 * fmax(1 - played / (double)ends->sent_frames, 0),
        .delay_ms = ends->delay_sum_ms / timed,
        .playout_delay_ms = ends->playout_sum_ms / timed,
        .lip_sync_p95_ms = darn_tally_percentile(&ends->skews_ms, 0.95),
    };
}
