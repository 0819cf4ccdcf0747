#include "receiver/standard/standard_receiver.h"

#include "protocol/rtcp_control.h"
#include "protocol/transport_feedback.h"
#include "receiver/standard/standard_buffer.h"
#include "receiver/standard/standard_player.h"

#define REPORT_INTERVAL (500 * DARN_MILLISECOND)
/* Longer than most round trips, so that one loss costs one key frame. */
#define PLI_INTERVAL (500 * DARN_MILLISECOND)
#define MIN_FEEDBACK_INTERVAL (5 * DARN_MILLISECOND)
#define MAX_NACK_BYTES 256
/* A BYE on its own port can overtake the last packets. */
#define MIN_LINGER (50 * DARN_MILLISECOND)
/* As in RFC 3550, appendix A.1: a lone packet does not make a stream. */
#define PROBATION_PACKETS 2

typedef struct {
    uint32_t ssrc;
    darn_standard_buffer *buffer; /* NULL before the first stream */
    darn_arrivals arrivals;       /* without the packets that had to be asked for */
    int64_t credit_bytes;         /* received, less feedback sent: a forged source gains nothing */
    darn_instant heard_at;
    uint32_t last_report;
    darn_instant last_report_at;
} stream;

struct darn_standard_receiver {
    const darn_sdp *sdp;
    darn_duration latency;
    uint32_t ssrc;
    stream stream;
    int64_t streams;
    darn_standard_player *player;
    darn_receiver_stats stats; /* `lost_packets` holds the earlier streams' only */

    darn_instant fed_back_at;
    darn_instant pli_at;
    darn_instant ends_at;
    bool drained;
    bool done;
};

darn_standard_receiver *darn_standard_receiver_new(const darn_receiver_config *config,
                                                   const darn_sdp *sdp, GError **error)
{
    darn_standard_player *player = darn_standard_player_new(sdp, config->on_damage, error);
    if (!player)
        return NULL;
    g_autoptr(GRand) random = g_rand_new_with_seed(config->seed);
    darn_standard_receiver *receiver = g_new0(darn_standard_receiver, 1);
    receiver->sdp = sdp;
    receiver->latency =
        config->latency == DARN_LATENCY_AUTO ? DARN_MAX_AUTO_LATENCY : config->latency;
    receiver->ssrc = g_rand_int(random);
    receiver->player = player;
    receiver->fed_back_at = receiver->pli_at = DARN_LONG_AGO;
    receiver->ends_at = DARN_NEVER;
    return receiver;
}

void darn_standard_receiver_free(darn_standard_receiver *receiver)
{
    if (!receiver)
        return;
    darn_standard_buffer_free(receiver->stream.buffer);
    darn_standard_player_free(receiver->player);
    g_free(receiver);
}

static bool is_on_probation(const stream *source)
{
    return source->arrivals.packets < PROBATION_PACKETS;
}

static bool adopt_stream(darn_standard_receiver *receiver, const darn_rtp_packet *packet,
                         darn_instant now)
{
    stream *source = &receiver->stream;
    if (receiver->ends_at != DARN_NEVER ||
        (!is_on_probation(source) && now - source->heard_at < DARN_STANDARD_SILENCE))
        return false;
    receiver->stats = darn_standard_receiver_get_stats(receiver);
    receiver->streams++;
    darn_standard_buffer_free(source->buffer);
    *source = (stream){.ssrc = packet->ssrc};
    source->buffer = darn_standard_buffer_new(
        darn_arrivals_unwrap(&source->arrivals, packet->sequence), receiver->latency, now);
    darn_standard_player_restart(receiver->player);
    return true;
}

