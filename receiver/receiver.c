#include "receiver/interface.h"

#include "protocol/fragment.h"
#include "receiver/decode/picture_assembler.h"
#include "receiver/decode/scheduler.h"
#include "receiver/playout.h"
#include "receiver/rtp/defragmenter.h"
#include "receiver/rtp/feedback.h"
#include "receiver/rtp/recovery.h"

/* Packets kept while the one that introduces the stream is missing. */
#define MAX_EARLY_PACKETS 256

/* A receiver that first hears of a frame below this number was there from the start, and owes its
 * user the frames before. One that first hears of a later frame has joined a running stream. */
#define LATE_JOIN_FRAME 64

/* A packet is asked for until about this many round trips have passed. */
#define NACK_ROUNDS 3

#define MAX_FEEDBACK_DELAY (40 * DARN_MILLISECOND)

typedef struct {
    darn_receiver interface;
    darn_receiver_config config;
    bool has_source;
    darn_frame_id first_heard; /* DARN_NO_FRAME until a packet tells how far the sender is */
    darn_instant first_heard_at;
    GQueue early_packets;              /* of GBytes */
    darn_picture_assembler *assembler; /* NULL until the stream is introduced */

    darn_recovery recovery;
    darn_defragmenter defragmenter;
    darn_horizon horizon; /* in GOBs since the start of the stream */
    darn_playout playout;
    darn_scheduler scheduler;
    darn_feedback feedback;
    bool sender_is_eager;
    bool ended;

    darn_receiver_stats stats;
} native_receiver;

/* How a slice came. */
typedef struct {
    int packets; /* 1, or the number of its fragments */
    bool mended; /* the last of them to come did so by a resend or from parity */
} delivery;

static void free_receiver(void *core)
{
    native_receiver *receiver = core;
    g_queue_clear_full(&receiver->early_packets, (GDestroyNotify)g_bytes_unref);
    darn_picture_assembler_free(receiver->assembler);
    darn_recovery_clear(&receiver->recovery);
    darn_defragmenter_clear(&receiver->defragmenter);
    darn_horizon_clear(&receiver->horizon);
    darn_playout_clear(&receiver->playout);
    g_free(receiver);
}

/* Adopts the first source that it is asked about. */
static bool follows(native_receiver *receiver, uint32_t ssrc)
{
    if (!receiver->has_source)
        receiver->feedback.status.media_ssrc = ssrc;
    receiver->has_source = true;
    return ssrc == receiver->feedback.status.media_ssrc;
}

static void hear_of_frame(native_receiver *receiver, darn_frame_id frame, darn_instant now)
{
    if (receiver->first_heard != DARN_NO_FRAME)
        return;
    receiver->first_heard = MAX(frame, 0);
    receiver->first_heard_at = now;
}

/* Notes that the first `gobs` GOBs of a frame have been sent, and so has all before them. */
static void reach(native_receiver *receiver, darn_frame_id frame, int gobs, darn_instant now)
{
    darn_horizon_reach(&receiver->horizon, frame * receiver->assembler->layout.gobs + gobs,
                       darn_nack_list_settling_time(&receiver->recovery.nacks, now));
}

static bool take_slice(native_receiver *receiver, const darn_rtp_packet *packet,
                       const darn_media_packet *media, delivery came, darn_instant now)
{
    darn_playout *playout = &receiver->playout;
    darn_frame_id frame = darn_frame_unwrap(media->mark.frame, playout->newest);
    int gob = media->mark.gob;
    if (gob >= receiver->assembler->layout.gobs || !darn_playout_is_plausible(playout, frame, now))
        return false;
    darn_slice_fate fate =
        darn_gob_add_slice(receiver->assembler->gobs[gob], frame, media, came.mended);
    if (fate == DARN_SLICE_BAD)
        return false;

    int64_t sequence = darn_nack_list_widen(&receiver->recovery.nacks, packet->sequence);
    darn_playout_note_frame(playout, frame, packet->timestamp, sequence,
                            sequence + came.packets - 1, now);
    reach(receiver, frame, gob + (fate == DARN_SLICE_ENDS_GOB), now);
    receiver->stats.late_packets += fate != DARN_SLICE_NEEDLESS && frame < playout->next;
    if (frame == playout->newest)
        receiver->sender_is_eager = media->mark.confirm_at_once;
    return true;
}

