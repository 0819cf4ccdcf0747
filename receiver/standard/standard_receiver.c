#include "receiver/standard/standard_receiver.h"

#include "protocol/rtcp_control.h"
#include "protocol/transport_feedback.h"
#include "receiver/interface.h"
#include "receiver/rtp/arrival_reporter.h"
#include "receiver/rtp/nack_list.h"
#include "receiver/stall_cover.h"
#include "receiver/standard/newcomer.h"
#include "receiver/standard/standard_buffer.h"
#include "receiver/standard/standard_player.h"

#define REPORT_INTERVAL (500 * DARN_MILLISECOND)
/* Longer than most round trips, so that one loss costs one key frame. */
#define PLI_INTERVAL (500 * DARN_MILLISECOND)
#define MIN_FEEDBACK_INTERVAL (5 * DARN_MILLISECOND)
#define MAX_NACK_BYTES 256
#define MAX_ARRIVAL_BYTES 400
/* NACKs are repeated this often, as WebRTC's are. The sender knows the round trip, and thins them.
 */
#define MIN_NACK_INTERVAL (20 * DARN_MILLISECOND)
#define MAX_NACKS 10
/* A BYE on its own port can overtake the last packets. */
#define MIN_LINGER (50 * DARN_MILLISECOND)

typedef struct {
    uint32_t ssrc;
    darn_standard_buffer *buffer; /* NULL before the first stream */
    darn_arrivals arrivals;       /* without the packets that had to be asked for */
    darn_arrival_reporter reporter;
    darn_instant arrivals_due_at;
    darn_nack_list nacks;
    guint unasked;         /* of the missing packets, at the end of the list */
    darn_instant asked_at; /* for all of them */
    int64_t credit_bytes;  /* received, less feedback sent: a forged source gains nothing */
    darn_instant heard_at;
    uint32_t last_report;
    darn_instant last_report_at;
    int64_t skipped; /* numbers before the buffer's first, where the sender has jumped */

    uint32_t newest_timestamp;
    bool is_reordered; /* its timestamps go back and forth, and so time nothing */
    darn_sender_clock clock;
    darn_stall_cover cover;

    guint first_digest; /* of its first datagram */
    bool is_unnumbered; /* the sender gives every packet the same number */
} stream;

typedef struct {
    darn_receiver interface;
    const darn_sdp *sdp;
    darn_duration latency;
    bool covers_stalls;
    uint32_t ssrc;
    stream stream;
    darn_newcomer newcomer;
    int64_t streams;
    darn_standard_player *player;
    darn_receiver_stats stats; /* `lost_packets` holds the earlier streams' only */

    darn_instant fed_back_at;
    darn_instant pli_at;
    darn_instant ends_at;
    bool drained;
    bool done;
} standard_receiver;

static void free_receiver(void *core)
{
    standard_receiver *receiver = core;
    darn_standard_buffer_free(receiver->stream.buffer);
    darn_nack_list_clear(&receiver->stream.nacks);
    darn_newcomer_clear(&receiver->newcomer);
    darn_standard_player_free(receiver->player);
    g_free(receiver);
}

static darn_receiver_stats get_stats(const void *core)
{
    const standard_receiver *receiver = core;
    darn_receiver_stats stats = receiver->stats;
    stats.playout_delay = receiver->stream.cover.hold;
    stats.lost_packets += darn_arrivals_lost(&receiver->stream.arrivals);
    return stats;
}

static bool is_on_probation(const stream *source)
{
    return source->arrivals.packets < DARN_PROBATION_PACKETS;
}

/* Returns false if the buffer has no packet to give by `due`. */
static bool pass_packet(standard_receiver *receiver, darn_instant due, darn_instant now)
{
    stream *source = &receiver->stream;
    darn_rtp_packet packet;
    int64_t missing;
    if (is_on_probation(source) ||
        !darn_standard_buffer_take(source->buffer, due, &packet, &missing))
        return false;
    darn_standard_player_put(receiver->player, &packet, missing + source->skipped, now);
    source->skipped = 0;
    return true;
}

