#include "sender/state.h"

/* Until the receiver tells its own. */
#define ASSUMED_LATENCY (100 * DARN_MILLISECOND)

/* How long to wait for word that the last frame was shown, beyond the time that it needs. */
#define LINGER DARN_SECOND
/* Where no such word will come, how long there is to ask for that frame's packets. */
#define BYE_DELAY (400 * DARN_MILLISECOND)

/* A picture that is too large for the path's queue even at the coarsest QP is trickled through it.
 */
#define STUCK_PACING_FACTOR 0.6

darn_sender *darn_sender_new(const darn_sender_config *config, darn_instant now, GError **error)
{
    const darn_video_format *format = &config->format;
    const darn_peer *peer = config->peer ? config->peer : &darn_peer_darn;
    if (!darn_peer_check(peer, "--compat", &config->coding, error) ||
        !darn_video_format_check(format, error))
        return NULL;
    double fps = darn_video_format_fps(format);
    g_autoptr(darn_sender) sender = g_new0(darn_sender, 1);
    sender->peer = *peer;
    sender->config = *config;
    sender->config.coding = darn_peer_restrict(peer, config->coding);
    sender->config.peer = &sender->peer;
    const darn_coding *coding = &sender->config.coding;
    int gobs = darn_planner_gobs(coding, format);
    if (!darn_coder_open(&sender->coder, format, coding, peer, gobs, error))
        return NULL;
    darn_controller_open(&sender->controller, coding, format, config->overhead);

    if (coding->importance != DARN_IMPORTANCE_OFF) {
        sender->marker =
            darn_importance_marker_new(coding->importance, format, sender->coder.encoder, error);
        if (!sender->marker)
            return NULL;
        sender->pending.ratings = g_array_new(false, false, sizeof(darn_importance));
    }

    g_autoptr(GRand) random = g_rand_new_with_seed(config->seed);
    sender->frame_interval = darn_video_format_duration(format, 1);
    sender->rate = darn_rate_control_make(coding->bitrate_bps, fps, now);
    darn_packet_history_set_latency(&sender->history, ASSUMED_LATENCY);
    darn_rtp_output_init(&sender->output, &sender->peer, coding->bitrate_bps,
                         config->overhead.rtp_bytes, random);
    sender->fec_encoder =
        darn_fec_encoder_make(&sender->history, &sender->output, coding, sender->frame_interval);
    sender->retransmission =
        darn_retransmission_make(&sender->history, &sender->output, &sender->path, gobs, fps);
    sender->reporter = darn_rtcp_reporter_make(&sender->output, config->overhead.rtcp_bytes, now);
    darn_congestion_init(&sender->congestion, coding->bitrate_bps, peer->reports_all_arrivals, now);
    darn_sender_follow_rate(sender);
    sender->newest_frame = DARN_NO_FRAME;
    sender->fir_number = -1;
    sender->heard_at = sender->answered_until = sender->arrivals_heard_at = DARN_LONG_AGO;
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

void darn_sender_describe(const darn_sender *sender, darn_sdp *sdp)
{
    sdp->payload_type = DARN_PAYLOAD_TYPE_MEDIA;
    if (sender->peer.reads_rtx_stream)
        sdp->rtx_payload_type = DARN_PAYLOAD_TYPE_MEDIA + DARN_STREAM_RTX;
    sdp->offers_resends = sender->config.coding.rtx != DARN_SWITCH_OFF;
    sdp->wants_arrival_reports = true;
    sdp->ssrc = sender->output.ssrc;
    sdp->fps = sender->rate.fps;
    darn_introduction sets = sender->coder.introductions[0];
    g_ptr_array_add(sdp->parameter_sets, g_bytes_new(sets.sps.data, sets.sps.size));
    g_ptr_array_add(sdp->parameter_sets, g_bytes_new(sets.pps.data, sets.pps.size));
}

uint32_t darn_sender_timestamp(const darn_sender *sender, darn_instant time)
{
    return darn_rtp_output_timestamp(&sender->output, time);
}

void darn_sender_succeed(darn_sender *sender, const darn_sender *predecessor)
{
    sender->path = predecessor->path;
    sender->peer.reads_scaled_frames = predecessor->peer.reads_scaled_frames;
    sender->peer.reads_fragments = predecessor->peer.reads_fragments;
    darn_rtp_output_succeed(&sender->output, &predecessor->output);
    darn_congestion_inherit(&sender->congestion, &predecessor->congestion);
    darn_sender_follow_rate(sender);
}

void darn_sender_reserve(darn_sender *sender, int64_t bitrate_bps)
{
    darn_congestion_set_ceiling(&sender->congestion,
                                sender->config.coding.bitrate_bps - bitrate_bps);
    darn_sender_follow_rate(sender);
}

/* Frames that are further apart than the latency must leave faster, if the path takes bursts. */
static double pacing_factor(const darn_sender *sender)
{
    if (darn_coder_is_stuck(&sender->coder))
        return STUCK_PACING_FACTOR;
    double factor = sender->congestion.pacing_factor;
    double haste = (double)sender->frame_interval / (double)darn_sender_patience(sender);
    return factor < DARN_PACING_FACTOR ? factor : factor * MAX(haste, 1);
}

void darn_sender_follow_rate(darn_sender *sender)
{
    const darn_congestion *congestion = &sender->congestion;
    bool adapts = darn_sender_adapts(sender);
    double ceiling_bps = congestion->ceiling_bps;
    double picture_bps = adapts ? darn_congestion_picture_bps(congestion) : ceiling_bps;
    /* The first rate is a guess, and a large first picture would fill a slow line for long. */
    bool is_guess = congestion->most_carried_bps == 0;
    bool is_held_down =
        picture_bps < ceiling_bps && (is_guess || congestion->decreased_at != DARN_LONG_AGO);
    darn_rate_control_set_rate(&sender->rate, picture_bps,
                               is_held_down || congestion->pacing_factor < DARN_PACING_FACTOR);
    double rate_bps = adapts ? MIN(congestion->rate_bps, ceiling_bps) : ceiling_bps;
    darn_pacer_set_rate(&sender->output.pacer, rate_bps, pacing_factor(sender));
}

void darn_sender_note_source(darn_sender *sender, darn_source_traits source)
{
    sender->source = source;
}

void darn_sender_note_coding_time(darn_sender *sender, darn_duration taken)
{
    darn_coder_note_time(&sender->coder, taken, sender->source.keeps_time, sender->captured_at);
}

bool darn_sender_is_refining(const darn_sender *sender)
{
    return sender->coder.is_refining;
}

bool darn_sender_may_scale(const darn_sender *sender)
{
    return sender->peer.reads_scaled_frames;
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
    if (sender->newest_frame == DARN_NO_FRAME)
        return sender->peer.exchanges_status ? due_at : DARN_NEVER;
    /* Just before the next frame the bottleneck is emptiest, and the report times the path best. */
    darn_duration interval = sender->frame_interval;
    bool overdue = sender->captured_at > due_at + 4 * interval;
    return overdue ? due_at : MAX(due_at, sender->captured_at + interval * 7 / 8);
}

static darn_sender_status get_status(const darn_sender *sender)
{
    darn_sender_status status = {
        .ended = sender->has_ended,
        .newest = sender->newest_frame,
        .next_sequence = (uint16_t)sender->output.next_sequence[DARN_STREAM_MEDIA],
        .rtt = sender->path.rtt,
        .gobs = sender->coder.source.gobs,
    };
    if (status.newest != DARN_NO_FRAME)
        status.timestamp = darn_rtp_output_timestamp(&sender->output, sender->captured_at);
    for (int gob = 0; gob < status.gobs; gob++) {
        /* The frame in the encoder may predict from one that the chain has since let go. */
        const darn_chain_link *in_use = &sender->pending.coded.references[gob];
        darn_frame_id oldest = darn_reference_chain_oldest_needed(sender->coder.chains[gob]);
        status.oldest_needed[gob] = in_use->picture ? MIN(oldest, in_use->frame) : oldest;
    }
    return status;
}

static size_t write_report(darn_sender *sender, darn_instant now, uint8_t datagram[DARN_MAX_MTU])
{
    darn_sender_status status = get_status(sender);
    size_t size =
        darn_rtcp_reporter_write(&sender->reporter, sender->peer.exchanges_status ? &status : NULL,
                                 sender->done, sender->rate.bytes_per_second, now, datagram);
    darn_rate_control_count_extra(&sender->rate, (double)(size + sender->reporter.overhead_bytes));
    return size;
}

size_t darn_sender_poll(darn_sender *sender, darn_instant now, uint8_t datagram[DARN_MAX_MTU])
{
    if (sender->done)
        return 0;
    sender->done = now >= sender->give_up_at;
    if (sender->done) {
        /* Who has sent nothing says no BYE (RFC 3550, 6.3.7). */
        bool says_bye = !sender->peer.exchanges_status && sender->newest_frame != DARN_NO_FRAME;
        return says_bye ? write_report(sender, now, datagram) : 0;
    }
    darn_fec_encoder_release(&sender->fec_encoder, now);
    return now < report_time(sender) ? darn_rtp_output_poll(&sender->output, now, datagram)
                                     : write_report(sender, now, datagram);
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
    if (sender->has_ended)
        return;
    darn_fec_encoder_flush(&sender->fec_encoder, darn_sender_plan(sender), now);
    sender->has_ended = true;
    darn_rtcp_reporter_hurry(&sender->reporter, now);
    darn_duration rtt = sender->path.rtt;
    sender->give_up_at =
        now + (sender->peer.exchanges_status ? sender->history.latency + 2 * rtt + LINGER
                                             : rtt + BYE_DELAY);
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
    for (int stream = 0; stream < DARN_STREAMS; stream++)
        stats.packets += output->packets[stream];
    stats.wire_bytes = sender->reporter.wire_bytes + darn_rtp_output_wire_bytes(output);
    stats.media_bytes = output->wire_bytes[DARN_STREAM_MEDIA];
    stats.fec_bytes = output->wire_bytes[DARN_STREAM_FEC];
    stats.rtx_bytes = output->wire_bytes[DARN_STREAM_RTX];
    stats.frames = sender->newest_frame + 1;
    stats.repair = darn_sender_plan(sender)->repair;
    stats.ptdd = darn_sender_plan(sender)->ptdd;
    stats.gobs = sender->coder.source.gobs;
    stats.size = sender->coder.size;
    stats.qp = sender->rate.qp;
    stats.target_bps = (int64_t)(8 * sender->rate.bytes_per_second);
    stats.preset = sender->coder.preset;
    stats.rtt = sender->path.rtt;
    stats.loss = darn_loss_estimator_measured(&sender->path.loss);
    return stats;
}