static void take_early_packets(native_receiver *receiver, darn_instant now)
{
    while (receiver->early_packets.length > 0) {
        g_autoptr(GBytes) datagram = g_queue_pop_head(&receiver->early_packets);
        darn_rtp_packet packet;
        darn_media_packet media;
        if (darn_rtp_parse(&packet, darn_span_of_bytes(datagram)) &&
            darn_media_packet_parse(&media, &packet))
            take_slice(receiver, &packet, &media, (delivery){1, false}, now);
    }
}

static void start_playout(native_receiver *receiver, uint16_t introduced, darn_instant now)
{
    darn_playout *playout = &receiver->playout;
    const darn_video_format *format = &receiver->assembler->format;
    darn_frame_id first_heard = receiver->first_heard;
    darn_playout_start(playout, format, 0, first_heard, receiver->first_heard_at);
    if (first_heard < LATE_JOIN_FRAME &&
        darn_playout_is_plausible(playout, darn_frame_unwrap(introduced, first_heard), now))
        return;
    /* A late joiner's numbers start a cycle in, so that those of references are positive too. */
    darn_frame_id frame = introduced + 0x10000;
    darn_playout_start(playout, format, frame, frame, now);
}

static bool begin_stream(native_receiver *receiver, const darn_media_packet *media,
                         darn_instant now)
{
    receiver->assembler =
        darn_picture_assembler_new(&media->introduction, &receiver->config.observer);
    if (!receiver->assembler)
        return false;
    start_playout(receiver, media->mark.frame, now);
    receiver->feedback.status.gobs = receiver->assembler->layout.gobs;
    take_early_packets(receiver, now);
    return true;
}

static bool take_media(native_receiver *receiver, GBytes *datagram, delivery came, darn_instant now)
{
    darn_rtp_packet packet;
    darn_media_packet media;
    if (!darn_rtp_parse(&packet, darn_span_of_bytes(datagram)) ||
        !darn_media_packet_parse(&media, &packet))
        return false;
    hear_of_frame(receiver, media.mark.frame, now);
    darn_playout_sample_clock(&receiver->playout, packet.timestamp, true, now);
    if (receiver->assembler)
        return take_slice(receiver, &packet, &media, came, now);
    if (media.introduction.layout.gobs > 0)
        return begin_stream(receiver, &media, now) &&
               take_slice(receiver, &packet, &media, came, now);

    g_queue_push_tail(&receiver->early_packets, g_bytes_ref(datagram));
    if (receiver->early_packets.length > MAX_EARLY_PACKETS)
        g_bytes_unref(g_queue_pop_head(&receiver->early_packets));
    return true;
}

static bool take_obtained(native_receiver *receiver, GBytes *datagram, bool mended,
                          darn_instant now)
{
    darn_rtp_packet packet;
    delivery came = {1, mended};
    if (!darn_rtp_parse(&packet, darn_span_of_bytes(datagram)) || !darn_is_fragment(&packet))
        return take_media(receiver, datagram, came, now);
    darn_playout_sample_clock(&receiver->playout, packet.timestamp, true, now);
    int64_t sequence = darn_nack_list_widen(&receiver->recovery.nacks, packet.sequence);
    g_autoptr(GBytes) whole =
        darn_defragmenter_add(&receiver->defragmenter, sequence, datagram, &came.packets);
    return !whole || take_media(receiver, whole, came, now);
}

