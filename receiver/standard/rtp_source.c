#include "receiver/standard/rtp_source.h"

#include "receiver/standard/standard_receiver.h"

static guint digest(darn_span datagram)
{
    g_autoptr(GBytes) bytes = g_bytes_new_static(datagram.data, datagram.size);
    return g_bytes_hash(bytes);
}

void darn_rtp_source_begin(darn_rtp_source *source, const darn_rtp_packet *packet,
                           darn_span datagram, darn_instant now)
{
    darn_rtp_source_clear(source);
    *source = (darn_rtp_source){.ssrc = packet->ssrc,
                                .payload_type = packet->payload_type,
                                .min_latency = source->min_latency,
                                .sound_lag = DARN_NO_LAG,
                                .newest_timestamp = packet->timestamp,
                                .covers_stalls = source->covers_stalls,
                                .latency = source->latency,
                                .first_digest = digest(datagram)};
    darn_nack_list_init(&source->nacks);
    source->buffer = darn_standard_buffer_new(
        darn_nack_list_widen(&source->nacks, packet->sequence), source->latency, now);
}

void darn_rtp_source_clear(darn_rtp_source *source)
{
    darn_standard_buffer_free(source->buffer);
    darn_nack_list_clear(&source->nacks);
}

bool darn_rtp_source_is_on_probation(const darn_rtp_source *source)
{
    return source->arrivals.packets < DARN_PROBATION_PACKETS;
}

void darn_rtp_source_renumber(darn_rtp_source *source, darn_rtp_packet *packet, darn_span datagram)
{
    if (packet->ssrc != source->ssrc)
        return;
    if (packet->sequence != (uint16_t)source->arrivals.first)
        source->is_unnumbered = false;
    else if (source->arrivals.packets == 1)
        source->is_unnumbered = digest(datagram) != source->first_digest;
    if (source->is_unnumbered)
        packet->sequence = (uint16_t)(source->arrivals.highest + 1);
}

static bool is_newer(const darn_rtp_source *source, const darn_rtp_packet *packet)
{
    return (int32_t)(packet->timestamp - source->newest_timestamp) > 0;
}

darn_kinship darn_rtp_source_kinship(const darn_rtp_source *source, const darn_rtp_packet *packet)
{
    int64_t sequence = darn_arrivals_unwrap(&source->arrivals, packet->sequence);
    if (!source->buffer || packet->ssrc != source->ssrc)
        return DARN_PACKET_IS_FOREIGN;
    if (darn_standard_buffer_is_stray(source->buffer, sequence))
        return DARN_PACKET_HAS_JUMPED;
    if (!darn_standard_buffer_has_passed(source->buffer, sequence))
        return DARN_PACKET_FITS;
    return is_newer(source, packet) ? DARN_PACKET_HAS_JUMPED : DARN_PACKET_IS_PAST;
}

/* Returns when the packet is due, which is at once unless stalls recur or the sound is later. */
static darn_instant time_packet(darn_rtp_source *source, const darn_rtp_packet *packet,
                                bool is_in_order, darn_instant now)
{
    if (is_newer(source, packet))
        source->newest_timestamp = packet->timestamp;
    source->is_reordered |= is_in_order && packet->timestamp != source->newest_timestamp;
    if (!is_in_order || source->is_reordered)
        return DARN_LONG_AGO;
    darn_sender_clock *clock = &source->clock;
    darn_sender_clock_sample(clock, packet->timestamp, true, DARN_USUAL_AUTO_LATENCY, now);
    darn_instant due_at = DARN_LONG_AGO;
    if (source->covers_stalls) {
        due_at = darn_stall_cover_note(&source->cover, clock, packet->timestamp, now);
        source->latency = MAX(darn_stall_cover_latency(&source->cover), source->min_latency);
        darn_standard_buffer_set_latency(source->buffer, source->latency);
    }
    darn_duration offset = darn_lip_sync_wait(&clock->capture, clock->offset, source->sound_lag);
    return offset > clock->offset
               ? MAX(due_at, darn_sender_clock_widen(clock, packet->timestamp) + offset)
               : due_at;
}

void darn_rtp_source_take_report(darn_rtp_source *source, const darn_sender_report *report)
{
    darn_sender_clock *clock = &source->clock;
    if (clock->of_media.started)
        clock->capture =
            darn_capture_clock_of(report->time, darn_sender_clock_widen(clock, report->timestamp));
}

darn_lag darn_rtp_source_own_lag(const darn_rtp_source *source)
{
    return darn_lip_sync_lag(&source->clock.capture, source->clock.offset + source->cover.hold);
}

darn_packet_outcome darn_rtp_source_add(darn_rtp_source *source, const darn_rtp_packet *packet,
                                        darn_instant now)
{
    int64_t sequence = darn_arrivals_unwrap(&source->arrivals, packet->sequence);
    darn_instant due_at = time_packet(source, packet, sequence > source->arrivals.highest, now);
    /* Once asked for, a late packet cannot be told from a plain resend, and a resend must not hide
     * the loss from the sender's congestion control. */
    bool was_asked = darn_nack_list_was_missing(&source->nacks, sequence);
    darn_packet_outcome outcome = {.is_counted = !was_asked &&
                                                 darn_arrivals_add(&source->arrivals, packet, now)};
    if (outcome.is_counted)
        darn_nack_list_observe(&source->nacks, &source->arrivals, packet->sequence, now);
    darn_nack_list_obtain(&source->nacks, sequence, now);
    if (darn_standard_buffer_add(source->buffer, sequence, packet, due_at, now)) {
        darn_nack_list_rewind(&source->nacks, sequence);
        outcome.is_resent = was_asked;
        source->heard_at = now;
    }
    return outcome;
}

/* Nothing but a request ties a retransmission's SSRC to the stream (RFC 4588, 5.3). */
bool darn_rtp_source_add_resend(darn_rtp_source *source, darn_rtp_packet packet, bool *is_of_use,
                                darn_instant now)
{
    darn_reader payload = darn_reader_of(packet.payload);
    int64_t sequence = darn_arrivals_unwrap(&source->arrivals, darn_read_u16(&payload));
    if (payload.failed || !source->buffer ||
        !darn_nack_list_was_missing(&source->nacks, sequence) ||
        darn_standard_buffer_is_stray(source->buffer, sequence))
        return false;
    darn_nack_list_obtain(&source->nacks, sequence, now);
    packet.payload = payload.rest;
    *is_of_use = darn_standard_buffer_add(source->buffer, sequence, &packet, DARN_LONG_AGO, now);
    return true;
}
