#include "sender/state.h"

/* Until the receiver tells its own. */
#define ASSUMED_LATENCY (100 * DARN_MILLISECOND)

/* How long to wait for word that the last frame was shown, beyond the time that it needs. */
#define LINGER DARN_SECOND

darn_sender *darn_sender_new(const darn_sender_config *config, darn_instant now, GError **error)
{
    const darn_coding *coding = &config->coding;
    const darn_video_format *format = &config->format;
    if (!darn_coding_check(coding, error) || !darn_video_format_check(format, error))
        return NULL;
    g_autoptr(darn_sender) sender = g_new0(darn_sender, 1);
    int gobs = darn_planner_gobs(coding, format);
    if (!darn_coder_open(&sender->coder, format, coding, gobs, error) ||
        !darn_controller_open(&sender->controller, coding, format, config->overhead, error))
        return NULL;

    if (coding->importance != DARN_IMPORTANCE_OFF) {
        sender->marker =
            darn_importance_marker_new(coding->importance, format, &sender->coder, error);
        if (!sender->marker)
            return NULL;
        sender->pending.ratings = g_array_new(false, false, sizeof(darn_importance));
    }

    g_autoptr(GRand) random = g_rand_new_with_seed(config->seed);
    double fps = darn_video_format_fps(format);
    sender->config = *config;
    sender->rate = darn_rate_control_make(coding->bitrate_bps, fps, now);
    sender->history.latency = ASSUMED_LATENCY;
    darn_rtp_output_init(&sender->output, coding->bitrate_bps, config->overhead.rtp_bytes, random);
    sender->fec_encoder = darn_fec_encoder_make(&sender->history, &sender->output, coding,
                                                darn_video_format_duration(format, 1));
    sender->retransmission =
        darn_retransmission_make(&sender->history, &sender->output, &sender->path, gobs, fps);
    sender->reporter = darn_rtcp_reporter_make(gobs, config->overhead.rtcp_bytes, random, now);
    darn_congestion_init(&sender->congestion, coding->bitrate_bps, now);
    darn_sender_follow_rate(sender);
    sender->heard_at = DARN_LONG_AGO;
    sender->unanswered_since = sender->give_up_at = DARN_NEVER;
    return g_steal_pointer(&sender);
}

void darn_sender_free(darn_sender *sender)
{
    if (!sender)
        return;
    darn_coded_frame_clear(&sender->pending.coded);
    darn_picture_unref(sender->pending.picture);
    g_clear_pointer(&sender->pending.ratings, g_array_unref);
    darn_controller_close(&sender->controller);
    darn_importance_marker_free(sender->marker);
    darn_coder_close(&sender->coder);
    darn_packet_history_clear(&sender->history);
    darn_fec_encoder_clear(&sender->fec_encoder);
    darn_rtp_output_clear(&sender->output);
    g_free(sender);
}

void darn_sender_succeed(darn_sender *sender, const darn_sender *predecessor)
{
    sender->output.ssrc = darn_successor_ssrc(predecessor->output.ssrc);
    sender->path = predecessor->path;
    sender->congestion.rate_bps = predecessor->congestion.rate_bps;
    sender->congestion.capacity_bps = predecessor->congestion.capacity_bps;
    darn_sender_follow_rate(sender);
}

void darn_sender_reserve(darn_sender *sender, int64_t bitrate_bps)
{
    sender->congestion.ceiling_bps =
        (double)MAX(sender->config.coding.bitrate_bps - bitrate_bps, DARN_MIN_BITRATE_BPS);
    darn_sender_follow_rate(sender);
}

/* Frames that are further apart than the latency must leave faster, if the path takes bursts. */
static double pacing_factor(const darn_sender *sender)
{
    double factor = sender->congestion.pacing_factor;
    double haste =
        (double)sender->fec_encoder.frame_interval / (double)darn_sender_patience(sender);
    return factor < DARN_PACING_FACTOR ? factor : factor * MAX(haste, 1);
}

void darn_sender_follow_rate(darn_sender *sender)
{
    const darn_congestion *congestion = &sender->congestion;
    double rate_bps = darn_sender_adapts(sender)
                          ? MIN(congestion->rate_bps, congestion->ceiling_bps)
                          : congestion->ceiling_bps;
    sender->rate.bytes_per_second = sender->retransmission.bytes_per_second = rate_bps / 8;
    sender->rate.is_tight =
        rate_bps < congestion->ceiling_bps && congestion->decreased_at != DARN_LONG_AGO;
    sender->rate.is_tight |= congestion->pacing_factor < DARN_PACING_FACTOR;
    sender->controller.decision.conditions.bitrate_bps = rate_bps;
    darn_pacer_set_rate(&sender->output.pacer, rate_bps, pacing_factor(sender));
}

