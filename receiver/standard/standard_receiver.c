#include "receiver/standard/standard_receiver.h"

#include "protocol/rtcp_control.h"
#include "protocol/transport_feedback.h"
#include "receiver/interface.h"
#include "receiver/rtp/arrival_reporter.h"
#include "receiver/standard/newcomer.h"
#include "receiver/standard/rtp_source.h"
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

/* What is owed to the present source. */
typedef struct {
    darn_arrival_reporter reporter;
    darn_instant arrivals_due_at;
    guint unasked;         /* of the missing packets, at the end of the list */
    darn_instant asked_at; /* for all of them */
    int64_t credit_bytes;  /* received, less feedback sent: a forged source gains nothing */
    uint32_t last_report;
    darn_instant last_report_at;
} feedback;

typedef struct {
    darn_receiver interface;
    const darn_sdp *sdp;
    uint32_t ssrc;
    darn_rtp_source source;
    feedback feedback;
    int64_t skipped; /* numbers before the source's first, where the sender has jumped */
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
    darn_rtp_source_clear(&receiver->source);
    darn_newcomer_clear(&receiver->newcomer);
    darn_standard_player_free(receiver->player);
    g_free(receiver);
}

static darn_receiver_stats get_stats(const void *core)
{
    const standard_receiver *receiver = core;
    darn_receiver_stats stats = receiver->stats;
    stats.playout_delay = receiver->source.cover.hold;
    stats.lost_packets += darn_arrivals_lost(&receiver->source.arrivals);
    return stats;
}

/* Returns false if the buffer has no packet to give by `due`. */
static bool pass_packet(standard_receiver *receiver, darn_instant due, darn_instant now)
{
    darn_rtp_source *source = &receiver->source;
    darn_rtp_packet packet;
    int64_t missing;
    if (darn_rtp_source_is_on_probation(source) ||
        !darn_standard_buffer_take(source->buffer, due, &packet, &missing))
        return false;
    packet.payload_type = source->payload_type;
    darn_standard_player_put(receiver->player, &packet, missing + receiver->skipped, now);
    receiver->skipped = 0;
    return true;
}

/* With `goes_on`, only the numbering is new. */
static void begin_stream(standard_receiver *receiver, const darn_rtp_packet *packet,
                         darn_span datagram, bool goes_on, darn_instant now)
{
    while (pass_packet(receiver, now + DARN_MAX_LATENCY, now))
        continue;
    receiver->stats = get_stats(receiver);
    darn_rtp_source_begin(&receiver->source, packet, datagram, now);
    receiver->feedback = (feedback){.reporter.streams = 1, .arrivals_due_at = DARN_NEVER};
    receiver->skipped = goes_on ? DARN_ARRIVALS_KEPT : 0;
    receiver->streams += !goes_on;
    if (!goes_on)
        darn_standard_player_restart(receiver->player);
}

static void add_packet(standard_receiver *receiver, const darn_rtp_packet *packet, darn_instant now)
{
    darn_packet_outcome outcome = darn_rtp_source_add(&receiver->source, packet, now);
    receiver->stats.resent_packets += outcome.is_resent;
    if (!outcome.is_counted || !receiver->sdp->wants_arrival_reports)
        return;
    feedback *owed = &receiver->feedback;
    darn_instant due_at =
        darn_arrival_reporter_note_packet(&owed->reporter, receiver->fed_back_at, now);
    owed->arrivals_due_at = MIN(owed->arrivals_due_at, due_at);
}