static bool take_media(darn_standard_receiver *receiver, const darn_rtp_packet *packet,
                       darn_instant now)
{
    stream *source = &receiver->stream;
    int64_t sequence = darn_arrivals_unwrap(&source->arrivals, packet->sequence);
    if (!source->buffer || packet->ssrc != source->ssrc ||
        darn_standard_buffer_is_stray(source->buffer, sequence)) {
        if (!adopt_stream(receiver, packet, now))
            return false;
        sequence = darn_arrivals_unwrap(&source->arrivals, packet->sequence);
    }
    /* A plain resend must not hide the loss from the sender's congestion control. */
    bool was_asked = darn_standard_buffer_was_asked(source->buffer, sequence);
    if (!was_asked)
        darn_arrivals_add(&source->arrivals, packet, now);
    if (darn_standard_buffer_add(source->buffer, sequence, packet, now))
        receiver->stats.resent_packets += was_asked;
    source->heard_at = now;
    return true;
}

/* Nothing but a request ties a retransmission's SSRC to the stream (RFC 4588, 5.3). */
static bool take_retransmission(darn_standard_receiver *receiver, darn_rtp_packet packet,
                                darn_instant now)
{
    stream *source = &receiver->stream;
    darn_reader payload = darn_reader_of(packet.payload);
    int64_t sequence = darn_arrivals_unwrap(&source->arrivals, darn_read_u16(&payload));
    if (payload.failed || !source->buffer ||
        !darn_standard_buffer_was_asked(source->buffer, sequence))
        return false;
    packet.payload = payload.rest;
    receiver->stats.resent_packets +=
        darn_standard_buffer_add(source->buffer, sequence, &packet, now);
    return true;
}

static bool take_rtcp(darn_standard_receiver *receiver, darn_span datagram, darn_instant now)
{
    stream *source = &receiver->stream;
    if (!source->buffer || !darn_rtcp_check(datagram))
        return false;
    bool belongs = false;
    darn_reader reader = darn_reader_of(datagram);
    for (darn_rtcp_packet packet; darn_rtcp_next(&reader, &packet);) {
        darn_sender_report report;
        if (packet.ssrc == source->ssrc && darn_sender_report_parse(&report, &packet)) {
            source->last_report = darn_ntp_short(report.time);
            source->last_report_at = now;
        }
        if (darn_is_bye(&packet, source->ssrc) && !is_on_probation(source))
            receiver->ends_at = MIN(receiver->ends_at, now + MAX(receiver->latency, MIN_LINGER));
        belongs |= packet.ssrc == source->ssrc;
    }
    return belongs;
}

static bool take_datagram(darn_standard_receiver *receiver, darn_span datagram, darn_instant now)
{
    darn_rtp_packet packet;
    if (darn_is_rtcp(datagram))
        return take_rtcp(receiver, datagram, now);
    if (datagram.size > DARN_MAX_MTU || !darn_rtp_parse(&packet, datagram))
        return false;
    if (packet.payload_type == receiver->sdp->payload_type)
        return take_media(receiver, &packet, now);
    return packet.payload_type == receiver->sdp->rtx_payload_type &&
           take_retransmission(receiver, packet, now);
}

bool darn_standard_receiver_receive(darn_standard_receiver *receiver, darn_span datagram,
                                    darn_instant now)
{
    if (receiver->drained || !take_datagram(receiver, datagram, now)) {
        receiver->stats.bad_packets++;
        return false;
    }
    receiver->stats.packets++;
    receiver->stats.bytes += (int64_t)datagram.size;
    receiver->stream.credit_bytes += (int64_t)datagram.size;
    return true;
}

/* Gives the player its next input. Returns false if there is none for now. */
static bool feed_player(darn_standard_receiver *receiver, darn_instant now)
{
    const stream *source = &receiver->stream;
    bool ended = now >= receiver->ends_at;
    darn_rtp_packet packet;
    bool follows_loss;
    if (!is_on_probation(source) &&
        darn_standard_buffer_take(source->buffer, ended ? now + receiver->latency : now, &packet,
                                  &follows_loss)) {
        darn_standard_player_put(receiver->player, &packet, follows_loss, now);
        return true;
    }
    receiver->done = receiver->drained;
    if (!ended || receiver->drained)
        return false;
    darn_standard_player_finish(receiver->player, now);
    receiver->drained = true;
    return true;
}