/* A later fragment has nothing to show that it is Darn's, so it cannot make its source followed. */
static bool is_media(const native_receiver *receiver, const darn_rtp_packet *packet)
{
    darn_media_packet media;
    if (darn_is_fragment(packet) && !darn_fragment_is_first(packet))
        return receiver->has_source;
    return darn_media_packet_parse(&media, packet);
}

static bool take_rtp(native_receiver *receiver, darn_span datagram, darn_instant now)
{
    darn_rtp_packet packet;
    if (!darn_rtp_parse(&packet, datagram))
        return false;
    int stream = packet.payload_type - DARN_PAYLOAD_TYPE_MEDIA;
    if (stream < 0 || stream >= DARN_STREAMS ||
        (stream == DARN_STREAM_MEDIA && !is_media(receiver, &packet)))
        return false;
    if (!follows(receiver, packet.ssrc - stream))
        return false;

    bool good = darn_recovery_add(&receiver->recovery, stream, &packet, datagram, now);
    /* A bad packet does not get to decide whom the receiver follows. */
    receiver->has_source = good || receiver->stats.packets > 0;
    bool mended = stream != DARN_STREAM_MEDIA;
    for (GBytes *obtained; (obtained = darn_recovery_take(&receiver->recovery)); mended = true) {
        good &= take_obtained(receiver, obtained, mended, now);
        g_bytes_unref(obtained);
    }
    if (good && stream == DARN_STREAM_MEDIA) {
        darn_playout_note_first_journey(&receiver->playout, packet.timestamp, now);
        receiver->feedback.status.latency = receiver->playout.latency;
    }
    return good;
}

static bool take_status(native_receiver *receiver, const darn_sender_status *status,
                        darn_instant now)
{
    hear_of_frame(receiver, status->newest, now);
    receiver->stats.rtt = status->rtt;
    int64_t next = darn_nack_list_widen(&receiver->recovery.nacks, status->next_sequence);
    darn_nack_list_reach(&receiver->recovery.nacks, next, now);
    darn_picture_assembler *assembler = receiver->assembler;
    if (assembler && status->newest != DARN_NO_FRAME) {
        if (status->gobs != assembler->layout.gobs ||
            !darn_playout_is_plausible(&receiver->playout, status->newest, now))
            return false;
        darn_playout_note_frame(&receiver->playout, status->newest, status->timestamp, next,
                                next - 1, now);
        reach(receiver, status->newest, status->gobs, now);
        for (int gob = 0; gob < status->gobs; gob++)
            darn_gob_release_before(assembler->gobs[gob], status->oldest_needed[gob]);
    }
    receiver->ended |= status->ended;
    return true;
}

static bool take_rtcp(native_receiver *receiver, darn_span datagram, darn_instant now)
{
    darn_reader reader = darn_reader_of(datagram);
    darn_rtcp_packet packet;
    darn_sender_report report;
    darn_sender_status status;
    if (!darn_rtcp_check(datagram) || !darn_rtcp_next(&reader, &packet) ||
        !darn_sender_report_parse(&report, &packet))
        return false;
    while (darn_rtcp_next(&reader, &packet)) {
        if (!darn_sender_status_parse(&status, &packet, receiver->playout.newest))
            continue;
        if (!follows(receiver, packet.ssrc))
            return false;
        darn_playout_sample_clock(&receiver->playout, report.timestamp, false, now);
        darn_sender_clock *clock = &receiver->playout.clock;
        clock->capture =
            darn_capture_clock_of(report.time, darn_sender_clock_widen(clock, report.timestamp));
        darn_feedback_note_sender_report(&receiver->feedback, &report, now);
        return take_status(receiver, &status, now);
    }
    return false;
}

static bool is_done(const void *core)
{
    const native_receiver *receiver = core;
    return receiver->ended && receiver->playout.next > receiver->playout.newest;
}

