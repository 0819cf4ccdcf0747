/* From a picture to packets in the pacer. */
#include "sender/state.h"

/* Encoding may take this part of the latency. A frame that takes longer is stamped that much later:
 * the receiver then shows it late, where it would otherwise conceal all but its first packet. */
#define CODING_SHARE_DIVISOR 4

/* A strong code wants small packets, and a slice for each would cost 16 bytes and a frame mark. A
 * bottleneck that reads importance needs those marks, though. */
static bool sends_fragments(const darn_sender *sender)
{
    const darn_plan *plan = darn_sender_plan(sender);
    return sender->controller.decision.conditions.may_fragment && darn_plan_has_fec(plan) &&
           plan->scheme == DARN_FEC_SCHEME_WINDOW && sender->receiver.gobs > 0;
}

/* `kept` describes the slice. */
static void send_slice(darn_sender *sender, const darn_media_packet *media, darn_kept_packet kept,
                       bool ends_frame, darn_frame_cost *cost, darn_instant now)
{
    const darn_plan *plan = darn_sender_plan(sender);
    darn_fec_encoder *fec = &sender->fec_encoder;
    uint32_t timestamp = darn_rtp_output_timestamp(&sender->output, sender->captured_at);
    g_autoptr(GBytes) whole =
        darn_rtp_output_make_media(&sender->output, media, timestamp, ends_frame, &kept.sequence);
    bool may_cut = sends_fragments(sender) && media->introduction.layout.gobs == 0 &&
                   plan->fec[kept.class] > 0;
    may_cut |= plan->long_slices;
    g_autoptr(GPtrArray) parts = darn_rtp_output_cut(
        &sender->output, whole,
        may_cut ? darn_fec_encoder_packet_bytes(fec, plan, false) : SIZE_MAX, fec->symbol_bytes);
    for (guint i = 0; i < parts->len; i++, kept.sequence++) {
        kept.packet = g_bytes_ref(parts->pdata[i]);
        darn_packet_history_add(&sender->history, kept);
        double bytes = (double)(g_bytes_get_size(kept.packet) + sender->output.overhead_bytes);
        cost->bytes += bytes;
        cost->unseen_bytes += kept.class == DARN_CLASS_UNSEEN ? bytes : 0;
        cost->parity_bytes +=
            darn_fec_encoder_send(fec, plan, timestamp, ends_frame && i == parts->len - 1, now);
    }
}

/* Adds the packets' size on the wire to the cost, and that of the parity which goes with them.
 * `ratings` has one for each of the GOB's slices, or is NULL. */
static void send_gob(darn_sender *sender, int gob, const darn_importance *ratings,
                     darn_frame_cost *cost, darn_instant now)
{
    const darn_coded_frame *coded = &sender->pending.coded;
    const darn_plan *plan = darn_sender_plan(sender);
    const darn_encoded_gob *encoded = &coded->job.encoded->gobs[gob];
    const GArray *slices = encoded->result.slices;
    bool intra = encoded->reference == DARN_NO_FRAME;
    darn_kept_packet kept = {
        .frame = sender->newest_frame, .gob = gob, .captured_at = sender->captured_at};
    darn_slice_mark mark = {
        .frame = (uint16_t)kept.frame,
        .distance = intra ? 0 : (int)(kept.frame - encoded->reference),
        .gob = gob,
        .disposable = darn_coded_frame_is_disposable(coded),
        .confirm_at_once = plan->repair == DARN_REPAIR_ACK,
        .repeats = encoded->result.repeats,
        .scaled = coded->job.scaled,
    };

    for (guint i = 0; i < slices->len; i++) {
        const darn_slice *slice = &g_array_index(slices, darn_slice, i);
        darn_media_packet media = {!sender->peer.reads_frame_marks, mark,
                                   .slice = darn_span_of_bytes(slice->nal)};
        media.mark.macroblocks = slice->macroblocks;
        if (ratings)
            media.importance = ratings[i];
        kept.class = darn_class_of(&media);
        /* Without knowing the deadline, there is no telling that a packet is better given up. */
        kept.worth = sender->peer.exchanges_status ? darn_worth_of(&media) : 1;
        if (i == 0 && coded->introduces >> gob & 1)
            media.introduction = sender->coder.introductions[gob];
        bool ends_frame = gob == sender->coder.source.gobs - 1 && i == slices->len - 1;
        send_slice(sender, &media, kept, ends_frame, cost, now);
    }
}