/* With `goes_on`, only the numbering is new. */
static void begin_stream(standard_receiver *receiver, const darn_rtp_packet *packet, bool goes_on,
                         darn_instant now)
{
    stream *source = &receiver->stream;
    while (pass_packet(receiver, now + DARN_MAX_LATENCY, now))
        continue;
    receiver->stats = get_stats(receiver);
    darn_standard_buffer_free(source->buffer);
    darn_nack_list_clear(&source->nacks);
    *source = (stream){.ssrc = packet->ssrc,
                       .reporter.streams = 1,
                       .arrivals_due_at = DARN_NEVER,
                       .skipped = goes_on ? DARN_ARRIVALS_KEPT : 0,
                       .newest_timestamp = packet->timestamp};
    darn_nack_list_init(&source->nacks);
    source->buffer = darn_standard_buffer_new(
        darn_nack_list_widen(&source->nacks, packet->sequence), receiver->latency, now);
    receiver->streams += !goes_on;
    if (!goes_on)
        darn_standard_player_restart(receiver->player);
}

static void note_arrival(standard_receiver *receiver, uint16_t sequence, darn_instant now)
{
    stream *source = &receiver->stream;
    darn_nack_list_observe(&source->nacks, &source->arrivals, sequence, now);
    if (!receiver->sdp->wants_arrival_reports)
        return;
    darn_instant due_at =
        darn_arrival_reporter_note_packet(&source->reporter, receiver->fed_back_at, now);
    source->arrivals_due_at = MIN(source->arrivals_due_at, due_at);
}

static bool is_newer(const stream *source, const darn_rtp_packet *packet)
{
    return (int32_t)(packet->timestamp - source->newest_timestamp) > 0;
}

/* Returns when the packet is due, which is at once unless stalls recur. */
static darn_instant time_packet(standard_receiver *receiver, const darn_rtp_packet *packet,
                                bool is_in_order, darn_instant now)
{
    stream *source = &receiver->stream;
    if (is_newer(source, packet))
        source->newest_timestamp = packet->timestamp;
    source->is_reordered |= is_in_order && packet->timestamp != source->newest_timestamp;
    if (!receiver->covers_stalls || !is_in_order || source->is_reordered)
        return DARN_LONG_AGO;
    darn_sender_clock_sample(&source->clock, packet->timestamp, true, DARN_USUAL_AUTO_LATENCY, now);
    darn_instant due_at =
        darn_stall_cover_note(&source->cover, &source->clock, packet->timestamp, now);
    receiver->latency = darn_stall_cover_latency(&source->cover);
    darn_standard_buffer_set_latency(source->buffer, receiver->latency);
    return due_at;
}

static void add_packet(standard_receiver *receiver, const darn_rtp_packet *packet, darn_instant now)
{
    stream *source = &receiver->stream;
    int64_t sequence = darn_arrivals_unwrap(&source->arrivals, packet->sequence);
    darn_instant due_at = time_packet(receiver, packet, sequence > source->arrivals.highest, now);
    /* Once asked for, a late packet cannot be told from a plain resend, and a resend must not hide
     * the loss from the sender's congestion control. */
    bool was_asked = darn_nack_list_was_missing(&source->nacks, sequence);
    if (!was_asked && darn_arrivals_add(&source->arrivals, packet, now))
        note_arrival(receiver, packet->sequence, now);
    darn_nack_list_obtain(&source->nacks, sequence, now);
    if (darn_standard_buffer_add(source->buffer, sequence, packet, due_at, now)) {
        darn_nack_list_rewind(&source->nacks, sequence);
        receiver->stats.resent_packets += was_asked;
        source->heard_at = now;
    }
}