void darn_sender_note_coding_time(darn_sender *sender, darn_duration taken)
{
    darn_frame_encoder_note_time(sender->coder.encoder, taken);
}

double darn_sender_load(const darn_sender *sender)
{
    return darn_preset_min_load(darn_frame_encoder_get_preset(sender->coder.encoder));
}

void darn_sender_set_repair(darn_sender *sender, darn_repair repair)
{
    darn_controller_set_repair(&sender->controller, repair);
}

/* A report says that the newest frame has left, so it waits until that is true. */
static darn_instant report_time(const darn_sender *sender)
{
    bool busy = darn_pacer_next_deadline(&sender->output.pacer) != DARN_NEVER ||
                darn_fec_encoder_holds_media(&sender->fec_encoder);
    if (busy)
        return DARN_NEVER;
    darn_instant due_at = sender->reporter.due_at;
    if (darn_sender_newest_frame(sender) == DARN_NO_FRAME)
        return due_at;
    /* Just before the next frame the bottleneck is emptiest, and the report times the path best. */
    darn_duration interval = sender->fec_encoder.frame_interval;
    bool overdue = sender->captured_at > due_at + 4 * interval;
    return overdue ? due_at : MAX(due_at, sender->captured_at + interval * 7 / 8);
}

size_t darn_sender_poll(darn_sender *sender, darn_instant now, uint8_t datagram[DARN_MAX_MTU])
{
    sender->done |= now >= sender->give_up_at;
    if (sender->done)
        return 0;
    darn_fec_encoder_release(&sender->fec_encoder, now);
    if (now < report_time(sender))
        return darn_rtp_output_poll(&sender->output, now, datagram);

    sender->reporter.status.rtt = sender->path.rtt;
    size_t size = darn_rtcp_reporter_write(&sender->reporter, &sender->output,
                                           sender->rate.bytes_per_second, now, datagram);
    darn_rate_control_count_extra(&sender->rate, (double)(size + sender->reporter.overhead_bytes));
    return size;
}

darn_instant darn_sender_next_deadline(const darn_sender *sender)
{
    if (sender->done)
        return DARN_NEVER;
    darn_instant packet_at = MIN(darn_pacer_next_deadline(&sender->output.pacer),
                                 darn_fec_encoder_next_deadline(&sender->fec_encoder));
    darn_instant other_at = MIN(report_time(sender), sender->give_up_at);
    return MIN(packet_at, other_at);
}

darn_instant darn_sender_last_heard(const darn_sender *sender)
{
    return sender->heard_at;
}

void darn_sender_finish(darn_sender *sender, darn_instant now)
{
    if (sender->reporter.status.ended)
        return;
    darn_fec_encoder_flush(&sender->fec_encoder, darn_sender_plan(sender), now);
    sender->reporter.status.ended = true;
    sender->reporter.due_at = now;
    sender->give_up_at = now + sender->history.latency + 2 * sender->path.rtt + LINGER;
}

bool darn_sender_is_done(const darn_sender *sender)
{
    return sender->done;
}

darn_sender_stats darn_sender_get_stats(const darn_sender *sender)
{
    const darn_rtp_output *output = &sender->output;
    darn_sender_stats stats = sender->stats;
    stats.packets = sender->reporter.packets;
    stats.wire_bytes = sender->reporter.wire_bytes;
    for (int stream = 0; stream < DARN_STREAMS; stream++) {
        stats.packets += output->packets[stream];
        stats.wire_bytes += output->wire_bytes[stream];
    }
    stats.media_bytes = output->wire_bytes[DARN_STREAM_MEDIA];
    stats.fec_bytes = output->wire_bytes[DARN_STREAM_FEC];
    stats.rtx_bytes = output->wire_bytes[DARN_STREAM_RTX];
    stats.frames = darn_sender_newest_frame(sender) + 1;
    stats.repair = darn_sender_plan(sender)->repair;
    stats.ptdd = darn_sender_plan(sender)->ptdd;
    stats.gobs = sender->coder.gobs;
    stats.qp = sender->rate.qp;
    stats.target_bps = (int64_t)(8 * sender->rate.bytes_per_second);
    stats.preset = darn_frame_encoder_get_preset(sender->coder.encoder)->name;
    stats.rtt = sender->path.rtt;
    stats.loss = darn_loss_estimator_measured(&sender->path.loss);
    return stats;
}