static void count_frame(darn_sender *sender, const darn_coded_frame *coded, darn_frame_cost *cost)
{
    const darn_sender_observer *observer = &sender->config.observer;
    int intra_gobs = 0;
    bool idr = false;
    for (int gob = 0; gob < sender->coder.source.gobs; gob++) {
        const darn_encoded_gob *encoded = &coded->job.encoded->gobs[gob];
        intra_gobs += encoded->reference == DARN_NO_FRAME;
        idr |= encoded->position.idr;
        sender->stats.repaired_gobs += coded->repairs >> gob & 1;
        sender->stats.reference_failures += encoded->result.reference_failed;
        darn_coded_gob told = {sender->newest_frame, gob,
                               encoded->reference,   cost->qp,
                               encoded->bytes,       encoded->result.reconstruction};
        if (observer->gob_coded)
            observer->gob_coded(observer->context, &told);
    }
    sender->stats.scaled_frames += coded->job.scaled.width > 0;
    sender->stats.screen_frames += coded->is_screen;
    sender->stats.keyframes += idr;
    sender->stats.intra_frames += intra_gobs > 0;
    sender->stats.periodic_frames += !darn_coded_frame_is_disposable(coded);
    cost->intra = intra_gobs == sender->coder.source.gobs;
    darn_rate_control_count_frame(&sender->rate, cost);
}

/* For how many frames a loss shows: what the window reaches back beyond the latency. */
static double loss_frames(const darn_sender *sender)
{
    double seconds = darn_seconds(darn_sender_plan(sender)->window - sender->history.latency);
    return MAX(seconds * sender->rate.fps, 2);
}

static double scale_of(const darn_sender *sender)
{
    double scale = sender->config.coding.scale;
    bool is_kept = scale == DARN_AUTO && sender->source.is_screen;
    return sender->peer.reads_scaled_frames && !is_kept ? scale : 0;
}

static void plan_frame(darn_sender *sender, darn_frame_id frame, darn_frame_budget budget,
                       darn_instant now)
{
    const darn_plan *plan = darn_sender_plan(sender);
    size_t mark_bytes = darn_importance_marker_mark_bytes(sender->config.coding.importance);
    darn_coder_input input = {
        .frame = frame,
        .now = now,
        .plan = plan,
        .budget = budget,
        .ceiling_bytes = sender->congestion.ceiling_bps / 8 / sender->rate.fps,
        .scale = scale_of(sender),
        .may_refine = darn_controller_may_refine(&sender->controller),
        .mending = sender->retransmission.mending,
        .resending = sender->retransmission.resending,
        .introduced = sender->receiver.gobs > 0 || !sender->peer.exchanges_status,
        .packet_bytes =
            darn_fec_encoder_packet_bytes(&sender->fec_encoder, plan, sends_fragments(sender)),
        .max_packet_bytes = darn_fec_encoder_packet_bytes(&sender->fec_encoder, plan, true),
        .header_bytes = sender->peer.reads_frame_marks
                            ? DARN_MEDIA_HEADER_BYTES + mark_bytes
                            : darn_rtp_output_header_bytes(&sender->output),
        .overhead_bytes = sender->output.overhead_bytes,
    };
    input.packet_bytes = darn_sender_pair_by_slices(sender, budget, input.packet_bytes, now);
    darn_coder_plan(&sender->coder, &input, &sender->pending.coded);
    sender->pending.target_bytes = budget.target_bytes;
    sender->pending.loss_frames = loss_frames(sender);
}

/* From now on, reports tell the receiver of this frame. */
static void announce_frame(darn_sender *sender, darn_frame_id frame, darn_instant captured_at)
{
    if (sender->newest_frame != DARN_NO_FRAME)
        captured_at = MAX(captured_at, sender->captured_at);
    sender->stats.missed_frames += frame - sender->newest_frame - 1;
    sender->newest_frame = frame;
    sender->captured_at = captured_at;
}

static bool path_admits_frame(darn_sender *sender, darn_instant now)
{
    /* The first answer takes a round trip of unknown length. */
    darn_instant expected_at = sender->heard_at == DARN_LONG_AGO ? now + DARN_SECOND : now;
    sender->unanswered_since = MIN(sender->unanswered_since, expected_at);
    /* What left before a report that has come through is lost, and waits in no queue. */
    darn_duration backlog =
        MIN(darn_sent_log_backlog(&sender->output.sent_log, now), now - sender->answered_until);
    return !darn_sender_adapts(sender) || !sender->peer.exchanges_status ||
           darn_congestion_admits_frame(&sender->congestion, &sender->path,
                                        now - sender->unanswered_since, backlog, now);
}

static void decide(darn_sender *sender, darn_instant now)
{
    const darn_sender_observer *observer = &sender->config.observer;
    sender->controller.decision.conditions.may_fragment =
        sender->peer.reads_fragments && !sender->marker;
    if (darn_controller_update(&sender->controller, &sender->path,
                               8 * sender->rate.bytes_per_second, sender->history.latency, now) &&
        observer->decided)
        observer->decided(observer->context, &sender->controller.decision);
}