/* Draws the conclusions from what has arrived, and from the time that has passed. */
static void take_stock(native_receiver *receiver, darn_instant now)
{
    darn_duration patience =
        receiver->playout.latency + NACK_ROUNDS * receiver->stats.rtt + DARN_SECOND;
    if (darn_nack_list_advance(&receiver->recovery.nacks, patience, now) > 0)
        darn_feedback_hurry(&receiver->feedback, now);

    const darn_picture_assembler *assembler = receiver->assembler;
    if (assembler) {
        darn_horizon_advance(&receiver->horizon, now);
        int gobs = assembler->layout.gobs;
        for (int gob = 0; gob < gobs; gob++) {
            darn_frame_id settled = (receiver->horizon.settled + gobs - 1 - gob) / gobs - 1;
            darn_feedback_update_gob(&receiver->feedback, gob,
                                     darn_gob_get_report(assembler->gobs[gob], settled),
                                     receiver->sender_is_eager, now);
        }
        if (darn_picture_assembler_is_correct(assembler, receiver->playout.next))
            darn_playout_note_whole(&receiver->playout, now);
    }
    if (is_done(receiver) && !receiver->feedback.status.finished) {
        receiver->feedback.status.finished = true;
        darn_feedback_hurry(&receiver->feedback, now);
    }
}

static bool receive(void *core, darn_span datagram, darn_instant now)
{
    native_receiver *receiver = core;
    darn_scheduler_tick(&receiver->scheduler, now);
    bool good = datagram.size <= DARN_MAX_MTU &&
                (darn_is_rtcp(datagram) ? take_rtcp(receiver, datagram, now)
                                        : take_rtp(receiver, datagram, now));
    if (!good) {
        receiver->stats.bad_packets++;
        return false;
    }
    receiver->stats.packets++;
    receiver->stats.bytes += (int64_t)datagram.size;
    darn_feedback_note_packet(&receiver->feedback, datagram.size, now);
    take_stock(receiver, now);
    return true;
}

static bool is_busy(const native_receiver *receiver)
{
    return receiver->assembler &&
           darn_scheduler_is_busy(&receiver->scheduler, receiver->assembler, &receiver->playout);
}

static darn_instant show_time(const native_receiver *receiver)
{
    if (!receiver->assembler)
        return DARN_NEVER;
    return darn_scheduler_show_time(&receiver->scheduler, receiver->assembler, &receiver->playout);
}

/* Until what has arrived is decoded, a report would call it damaged. */
static darn_instant feedback_time(const native_receiver *receiver)
{
    bool behind = receiver->assembler && darn_picture_assembler_ready_gob(receiver->assembler);
    return receiver->feedback.due_at + (behind ? MAX_FEEDBACK_DELAY : 0);
}

static bool poll_frame(void *core, darn_instant now, darn_shown_frame *shown)
{
    native_receiver *receiver = core;
    darn_playout *playout = &receiver->playout;
    darn_scheduler_tick(&receiver->scheduler, now);
    if (is_busy(receiver)) {
        darn_scheduler_decode(&receiver->scheduler, receiver->assembler);
        take_stock(receiver, now);
    }
    darn_instant due_at = show_time(receiver);
    if (now < due_at || is_busy(receiver))
        return false;

    /* After an outage, the frames that fell in it are due all at once, and nobody sees them. */
    bool overdue = now - due_at > playout->frame_interval;
    bool skipped = darn_playout_next_was_skipped(playout);
    bool arrived = darn_playout_next_has_packets(playout);
    darn_effort effort = skipped || (overdue && !arrived) ? DARN_EFFORT_REPEAT : DARN_EFFORT_GUESS;
    if (receiver->config.on_damage == DARN_ON_DAMAGE_HOLD)
        effort = DARN_EFFORT_NONE;
    *shown = darn_scheduler_show(&receiver->scheduler, receiver->assembler, playout, effort);
    shown->damaged |= !skipped && !arrived;
    shown->captured = darn_playout_next_captured(playout);
    darn_playout_advance(playout);
    if (!shown->damaged)
        darn_nack_list_give_up_through(&receiver->recovery.nacks, playout->shown_sequence);
    receiver->stats.frames++;
    receiver->stats.damaged_frames += shown->damaged;
    take_stock(receiver, now);
    return true;
}