typedef enum {
    FITS,
    IS_PAST,    /* a duplicate, or late; or else its sender has restarted */
    HAS_JUMPED, /* in its numbering */
    IS_FOREIGN,
} kinship;

static kinship kinship_of(const stream *source, const darn_rtp_packet *packet)
{
    int64_t sequence = darn_arrivals_unwrap(&source->arrivals, packet->sequence);
    if (!source->buffer || packet->ssrc != source->ssrc)
        return IS_FOREIGN;
    if (darn_standard_buffer_is_stray(source->buffer, sequence))
        return HAS_JUMPED;
    if (!darn_standard_buffer_has_passed(source->buffer, sequence))
        return FITS;
    return is_newer(source, packet) ? HAS_JUMPED : IS_PAST;
}

static bool take_newcomer(standard_receiver *receiver, const darn_rtp_packet *packet,
                          darn_span datagram, darn_instant now)
{
    const stream *source = &receiver->stream;
    darn_newcomer *newcomer = &receiver->newcomer;
    darn_newcomer_add(newcomer, packet, datagram);
    bool is_over = is_on_probation(source) || now - source->heard_at >= DARN_STANDARD_SILENCE;
    bool is_steady = newcomer->datagrams.length >= DARN_PROBATION_PACKETS;
    kinship kin = kinship_of(source, packet);
    bool takes_over = is_over ? is_steady || kin != IS_PAST : is_steady && kin == HAS_JUMPED;
    if (receiver->ends_at != DARN_NEVER || !takes_over)
        return false;
    for (const GList *link = newcomer->datagrams.head; link; link = link->next) {
        darn_rtp_packet kept;
        darn_rtp_parse(&kept, darn_span_of_bytes(link->data));
        if (!link->prev) {
            begin_stream(receiver, &kept, !is_over, now);
            receiver->stream.first_digest = g_bytes_hash(link->data);
        }
        if (kinship_of(source, &kept) == FITS)
            add_packet(receiver, &kept, now);
    }
    darn_newcomer_clear(newcomer);
    return true;
}

static bool take_media(standard_receiver *receiver, darn_rtp_packet packet, darn_span datagram,
                       darn_instant now)
{
    stream *source = &receiver->stream;
    if (source->arrivals.packets == 1 && packet.ssrc == source->ssrc &&
        packet.sequence == (uint16_t)source->arrivals.first) {
        g_autoptr(GBytes) bytes = g_bytes_new_static(datagram.data, datagram.size);
        source->is_unnumbered = g_bytes_hash(bytes) != source->first_digest;
    }
    if (packet.ssrc == source->ssrc) {
        source->is_unnumbered &= packet.sequence == (uint16_t)source->arrivals.first;
        if (source->is_unnumbered)
            packet.sequence = (uint16_t)(source->arrivals.highest + 1);
    }
    kinship kin = kinship_of(source, &packet);
    if (kin != FITS && take_newcomer(receiver, &packet, datagram, now))
        return true;
    if (kin == FITS)
        darn_newcomer_clear(&receiver->newcomer);
    if (kin == FITS || kin == IS_PAST)
        add_packet(receiver, &packet, now);
    return kin == FITS || kin == IS_PAST;
}

/* Nothing but a request ties a retransmission's SSRC to the stream (RFC 4588, 5.3). */
static bool take_retransmission(standard_receiver *receiver, darn_rtp_packet packet,
                                darn_instant now)
{
    stream *source = &receiver->stream;
    darn_reader payload = darn_reader_of(packet.payload);
    int64_t sequence = darn_arrivals_unwrap(&source->arrivals, darn_read_u16(&payload));
    if (payload.failed || !source->buffer ||
        !darn_nack_list_was_missing(&source->nacks, sequence) ||
        darn_standard_buffer_is_stray(source->buffer, sequence))
        return false;
    darn_nack_list_obtain(&source->nacks, sequence, now);
    packet.payload = payload.rest;
    receiver->stats.resent_packets +=
        darn_standard_buffer_add(source->buffer, sequence, &packet, DARN_LONG_AGO, now);
    return true;
}