static bool take_newcomer(standard_receiver *receiver, const darn_rtp_packet *packet,
                          darn_span datagram, darn_instant now)
{
    const darn_rtp_source *source = &receiver->source;
    darn_newcomer *newcomer = &receiver->newcomer;
    darn_newcomer_add(newcomer, packet, datagram);
    bool is_over =
        darn_rtp_source_is_on_probation(source) || now - source->heard_at >= DARN_STANDARD_SILENCE;
    bool is_steady = newcomer->datagrams.length >= DARN_PROBATION_PACKETS;
    darn_kinship kin = darn_rtp_source_kinship(source, packet);
    bool takes_over = is_over ? is_steady || kin != DARN_PACKET_IS_PAST
                              : is_steady && kin == DARN_PACKET_HAS_JUMPED;
    if (receiver->ends_at != DARN_NEVER || !takes_over)
        return false;
    for (const GList *link = newcomer->datagrams.head; link; link = link->next) {
        darn_rtp_packet kept;
        darn_rtp_parse(&kept, darn_span_of_bytes(link->data));
        if (!link->prev)
            begin_stream(receiver, &kept, darn_span_of_bytes(link->data), !is_over, now);
        if (darn_rtp_source_kinship(source, &kept) == DARN_PACKET_FITS)
            add_packet(receiver, &kept, now);
    }
    darn_newcomer_clear(newcomer);
    return true;
}

static bool take_media(standard_receiver *receiver, darn_rtp_packet packet, darn_span datagram,
                       darn_instant now)
{
    darn_rtp_source *source = &receiver->source;
    darn_rtp_source_renumber(source, &packet, datagram);
    darn_kinship kin = darn_rtp_source_kinship(source, &packet);
    if (kin != DARN_PACKET_FITS && take_newcomer(receiver, &packet, datagram, now))
        return true;
    if (kin == DARN_PACKET_FITS)
        darn_newcomer_clear(&receiver->newcomer);
    if (kin == DARN_PACKET_FITS || kin == DARN_PACKET_IS_PAST)
        add_packet(receiver, &packet, now);
    return kin == DARN_PACKET_FITS || kin == DARN_PACKET_IS_PAST;
}