static size_t poll_datagram(void *core, darn_instant now, uint8_t datagram[DARN_MAX_MTU])
{
    native_receiver *receiver = core;
    darn_scheduler_tick(&receiver->scheduler, now);
    take_stock(receiver, now);
    if (now < feedback_time(receiver))
        return 0;
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_feedback_write(&receiver->feedback, &writer, &receiver->recovery, now);
    return writer.size;
}

static darn_instant next_deadline(const void *core)
{
    const native_receiver *receiver = core;
    darn_instant deadline = is_busy(receiver) ? receiver->scheduler.now : show_time(receiver);
    deadline = MIN(deadline, darn_horizon_next_deadline(&receiver->horizon));
    deadline = MIN(deadline, darn_nack_list_next_deadline(&receiver->recovery.nacks));
    return MIN(deadline, feedback_time(receiver));
}

static const darn_video_format *get_format(const void *core)
{
    const native_receiver *receiver = core;
    return receiver->assembler ? &receiver->assembler->format : NULL;
}

static darn_receiver_stats get_stats(const void *core)
{
    const native_receiver *receiver = core;
    darn_receiver_stats stats = receiver->stats;
    const darn_recovery *recovery = &receiver->recovery;
    for (int stream = 0; stream < DARN_STREAMS; stream++)
        stats.lost_packets += darn_arrivals_lost(&recovery->arrivals[stream]);
    stats.resent_packets = recovery->resent_packets;
    stats.rebuilt_packets = recovery->rebuilt_packets;
    stats.bad_packets += darn_fec_decoder_rejected(recovery->fec);
    stats.playout_delay = darn_playout_delay(&receiver->playout);
    return stats;
}

static darn_lag own_lag(const void *core)
{
    const native_receiver *receiver = core;
    return is_done(receiver) ? DARN_NO_LAG : darn_playout_own_lag(&receiver->playout);
}

static void wait_for(void *core, darn_lag sound_lag)
{
    native_receiver *receiver = core;
    receiver->playout.sound_lag = sound_lag;
}

static const darn_receiver_methods methods = {free_receiver, receive,    poll_frame, poll_datagram,
                                              next_deadline, get_format, is_done,    get_stats,
                                              own_lag,       wait_for};

darn_receiver *darn_receiver_new(const darn_receiver_config *config, GError **error)
{
    if (config->latency != DARN_LATENCY_AUTO &&
        (config->latency < 0 || config->latency > DARN_MAX_LATENCY)) {
        darn_refuse(error, "the latency must be from 0 to %g ms",
                    darn_milliseconds(DARN_MAX_LATENCY));
        return NULL;
    }
    g_autoptr(GRand) random = g_rand_new_with_seed(~config->seed);
    native_receiver *receiver = g_new0(native_receiver, 1);
    receiver->interface.methods = &methods;
    receiver->config = *config;
    receiver->first_heard = DARN_NO_FRAME;
    darn_recovery_init(&receiver->recovery);
    receiver->horizon = darn_horizon_make();
    receiver->playout = darn_playout_make(config);
    receiver->feedback = darn_feedback_make(g_rand_int(random), receiver->playout.latency);
    return &receiver->interface;
}

bool darn_receiver_is_succeeded_by(const darn_receiver *interface, darn_span datagram)
{
    g_assert(interface->methods == &methods);
    const native_receiver *receiver = (const native_receiver *)interface;
    darn_reader reader = darn_reader_of(datagram);
    darn_rtcp_packet packet;
    return darn_is_rtcp(datagram) && darn_rtcp_check(datagram) &&
           darn_rtcp_next(&reader, &packet) &&
           packet.ssrc == darn_successor_ssrc(receiver->feedback.status.media_ssrc);
}
