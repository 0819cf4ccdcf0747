#include "sender/rtp/retransmission.h"

#include <math.h>

#include "protocol/rtx.h"

/* Resends take at most this share of the bit rate, saved up for at most this long. */
#define MAX_SHARE 0.35
#define SAVING_SECONDS 0.5

/* A distant reference costs about two frames, and unlike a resend it heals none of those that wait
 * to be shown. So resending is the better cure for up to this many frames' worth of packets. */
#define MAX_FRAMES_RESENT 4.0

/* A standard peer's reports may never give a round trip. Its requests are then taken at their word,
 * unless they come this soon after a resend. */
#define BLIND_TIMEOUT (20 * DARN_MILLISECOND)

/* Parity packets considered: the newest ones. */
#define MAX_COVERS 128

/* Parity that the receiver holds or is about to get, and how much of each is not spoken for. */
typedef struct {
    darn_cover covers[MAX_COVERS];
    double worth[MAX_COVERS]; /* the share of its bytes to count on */
    int count;
} parity_pool;

darn_retransmission darn_retransmission_make(darn_packet_history *history, darn_rtp_output *output,
                                             const darn_path *path, int gobs, double fps)
{
    return (darn_retransmission){
        .history = history,
        .output = output,
        .path = path,
        .gobs = gobs,
        .fps = fps,
        .allowance_at = DARN_LONG_AGO,
    };
}

static void gather_parity(const darn_retransmission *rtx, int64_t oldest_missing, parity_pool *pool)
{
    const darn_sent_log *sent_log = &rtx->output->sent_log;
    /* Parity on its way may be lost, or be used up by losses that are not yet known. */
    double unreported_worth = fmax(1 - 4 * darn_loss_estimator_channel(&rtx->path->loss).loss, 0);
    const darn_sent_packet *packet;
    pool->count = 0;
    for (int64_t number = sent_log->count - 1;
         pool->count < MAX_COVERS && (packet = darn_sent_log_at(sent_log, number)); number--) {
        if (packet->stream == DARN_STREAM_MEDIA && packet->sequence < oldest_missing)
            break;
        bool unreported = number >= sent_log->reported;
        if (packet->cover.bytes == 0 || (!unreported && packet->fate != DARN_FATE_ARRIVED))
            continue;
        pool->covers[pool->count] = packet->cover;
        pool->worth[pool->count++] = unreported ? unreported_worth : 1;
    }
}

static bool covers(const darn_cover *cover, const darn_kept_packet *packet)
{
    return packet->sequence >= cover->first && packet->sequence <= cover->last &&
           !(cover->spares_disposable && packet->class == DARN_CLASS_DISPOSABLE);
}

/* The share of the packet that all of a parity packet would mend. */
static double power_of(const darn_cover *cover, const darn_kept_packet *packet)
{
    return cover->divisible ? (double)cover->bytes / (double)g_bytes_get_size(packet->packet) : 1;
}

/* Sets aside enough parity for the packet, the oldest first, if there is enough. */
static bool claim_parity(parity_pool *pool, const darn_kept_packet *packet)
{
    double available = 0;
    for (int i = 0; i < pool->count; i++) {
        if (covers(&pool->covers[i], packet))
            available += pool->worth[i] * power_of(&pool->covers[i], packet);
    }
    if (available < 1)
        return false;

    double needed = 1;
    for (int i = pool->count; i-- > 0 && needed > 0;) {
        if (!covers(&pool->covers[i], packet))
            continue;
        double power = power_of(&pool->covers[i], packet);
        double used = fmin(pool->worth[i], needed / power);
        pool->worth[i] -= used;
        needed -= used * power;
    }
    return true;
}

static size_t resent_bytes(const darn_retransmission *rtx, const darn_kept_packet *packet)
{
    return g_bytes_get_size(packet->packet) + DARN_RTX_BYTES + rtx->output->overhead_bytes;
}

/* The packets that are named and can still help, each once and in order. */
static GPtrArray *useful_packets(const darn_retransmission *rtx, const GArray *missing,
                                 darn_instant now)
{
    GPtrArray *packets = g_ptr_array_new();
    int64_t last = INT64_MIN;
    for (guint i = 0; i < missing->len; i++) {
        int64_t sequence = g_array_index(missing, int64_t, i);
        darn_kept_packet *packet = darn_packet_history_find(rtx->history, sequence);
        if (packet && sequence > last && darn_packet_history_is_useful(rtx->history, packet, now)) {
            g_ptr_array_add(packets, packet);
            last = sequence;
        }
    }
    return packets;
}

/* The GOBs for which a new reference is cheaper than all the resends that they need. It is
 * chosen only in answer to a status. */
