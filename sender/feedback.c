/* What the sender makes of the receiver's datagrams. */
#include "protocol/rtcp_control.h"
#include "sender/state.h"

/* After this long without an arrival report, the player is taken to be one that sends none. */
#define ARRIVALS_PATIENCE (3 * DARN_SECOND)

/* A queue this soon after the start is the first rate's doing, and says nothing of the path. */
#define FIRST_QUEUE_TIME (3 * DARN_SECOND)
/* A cellular link's fades come about this far apart. */
#define UNSTEADY_MEMORY (30 * DARN_SECOND)

void darn_sender_follow_chains(darn_sender *sender)
{
    for (int gob = 0; sender->peer.exchanges_status && gob < sender->coder.source.gobs; gob++)
        darn_packet_history_set_stake(
            &sender->history, gob, darn_reference_chain_oldest_at_stake(sender->coder.chains[gob]));
}

static bool status_is_possible(const darn_sender *sender, const darn_receiver_status *status)
{
    for (int gob = 0; gob < status->gobs; gob++) {
        if (status->reports[gob].judged > sender->newest_frame)
            return false;
    }
    return status->media_ssrc == sender->output.ssrc &&
           (status->gobs == 0 || status->gobs == sender->coder.source.gobs);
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
    sender->peer.reads_scaled_frames = status->reads_scaled_frames;
    sender->peer.reads_fragments = status->reads_fragments;
    darn_packet_history_set_latency(&sender->history, status->latency);
    for (int gob = 0; gob < status->gobs; gob++)
        darn_reference_chain_take_report(sender->coder.chains[gob], &status->reports[gob]);
    darn_sender_follow_chains(sender);
    sender->done |= status->finished && sender->has_ended;
    return true;
}

/* Coding and pacing take the rest of the latency. */
static void note_wait(darn_sender *sender, const darn_sent_packet *packet, darn_instant now)
{
    if (darn_congestion_last_wait(&sender->congestion) > sender->history.latency * 2 / 3 &&
        packet->sent_at - FIRST_QUEUE_TIME > sender->controller.began_at)
        sender->path.unsteady_until = now + UNSTEADY_MEMORY;
}

/* `rtt` is what the log has made of a report. */
static void follow_arrivals(darn_sender *sender, darn_duration rtt, darn_instant now)
{
    darn_sent_log *sent_log = &sender->output.sent_log;
    darn_path_add_rtt(&sender->path, rtt);
    if (rtt >= 0)
        sender->arrivals_heard_at = now;
    for (const darn_sent_packet *packet; (packet = darn_sent_log_take_settled(sent_log));) {
        if (packet->fate != DARN_FATE_UNKNOWN &&
            (!darn_sender_adapts(sender) || darn_congestion_add(&sender->congestion, packet)))
            darn_loss_estimator_add(&sender->path.loss, packet->fate == DARN_FATE_LOST,
                                    packet->sent_at);
        note_wait(sender, packet, now);
        if (packet->stream == DARN_STREAM_MEDIA)
            darn_packet_history_note_fate(&sender->history, packet->sequence,
                                          packet->fate == DARN_FATE_ARRIVED);
    }
    sender->congestion.may_probe = darn_sender_may_probe(sender);
    if (darn_sender_adapts(sender))
        darn_congestion_update(&sender->congestion, &sender->path, now);
    darn_sender_follow_rate(sender);
}

/* Returns false if the packet is neither kind of report on arrivals. */
static bool take_arrivals(darn_sender *sender, const darn_rtcp_packet *packet, darn_instant now)
{
    darn_rtp_output *output = &sender->output;
    darn_arrival_reader report;
    if (!sender->peer.rtp.transport_sequence_id) {
        if (!darn_arrival_reader_open(&report, packet))
            return false;
        follow_arrivals(
            sender, darn_sent_log_take_report(&output->sent_log, &report, output->ssrc, now), now);
        return true;
    }
    g_autoptr(GArray) arrivals = g_array_new(false, false, sizeof(darn_transport_arrival));
    if (!darn_transport_cc_parse(arrivals, packet, DARN_SENT_LOG_PACKETS))
        return false;
    follow_arrivals(sender,
                    darn_sent_log_take_transport_report(&output->sent_log, arrivals,
                                                        output->first_transport_sequence, now),
                    now);
    return true;
}

static void take_receiver_report(darn_sender *sender, const darn_receiver_report *report,
                                 darn_instant now)
{
    /* Other software's clocks are not trusted with a round trip that no latency could cover. */
    darn_duration rtt = darn_path_rtt_of(report, now);
    if (sender->peer.exchanges_status || rtt < DARN_MAX_LATENCY)
        darn_path_add_rtt(&sender->path, rtt);
    if (rtt >= 0)
        sender->answered_until =
            MAX(sender->answered_until, now - rtt - darn_ntp_short_duration(report->since_report));
    darn_report_sample sample;
    if (sender->peer.reports_all_arrivals ||
        !darn_report_sampler_add(&sender->sampler, report,
                                 darn_rtp_output_wire_bytes(&sender->output), now, &sample))
        return;
    bool has_arrivals = now - sender->arrivals_heard_at < ARRIVALS_PATIENCE;
    /* A report does not say which packets were lost, so the losses are spread evenly. */
    for (int i = 0; !has_arrivals && i < sample.packets; i++)
        darn_loss_estimator_add(&sender->path.loss, i * sample.lost % sample.packets < sample.lost,
                                now);
    if (darn_sender_adapts(sender))
        darn_congestion_take_sample(&sender->congestion, &sample, has_arrivals, now);
    darn_sender_follow_rate(sender);
}

/* A FIR is repeated until it is answered, under the same number (RFC 5104, 4.3.1). */
static void take_key_frame_request(darn_sender *sender, const darn_rtcp_packet *packet)
{
    int number = darn_fir_parse(packet, sender->output.ssrc);
    bool is_new_fir = number >= 0 && number != sender->fir_number;
    if (is_new_fir)
        sender->fir_number = number;
    if (is_new_fir || darn_is_pli(packet, sender->output.ssrc))
        darn_coder_request_key_frame(&sender->coder);
}

static gint compare_sequences(gconstpointer a, gconstpointer b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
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
    bool is_news = !sender->peer.exchanges_status;
    darn_rtcp_packet packet;
    for (darn_reader ahead = reader; darn_rtcp_next(&ahead, &packet);) {
        darn_receiver_report report;
        darn_receiver_status status;
        if (darn_receiver_report_parse(&report, &packet, sender->output.ssrc))
            take_receiver_report(sender, &report, now);
        else if (sender->peer.exchanges_status &&
                 darn_receiver_status_parse(&status, &packet, sender->newest_frame))
            is_news = take_status(sender, packet.ssrc, &status, now);
        else if (sender->peer.asks_for_key_frames &&
                 sender->config.coding.repair != DARN_REPAIR_NONE)
            take_key_frame_request(sender, &packet);
    }
    g_autoptr(GArray) missing = g_array_new(false, false, sizeof(int64_t));
    while (darn_rtcp_next(&reader, &packet)) {
        if (!take_arrivals(sender, &packet, now))
            darn_nack_parse(missing, &packet, sender->output.ssrc, sender->history.newest);
    }
    if (!is_news)
        return;
    g_array_sort(missing, compare_sequences);
    size_t resent_bytes =
        darn_retransmission_answer(&sender->retransmission, missing, darn_sender_plan(sender),
                                   sender->rate.bytes_per_second, now);
    darn_rate_control_count_extra(&sender->rate, (double)resent_bytes);
}
