/* What the sender makes of the receiver's datagrams. */
#include "sender/state.h"

void darn_sender_follow_chains(darn_sender *sender)
{
    for (int gob = 0; gob < sender->coder.gobs; gob++) {
        const darn_reference_chain *chain = sender->coder.chains[gob];
        sender->history.stakes[gob].oldest_at_stake = darn_reference_chain_oldest_at_stake(chain);
        /* The frame in the encoder may predict from one that the chain has since let go. */
        const darn_chain_link *in_use = &sender->pending.coded.references[gob];
        darn_frame_id oldest = darn_reference_chain_oldest_needed(chain);
        sender->reporter.status.oldest_needed[gob] =
            in_use->picture ? MIN(oldest, in_use->frame) : oldest;
    }
}

static bool status_is_possible(const darn_sender *sender, const darn_receiver_status *status)
{
    for (int gob = 0; gob < status->gobs; gob++) {
        if (status->reports[gob].judged > darn_sender_newest_frame(sender))
            return false;
    }
    return status->media_ssrc == sender->output.ssrc &&
           (status->gobs == 0 || status->gobs == sender->coder.gobs);
}

/* Returns whether the status is news. */
static bool take_status(darn_sender *sender, uint32_t ssrc, const darn_receiver_status *status,
                        darn_instant now)
{
    if (!status_is_possible(sender, status)) {
        sender->stats.bad_packets++;
        return false;
    }
    bool same_receiver = sender->heard_at != DARN_LONG_AGO && ssrc == sender->receiver_ssrc;
    sender->heard_at = now;
    sender->unanswered_since = DARN_NEVER;
    if (same_receiver &&
        darn_unwrap(status->serial, 16, sender->receiver.serial) <= sender->receiver.serial)
        return false;

    sender->receiver_ssrc = ssrc;
    sender->receiver = *status;
    sender->history.latency = MIN(status->latency, DARN_MAX_LATENCY);
    for (int gob = 0; gob < status->gobs; gob++)
        darn_reference_chain_take_report(sender->coder.chains[gob], &status->reports[gob]);
    darn_sender_follow_chains(sender);
    sender->done |= status->finished && sender->reporter.status.ended;
    return true;
}

static void take_arrivals(darn_sender *sender, darn_arrival_reader *arrivals, darn_instant now)
{
    darn_sent_log *sent_log = &sender->output.sent_log;
    darn_path_add_rtt(&sender->path,
                      darn_sent_log_take_report(sent_log, arrivals, sender->output.ssrc, now));
    for (const darn_sent_packet *packet; (packet = darn_sent_log_take_settled(sent_log));) {
        if (packet->fate != DARN_FATE_UNKNOWN &&
            (!darn_sender_adapts(sender) || darn_congestion_add(&sender->congestion, packet)))
            darn_loss_estimator_add(&sender->path.loss, packet->fate == DARN_FATE_LOST,
                                    packet->sent_at);
        darn_kept_packet *kept = darn_packet_history_find(&sender->history, packet->sequence);
        if (kept && packet->stream == DARN_STREAM_MEDIA)
            kept->arrived = packet->fate == DARN_FATE_ARRIVED;
    }
    if (darn_sender_adapts(sender))
        darn_congestion_update(&sender->congestion, &sender->path, now);
    darn_sender_follow_rate(sender);
}

void darn_sender_receive(darn_sender *sender, const uint8_t *datagram, size_t size,
                         darn_instant now)
{
    darn_reader reader = darn_reader_of((darn_span){datagram, size});
    if (!darn_is_rtcp(reader.rest) || !darn_rtcp_check(reader.rest)) {
        sender->stats.bad_packets++;
        return;
    }

    /* The status comes last, but arrivals are read in its light. */
    bool is_news = false;
    darn_rtcp_packet packet;
    for (darn_reader ahead = reader; darn_rtcp_next(&ahead, &packet);) {
        darn_receiver_report report;
        darn_receiver_status status;
        if (darn_receiver_report_parse(&report, &packet, sender->output.ssrc))
            darn_path_take_report(&sender->path, &report, now);
        else if (darn_receiver_status_parse(&status, &packet, darn_sender_newest_frame(sender)))
            is_news = take_status(sender, packet.ssrc, &status, now);
    }
    g_autoptr(GArray) missing = g_array_new(false, false, sizeof(int64_t));
    while (darn_rtcp_next(&reader, &packet)) {
        darn_arrival_reader arrivals;
        if (darn_arrival_reader_open(&arrivals, &packet))
            take_arrivals(sender, &arrivals, now);
        else
            darn_nack_parse(missing, &packet, sender->output.ssrc, sender->history.newest);
    }
    if (is_news)
        darn_rate_control_count_extra(
            &sender->rate, (double)darn_retransmission_answer(&sender->retransmission, missing,
                                                              darn_sender_plan(sender), now));
}