static bool take_rtcp(standard_receiver *receiver, darn_span datagram, darn_instant now)
{
    darn_rtp_source *source = &receiver->source;
    if (!source->buffer || !darn_rtcp_check(datagram))
        return false;
    bool belongs = false;
    darn_reader reader = darn_reader_of(datagram);
    for (darn_rtcp_packet packet; darn_rtcp_next(&reader, &packet);) {
        darn_sender_report report;
        if (packet.ssrc == source->ssrc && darn_sender_report_parse(&report, &packet)) {
            receiver->feedback.last_report = darn_ntp_short(report.time);
            receiver->feedback.last_report_at = now;
            darn_rtp_source_take_report(source, &report);
        }
        if (darn_is_bye(&packet, source->ssrc) && !darn_rtp_source_is_on_probation(source))
            receiver->ends_at =
                MIN(receiver->ends_at, now + MAX(receiver->source.latency, MIN_LINGER));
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
    bool is_vp8 = packet.payload_type > 0 && packet.payload_type == receiver->sdp->vp8_payload_type;
    if (packet.payload_type == receiver->sdp->payload_type || is_vp8)
        return take_media(receiver, packet, datagram, now);
    bool is_of_use = false;
    bool was_asked = packet.payload_type == receiver->sdp->rtx_payload_type &&
                     darn_rtp_source_add_resend(&receiver->source, packet, &is_of_use, now);
    receiver->stats.resent_packets += is_of_use;
    return was_asked;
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
    receiver->feedback.credit_bytes += (int64_t)datagram.size;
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
    const darn_rtp_source *source = &receiver->source;
    darn_duration interval = MAX(MIN_NACK_INTERVAL, receiver->source.latency / MAX_NACKS);
    return source->nacks.missing->len > 0 ? receiver->feedback.asked_at + interval : DARN_NEVER;
}

static darn_instant feedback_due_at(const standard_receiver *receiver)
{
    const darn_rtp_source *source = &receiver->source;
    if (darn_rtp_source_is_on_probation(source) || receiver->feedback.credit_bytes <= 0 ||
        receiver->ends_at != DARN_NEVER)
        return DARN_NEVER;
    darn_instant request_at =
        receiver->feedback.unasked > 0 ? DARN_LONG_AGO : nacks_due_at(receiver);
    request_at = MIN(request_at, MIN(pli_due_at(receiver), receiver->feedback.arrivals_due_at));
    darn_instant due_at = CLAMP(request_at, receiver->fed_back_at + MIN_FEEDBACK_INTERVAL,
                                receiver->fed_back_at + REPORT_INTERVAL);
    return due_at <= source->heard_at + DARN_STANDARD_SILENCE ? due_at : DARN_NEVER;
}

/* Some senders answer every request, so between repeats only the new ones go. */
static void write_nacks(standard_receiver *receiver, darn_writer *writer, darn_instant now)
{
    darn_rtp_source *source = &receiver->source;
    const GArray *missing = source->nacks.missing;
    guint count = now >= nacks_due_at(receiver) ? missing->len
                                                : MIN(receiver->feedback.unasked, missing->len);
    if (count > 0)
        darn_nack_write(writer, receiver->ssrc, source->ssrc,
                        &g_array_index(missing, int64_t, missing->len - count), count,
                        MAX_NACK_BYTES);
    if (count == missing->len)
        receiver->feedback.asked_at = now;
    receiver->feedback.unasked = 0;
}

static size_t poll_datagram(void *core, darn_instant now, uint8_t datagram[DARN_MAX_MTU])
{
    standard_receiver *receiver = core;
    darn_rtp_source *source = &receiver->source;
    if (source->buffer)
        receiver->feedback.unasked +=
            darn_nack_list_advance(&source->nacks, receiver->source.latency, now);
    if (now < feedback_due_at(receiver))
        return 0;

    darn_receiver_report report = {
        .source = source->ssrc,
        .last_report = receiver->feedback.last_report,
        .since_report = receiver->feedback.last_report
                            ? darn_ntp_short(now - receiver->feedback.last_report_at)
                            : 0,
    };
    darn_arrivals_report(&source->arrivals, &report);
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_receiver_report_write(&writer, receiver->ssrc, &report);
    write_nacks(receiver, &writer, now);
    if (receiver->sdp->wants_arrival_reports)
        darn_arrival_reporter_write(&receiver->feedback.reporter, &writer, receiver->ssrc,
                                    source->ssrc, &source->arrivals, MAX_ARRIVAL_BYTES, now);
    receiver->feedback.arrivals_due_at = DARN_NEVER;
    if (now >= pli_due_at(receiver)) {
        darn_pli_write(&writer, receiver->ssrc, source->ssrc);
        receiver->pli_at = now;
    }
    receiver->fed_back_at = now;
    receiver->feedback.credit_bytes -= (int64_t)writer.size;
    return writer.size;
}

static darn_instant next_deadline(const void *core)
{
    const standard_receiver *receiver = core;
    if (receiver->done)
        return DARN_NEVER;
    darn_instant deadline = MIN(receiver->ends_at, feedback_due_at(receiver));
    deadline = MIN(deadline, darn_standard_player_next_deadline(receiver->player));
    if (darn_rtp_source_is_on_probation(&receiver->source))
        return deadline;
    deadline = MIN(deadline, darn_nack_list_next_deadline(&receiver->source.nacks));
    return MIN(deadline, darn_standard_buffer_take_at(receiver->source.buffer));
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

static darn_lag own_lag(const void *core)
{
    const standard_receiver *receiver = core;
    return darn_rtp_source_own_lag(&receiver->source);
}

static void wait_for(void *core, darn_lag sound_lag)
{
    standard_receiver *receiver = core;
    receiver->source.sound_lag = sound_lag;
}

static const darn_receiver_methods methods = {free_receiver, receive,    poll_frame, poll_datagram,
                                              next_deadline, get_format, is_done,    get_stats,
                                              own_lag,       wait_for};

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
    /* A resend that comes late still beats a key frame, and frames that are whole do not wait. */
    receiver->source.min_latency =
        sdp->awaits_resends ? DARN_MAX_AUTO_LATENCY : DARN_USUAL_AUTO_LATENCY;
    receiver->source.latency =
        config->latency == DARN_LATENCY_AUTO ? receiver->source.min_latency : config->latency;
    receiver->source.covers_stalls =
        config->latency == DARN_LATENCY_AUTO && !config->keeps_usual_latency;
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