bool darn_sender_plan_picture(darn_sender *sender, int64_t missed, darn_instant captured_at,
                              darn_instant now)
{
    darn_frame_id frame = sender->newest_frame + 1 + missed;
    decide(sender, now);
    /* What is still queued from earlier frames must not hold this one up past its deadline. */
    size_t shed_bytes = darn_pacer_shed(&sender->output.pacer, darn_sender_patience(sender));
    darn_rate_control_refund(&sender->rate, (double)shed_bytes);
    sender->stats.shed_bytes += (int64_t)shed_bytes;
    const darn_plan *plan = darn_sender_plan(sender);
    darn_rate_control_note_spacing(&sender->rate, 1 + missed);
    darn_frame_budget budget = darn_rate_control_plan(&sender->rate, plan, now);
    if (!budget.skip && path_admits_frame(sender, now)) {
        sender->pending.captured_at = captured_at;
        plan_frame(sender, frame, budget, now);
        return true;
    }
    announce_frame(sender, frame, captured_at);
    sender->stats.skipped_frames++;
    darn_rate_control_count_extra(&sender->rate,
                                  darn_fec_encoder_flush(&sender->fec_encoder, plan, now));
    return false;
}

static void rate_slices(darn_sender *sender)
{
    darn_pending_frame *pending = &sender->pending;
    darn_importance_marker_take_frame(sender->marker, &pending->coded, pending->loss_frames);
    g_array_set_size(pending->ratings, 0);
    for (int gob = 0; gob < sender->coder.source.gobs; gob++) {
        const GArray *slices = pending->coded.job.encoded->gobs[gob].result.slices;
        for (guint i = 0; i < slices->len; i++) {
            darn_importance rating = darn_importance_marker_rate(
                sender->marker, gob, &g_array_index(slices, darn_slice, i));
            g_array_append_val(pending->ratings, rating);
        }
    }
}

bool darn_sender_encode_picture(darn_sender *sender, const darn_picture *picture, GError **error)
{
    if (!darn_coder_encode(&sender->coder, picture, &sender->pending.coded, error) ||
        (sender->marker &&
         !darn_importance_marker_follow_size(sender->marker, sender->coder.encoder, error)))
        return false;
    if (sender->marker)
        rate_slices(sender);
    return true;
}

void darn_sender_queue_picture(darn_sender *sender, darn_instant now)
{
    darn_pending_frame *pending = &sender->pending;
    const darn_coded_frame *coded = &pending->coded;
    darn_duration excess =
        now - coded->job.planned_at - sender->history.latency / CODING_SHARE_DIVISOR;
    announce_frame(sender, coded->frame,
                   pending->captured_at + (sender->peer.exchanges_status ? MAX(excess, 0) : 0));
    darn_size size_before = sender->coder.size;
    darn_coder_commit(&sender->coder, coded);
    sender->stats.size_changes +=
        sender->rate.has_begun && !darn_size_equal(size_before, sender->coder.size);
    darn_picture_assign(&pending->picture, coded->job.picture);
    darn_coded_frame_clear(&pending->coded);
    darn_sender_follow_chains(sender);
    darn_sender_follow_rate(sender);

    darn_frame_cost cost = {.qp = coded->job.encoded->qp,
                            .qp_shift = coded->job.qp_shift,
                            .is_screen = coded->is_screen,
                            .quality = coded->job.quality,
                            .disposable = coded->job.disposable};
    for (int gob = 0; gob < sender->coder.source.gobs; gob++) {
        if (sender->peer.exchanges_status && coded->repairs >> gob & 1)
            darn_packet_history_give_up_before(&sender->history, gob, coded->frame);
    }
    darn_sender_lead_frame(sender, now);
    guint slices = 0;
    for (int gob = 0; gob < sender->coder.source.gobs; gob++) {
        send_gob(sender, gob,
                 sender->marker ? &g_array_index(pending->ratings, darn_importance, slices) : NULL,
                 &cost, now);
        slices += coded->job.encoded->gobs[gob].result.slices->len;
    }
    cost.parity_bytes += darn_sender_pad_frame(sender, &cost, now);
    count_frame(sender, coded, &cost);
    darn_controller_note_frame(&sender->controller, &cost, sender->rate.qp);
}

void darn_sender_probe_picture(darn_sender *sender, darn_instant now)
{
    g_autoptr(darn_picture) picture = g_steal_pointer(&sender->pending.picture);
    if (darn_frame_encoder_get_preset(sender->coder.encoder)->probes)
        darn_controller_probe(&sender->controller, picture, now);
    else
        darn_controller_pause_probe(&sender->controller);
}

bool darn_sender_send_picture(darn_sender *sender, const darn_picture *picture,
                              darn_instant captured_at, darn_instant now, GError **error)
{
    const darn_video_format *format = &sender->config.format;
    if (picture->width != format->width || picture->height != format->height)
        return darn_refuse(error, "a picture is %dx%d, but the stream is %dx%d", picture->width,
                           picture->height, format->width, format->height);
    if (sender->has_ended)
        return darn_refuse(error, "a picture came after the end of the stream");
    if (!darn_sender_plan_picture(sender, 0, captured_at, now))
        return true;
    if (!darn_sender_encode_picture(sender, picture, error)) {
        darn_coded_frame_clear(&sender->pending.coded);
        return false;
    }
    darn_sender_queue_picture(sender, now);
    darn_sender_probe_picture(sender, now);
    return true;
}