bool darn_standard_receiver_poll_frame(darn_standard_receiver *receiver, darn_instant now,
                                       darn_shown_frame *shown)
{
    while (!darn_standard_player_take(receiver->player, shown)) {
        if (!feed_player(receiver, now))
            return false;
    }
    receiver->stats.frames++;
    receiver->stats.damaged_frames += shown->damaged;
    return true;
}

static darn_instant pli_due_at(const darn_standard_receiver *receiver)
{
    return darn_standard_player_needs_key_frame(receiver->player) ? receiver->pli_at + PLI_INTERVAL
                                                                  : DARN_NEVER;
}

static darn_instant feedback_due_at(const darn_standard_receiver *receiver)
{
    const stream *source = &receiver->stream;
    if (is_on_probation(source) || source->credit_bytes <= 0 || receiver->ends_at != DARN_NEVER)
        return DARN_NEVER;
    darn_instant request_at =
        MIN(darn_standard_buffer_ask_at(source->buffer), pli_due_at(receiver));
    darn_instant due_at = CLAMP(request_at, receiver->fed_back_at + MIN_FEEDBACK_INTERVAL,
                                receiver->fed_back_at + REPORT_INTERVAL);
    return due_at <= source->heard_at + DARN_STANDARD_SILENCE ? due_at : DARN_NEVER;
}

size_t darn_standard_receiver_poll(darn_standard_receiver *receiver, darn_instant now,
                                   uint8_t datagram[DARN_MAX_MTU])
{
    stream *source = &receiver->stream;
    if (now < feedback_due_at(receiver))
        return 0;
    g_autoptr(GArray) missing = g_array_new(false, false, sizeof(int64_t));
    darn_standard_buffer_ask(source->buffer, now, missing);
    bool wants_key_frame = now >= pli_due_at(receiver);
    if (missing->len == 0 && !wants_key_frame && now < receiver->fed_back_at + REPORT_INTERVAL)
        return 0;

    darn_receiver_report report = {
        .source = source->ssrc,
        .last_report = source->last_report,
        .since_report = source->last_report ? darn_ntp_short(now - source->last_report_at) : 0,
    };
    darn_arrivals_report(&source->arrivals, &report);
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_receiver_report_write(&writer, receiver->ssrc, &report);
    darn_nack_write(&writer, receiver->ssrc, source->ssrc, (const void *)missing->data,
                    missing->len, MAX_NACK_BYTES);
    if (wants_key_frame) {
        darn_pli_write(&writer, receiver->ssrc, source->ssrc);
        receiver->pli_at = now;
    }
    receiver->fed_back_at = now;
    source->credit_bytes -= (int64_t)writer.size;
    return writer.size;
}

darn_instant darn_standard_receiver_next_deadline(const darn_standard_receiver *receiver)
{
    if (receiver->done)
        return DARN_NEVER;
    darn_instant deadline = MIN(receiver->ends_at, feedback_due_at(receiver));
    if (is_on_probation(&receiver->stream))
        return deadline;
    return MIN(deadline, darn_standard_buffer_take_at(receiver->stream.buffer));
}

void darn_standard_receiver_finish(darn_standard_receiver *receiver, darn_instant now)
{
    receiver->ends_at = MIN(receiver->ends_at, now);
}

bool darn_standard_receiver_is_done(const darn_standard_receiver *receiver)
{
    return receiver->done;
}

const darn_video_format *darn_standard_receiver_format(const darn_standard_receiver *receiver)
{
    return darn_standard_player_format(receiver->player);
}

const GError *darn_standard_receiver_refusal(const darn_standard_receiver *receiver)
{
    return darn_standard_player_refusal(receiver->player);
}

int64_t darn_standard_receiver_streams(const darn_standard_receiver *receiver)
{
    return receiver->streams;
}

darn_receiver_stats darn_standard_receiver_get_stats(const darn_standard_receiver *receiver)
{
    darn_receiver_stats stats = receiver->stats;
    stats.lost_packets += darn_arrivals_lost(&receiver->stream.arrivals);
    return stats;
}