static bool take_rtcp(standard_receiver *receiver, darn_span datagram, darn_instant now)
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

static bool take_datagram(standard_receiver *receiver, darn_span datagram, darn_instant now)
{
    darn_rtp_packet packet;
    if (darn_is_rtcp(datagram))
        return take_rtcp(receiver, datagram, now);
    if (!darn_rtp_parse(&packet, datagram))
        return false;
    if (packet.payload_type == receiver->sdp->payload_type)
        return take_media(receiver, packet, datagram, now);
    return packet.payload_type == receiver->sdp->rtx_payload_type &&
           take_retransmission(receiver, packet, now);
}

static bool receive(void *core, darn_span datagram, darn_instant now)
{
    standard_receiver *receiver = core;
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
static bool feed_player(standard_receiver *receiver, darn_instant now)
{
    bool ended = now >= receiver->ends_at;
    if (pass_packet(receiver, ended ? now + DARN_MAX_LATENCY : now, now) ||
        darn_standard_player_wait(receiver->player, now))
        return true;
    receiver->done = receiver->drained;
    if (!ended || receiver->drained)
        return false;
    darn_standard_player_finish(receiver->player);
    receiver->drained = true;
    return true;
}

static bool poll_frame(void *core, darn_instant now, darn_shown_frame *shown)
{
    standard_receiver *receiver = core;
    while (!darn_standard_player_take(receiver->player, now, shown)) {
        if (!feed_player(receiver, now))
            return false;
    }
    receiver->stats.frames += !shown->is_surplus;
    receiver->stats.damaged_frames += shown->damaged && !shown->is_surplus;
    return true;
}

static darn_instant pli_due_at(const standard_receiver *receiver)
{
    return darn_standard_player_needs_key_frame(receiver->player) ? receiver->pli_at + PLI_INTERVAL
                                                                  : DARN_NEVER;
}

/* When all that is missing is to be asked for again. */
static darn_instant nacks_due_at(const standard_receiver *receiver)
{
    const stream *source = &receiver->stream;
    darn_duration interval = MAX(MIN_NACK_INTERVAL, receiver->latency / MAX_NACKS);
    return source->nacks.missing->len > 0 ? source->asked_at + interval : DARN_NEVER;
}

static darn_instant feedback_due_at(const standard_receiver *receiver)
{
    const stream *source = &receiver->stream;
    if (is_on_probation(source) || source->credit_bytes <= 0 || receiver->ends_at != DARN_NEVER)
        return DARN_NEVER;
    darn_instant request_at = source->unasked > 0 ? DARN_LONG_AGO : nacks_due_at(receiver);
    request_at = MIN(request_at, MIN(pli_due_at(receiver), source->arrivals_due_at));
    darn_instant due_at = CLAMP(request_at, receiver->fed_back_at + MIN_FEEDBACK_INTERVAL,
                                receiver->fed_back_at + REPORT_INTERVAL);
    return due_at <= source->heard_at + DARN_STANDARD_SILENCE ? due_at : DARN_NEVER;
}

/* Some senders answer every request, so between repeats only the new ones go. */
static void write_nacks(standard_receiver *receiver, darn_writer *writer, darn_instant now)
{
    stream *source = &receiver->stream;
    const GArray *missing = source->nacks.missing;
    guint count = now >= nacks_due_at(receiver) ? missing->len : MIN(source->unasked, missing->len);
    if (count > 0)
        darn_nack_write(writer, receiver->ssrc, source->ssrc,
                        &g_array_index(missing, int64_t, missing->len - count), count,
                        MAX_NACK_BYTES);
    if (count == missing->len)
        source->asked_at = now;
    source->unasked = 0;
}

static size_t poll_datagram(void *core, darn_instant now, uint8_t datagram[DARN_MAX_MTU])
{
    standard_receiver *receiver = core;
    stream *source = &receiver->stream;
    if (source->buffer)
        source->unasked += darn_nack_list_advance(&source->nacks, receiver->latency, now);
    if (now < feedback_due_at(receiver))
        return 0;

    darn_receiver_report report = {
        .source = source->ssrc,
        .last_report = source->last_report,
        .since_report = source->last_report ? darn_ntp_short(now - source->last_report_at) : 0,
    };
    darn_arrivals_report(&source->arrivals, &report);
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_receiver_report_write(&writer, receiver->ssrc, &report);
    write_nacks(receiver, &writer, now);
    if (receiver->sdp->wants_arrival_reports)
        darn_arrival_reporter_write(&source->reporter, &writer, receiver->ssrc, source->ssrc,
                                    &source->arrivals, MAX_ARRIVAL_BYTES, now);
    source->arrivals_due_at = DARN_NEVER;
    if (now >= pli_due_at(receiver)) {
        darn_pli_write(&writer, receiver->ssrc, source->ssrc);
        receiver->pli_at = now;
    }
    receiver->fed_back_at = now;
    source->credit_bytes -= (int64_t)writer.size;
    return writer.size;
}

static darn_instant next_deadline(const void *core)
{
    const standard_receiver *receiver = core;
    if (receiver->done)
        return DARN_NEVER;
    darn_instant deadline = MIN(receiver->ends_at, feedback_due_at(receiver));
    deadline = MIN(deadline, darn_standard_player_next_deadline(receiver->player));
    if (is_on_probation(&receiver->stream))
        return deadline;
    deadline = MIN(deadline, darn_nack_list_next_deadline(&receiver->stream.nacks));
    return MIN(deadline, darn_standard_buffer_take_at(receiver->stream.buffer));
}

static bool is_done(const void *core)
{
    const standard_receiver *receiver = core;
    return receiver->done;
}

static const darn_video_format *get_format(const void *core)
{
    const standard_receiver *receiver = core;
    return darn_standard_player_format(receiver->player);
}

static const darn_receiver_methods methods = {free_receiver, receive,    poll_frame, poll_datagram,
                                              next_deadline, get_format, is_done,    get_stats};

darn_receiver *darn_standard_receiver_new(const darn_receiver_config *config, const darn_sdp *sdp,
                                          GError **error)
{
    darn_standard_player *player = darn_standard_player_new(sdp, config->on_damage, error);
    if (!player)
        return NULL;
    g_autoptr(GRand) random = g_rand_new_with_seed(config->seed);
    standard_receiver *receiver = g_new0(standard_receiver, 1);
    receiver->interface.methods = &methods;
    receiver->sdp = sdp;
    receiver->latency =
        config->latency == DARN_LATENCY_AUTO ? DARN_USUAL_AUTO_LATENCY : config->latency;
    receiver->covers_stalls = config->latency == DARN_LATENCY_AUTO && !config->keeps_usual_latency;
    receiver->ssrc = g_rand_int(random);
    receiver->player = player;
    receiver->fed_back_at = receiver->pli_at = DARN_LONG_AGO;
    receiver->ends_at = DARN_NEVER;
    return &receiver->interface;
}

void darn_standard_receiver_finish(darn_receiver *interface, darn_instant now)
{
    g_assert(interface->methods == &methods);
    standard_receiver *receiver = (standard_receiver *)interface;
    receiver->ends_at = MIN(receiver->ends_at, now);
}

const GError *darn_standard_receiver_refusal(const darn_receiver *interface)
{
    g_assert(interface->methods == &methods);
    return darn_standard_player_refusal(((const standard_receiver *)interface)->player);
}

int64_t darn_standard_receiver_streams(const darn_receiver *interface)
{
    g_assert(interface->methods == &methods);
    return ((const standard_receiver *)interface)->streams;
}