static uint32_t gobs_past_resending(const darn_retransmission *rtx, const GPtrArray *packets,
                                    const darn_plan *plan, double bytes_per_second)
{
    if (plan->repair == DARN_REPAIR_NONE || plan->repair == DARN_REPAIR_ACK ||
        !rtx->output->peer->exchanges_status)
        return 0;
    double bytes[DARN_MAX_GOBS] = {0};
    uint32_t gobs = 0;
    for (guint i = 0; i < packets->len; i++) {
        const darn_kept_packet *packet = g_ptr_array_index(packets, i);
        /* The cure for a lost intra GOB may be another, which is no cheaper. */
        bool predicted = packet->class == DARN_CLASS_PERIODIC || packet->class == DARN_CLASS_UNSEEN;
        /* One that was resent in time is paid for, and a long round trip has many on their way. */
        bool paid = packet->resends > 0 &&
                    darn_packet_history_is_in_time(rtx->history, packet, packet->mended_at);
        if (predicted && !paid)
            bytes[packet->gob] += (double)resent_bytes(rtx, packet);
        if (bytes[packet->gob] > MAX_FRAMES_RESENT * bytes_per_second / rtx->fps / rtx->gobs)
            gobs |= 1U << packet->gob;
    }
    return gobs;
}

/* The GOBs whose receiver gets no further, and yet asks for nothing of the frame at which it is
 * stuck. It has forgotten that frame, or the history has, and so no resend will heal them. */
static uint32_t gobs_stranded(darn_retransmission *rtx, const GPtrArray *packets)
{
    uint32_t gobs = 0;
    for (int gob = 0; gob < rtx->gobs; gob++) {
        darn_frame_id oldest = rtx->history->stakes[gob].oldest_at_stake;
        gobs |= (uint32_t)(oldest == rtx->oldest_at_stake[gob]) << gob;
        rtx->oldest_at_stake[gob] = oldest;
    }
    for (guint i = 0; i < packets->len; i++) {
        const darn_kept_packet *packet = g_ptr_array_index(packets, i);
        if (packet->frame == rtx->oldest_at_stake[packet->gob])
            gobs &= ~(1U << packet->gob);
    }
    return gobs;
}

/* The allowance may not stretch to all, and the first resent are the first to arrive. GLib's sort
 * is stable, so equals stay oldest first. */
static gint by_falling_worth(gconstpointer a, gconstpointer b)
{
    double first = (*(darn_kept_packet *const *)a)->worth;
    double second = (*(darn_kept_packet *const *)b)->worth;
    return (first < second) - (first > second);
}

static bool resend(darn_retransmission *rtx, darn_kept_packet *packet, darn_instant now)
{
    if (packet->resends >= DARN_MAX_RESENDS || rtx->allowance_bytes <= 0)
        return false;
    darn_rtp_output_queue_resend(rtx->output, packet->packet);
    rtx->allowance_bytes -= (double)resent_bytes(rtx, packet);
    packet->resends++;
    packet->mended_at = now;
    return true;
}

/* Returns whether something that should bring the packet is now on its way. */
static bool mend(darn_retransmission *rtx, darn_kept_packet *packet, parity_pool *parity,
                 bool may_resend, darn_instant now)
{
    bool is_blind = !rtx->path->has_rtt && !rtx->output->peer->exchanges_status;
    darn_duration timeout = is_blind ? BLIND_TIMEOUT : darn_path_timeout(rtx->path);
    /* What left before this has had its chance, and yet the packet is missing. */
    darn_instant answered_until =
        MAX(darn_sent_log_reported_until(&rtx->output->sent_log), now - timeout);
    bool awaited = packet->mended_at >= answered_until;
    if (packet->resends > 0)
        return awaited || (may_resend && resend(rtx, packet, now));

    if ((awaited || !packet->left_to_parity) && claim_parity(parity, packet)) {
        if (!packet->left_to_parity)
            packet->mended_at = now;
        packet->left_to_parity = true;
        return true;
    }
    return may_resend && resend(rtx, packet, now);
}

size_t darn_retransmission_answer(darn_retransmission *rtx, const GArray *missing,
                                  const darn_plan *plan, double bytes_per_second, darn_instant now)
{
    double allowed_per_second = MAX_SHARE * bytes_per_second;
    double earned = allowed_per_second * darn_seconds(now - rtx->allowance_at);
    rtx->allowance_bytes = fmin(rtx->allowance_bytes + earned, allowed_per_second * SAVING_SECONDS);
    rtx->allowance_at = now;
    rtx->mending = rtx->resending = 0;

    g_autoptr(GPtrArray) packets = useful_packets(rtx, missing, now);
    uint32_t stranded = gobs_stranded(rtx, packets);
    if (packets->len == 0)
        return 0;
    parity_pool parity;
    gather_parity(rtx, ((darn_kept_packet *)packets->pdata[0])->sequence, &parity);
    uint32_t hopeless = gobs_past_resending(rtx, packets, plan, bytes_per_second);
    double allowance = rtx->allowance_bytes;
    g_ptr_array_sort(packets, by_falling_worth);
    for (guint i = 0; i < packets->len; i++) {
        darn_kept_packet *packet = g_ptr_array_index(packets, i);
        uint32_t gob = 1U << packet->gob;
        bool may_resend = plan->rtx && (plan->repair == DARN_REPAIR_NONE || !(hopeless & gob));
        bool on_its_way = mend(rtx, packet, &parity, may_resend, now);
        if (!darn_packet_history_is_at_stake(rtx->history, packet))
            continue;
        rtx->mending |= gob;
        rtx->resending |= packet->resends > 0 ? gob : 0;
        hopeless |= on_its_way ? 0 : gob;
    }
    rtx->mending &= ~(hopeless | stranded);
    rtx->resending &= ~(hopeless | stranded);
    return (size_t)lround(allowance - rtx->allowance_bytes);
}
