#include "sender/rtp/retransmission.h"

#include <math.h>

#include "protocol/rtx.h"

/* Resends take at most this share of the bit rate, saved up for at most this long. */
#define MOST_SHARE 0.35
#define SAVING_SECONDS 0.5

/* A distant reference costs about two frames, and unlike a resend it heals none of those that wait
 * to be shown. So resending is the better cure for up to this many frames' worth of packets. */
#define MOST_FRAMES_RESENT 4.0

/* Parity packets considered: the newest ones. */
#define MOST_COVERS 128

/* Parity that the receiver holds or is about to get, and how much of each is not spoken for. */
typedef struct {
    darn_cover covers[MOST_COVERS];
    double worth[MOST_COVERS]; /* the share of its bytes to count on */
    int count;
} parity_pool;

darn_resender darn_resender_make(darn_history *history, darn_outlet *outlet, const darn_path *path,
                                 int gobs, double fps)
{
    return (darn_resender){
        .history = history,
        .outlet = outlet,
        .path = path,
        .gobs = gobs,
        .fps = fps,
        .allowance_at = DARN_LONG_AGO,
    };
}

static void gather_parity(const darn_resender *resender, int64_t oldest_missing, parity_pool *pool)
{
    const darn_flight *flight = &resender->outlet->flight;
    /* Parity on its way may be lost, or be used up by losses that are not yet known. */
    double unreported_worth =
        fmax(1 - 4 * darn_loss_estimator_channel(&resender->path->loss).loss, 0);
    const darn_sent_packet *packet;
    pool->count = 0;
    for (int64_t number = flight->count - 1;
         pool->count < MOST_COVERS && (packet = darn_flight_at(flight, number)); number--) {
        if (packet->stream == DARN_STREAM_MEDIA && packet->sequence < oldest_missing)
            break;
        bool unreported = number >= flight->reported;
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

static size_t resent_bytes(const darn_resender *resender, const darn_kept_packet *packet)
{
    return g_bytes_get_size(packet->packet) + DARN_RTX_BYTES + resender->outlet->overhead_bytes;
}

/* The packets that are named and can still help, each once and in order. */
static GPtrArray *useful_packets(const darn_resender *resender, const GArray *missing,
                                 darn_instant now)
{
    GPtrArray *packets = g_ptr_array_new();
    int64_t last = INT64_MIN;
    for (guint i = 0; i < missing->len; i++) {
        int64_t sequence = g_array_index(missing, int64_t, i);
        darn_kept_packet *packet = darn_history_find(resender->history, sequence);
        if (packet && sequence > last && darn_history_is_useful(resender->history, packet, now)) {
            g_ptr_array_add(packets, packet);
            last = sequence;
        }
    }
    return packets;
}

/* The GOBs for which a new reference is cheaper than all the resends that they need. */
static uint32_t gobs_past_resending(const darn_resender *resender, const GPtrArray *packets,
                                    const darn_plan *plan)
{
    if (plan->repair == DARN_REPAIR_NONE || plan->repair == DARN_REPAIR_ACK)
        return 0;
    double bytes[DARN_MAX_GOBS] = {0};
    uint32_t gobs = 0;
    for (guint i = 0; i < packets->len; i++) {
        const darn_kept_packet *packet = g_ptr_array_index(packets, i);
        /* The cure for a lost intra GOB may be another, which is no cheaper. */
        bool predicted = packet->class == DARN_CLASS_PERIODIC || packet->class == DARN_CLASS_UNSEEN;
        /* One that was resent in time is paid for, and a long round trip has many on their way. */
        bool paid = packet->resends > 0 &&
                    darn_history_is_in_time(resender->history, packet, packet->mended_at);
        if (predicted && !paid)
            bytes[packet->gob] += (double)resent_bytes(resender, packet);
        if (bytes[packet->gob] >
            MOST_FRAMES_RESENT * resender->bytes_per_second / resender->fps / resender->gobs)
            gobs |= 1U << packet->gob;
    }
    return gobs;
}

/* The GOBs whose receiver gets no further, and yet asks for nothing of the frame at which it is
 * stuck. It has forgotten that frame, or the history has, and so no resend will heal them. */
static uint32_t gobs_stranded(darn_resender *resender, const GPtrArray *packets)
{
    uint32_t gobs = 0;
    for (int gob = 0; gob < resender->gobs; gob++) {
        darn_frame_id oldest = resender->history->stakes[gob].oldest_at_stake;
        gobs |= (uint32_t)(oldest == resender->oldest_at_stake[gob]) << gob;
        resender->oldest_at_stake[gob] = oldest;
    }
    for (guint i = 0; i < packets->len; i++) {
        const darn_kept_packet *packet = g_ptr_array_index(packets, i);
        if (packet->frame == resender->oldest_at_stake[packet->gob])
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

static bool resend(darn_resender *resender, darn_kept_packet *packet, darn_instant now)
{
    if (packet->resends >= DARN_MAX_RESENDS || resender->allowance_bytes <= 0)
        return false;
    darn_outlet_queue_resend(resender->outlet, packet->packet);
    resender->allowance_bytes -= (double)resent_bytes(resender, packet);
    packet->resends++;
    packet->mended_at = now;
    return true;
}

/* Returns whether something that should bring the packet is now on its way. */
static bool mend(darn_resender *resender, darn_kept_packet *packet, parity_pool *parity,
                 bool may_resend, darn_instant now)
{
    /* What left before this has had its chance, and yet the packet is missing. */
    darn_instant answered_until = MAX(darn_flight_reported_until(&resender->outlet->flight),
                                      now - darn_path_timeout(resender->path));
    bool awaited = packet->mended_at >= answered_until;
    if (packet->resends > 0)
        return awaited || (may_resend && resend(resender, packet, now));

    if ((awaited || !packet->left_to_parity) && claim_parity(parity, packet)) {
        if (!packet->left_to_parity)
            packet->mended_at = now;
        packet->left_to_parity = true;
        return true;
    }
    return may_resend && resend(resender, packet, now);
}

size_t darn_resender_answer(darn_resender *resender, const GArray *missing, const darn_plan *plan,
                            darn_instant now)
{
    double allowed_per_second = MOST_SHARE * resender->bytes_per_second;
    double earned = allowed_per_second * darn_seconds(now - resender->allowance_at);
    resender->allowance_bytes =
        fmin(resender->allowance_bytes + earned, allowed_per_second * SAVING_SECONDS);
    resender->allowance_at = now;
    resender->mending = resender->resending = 0;

    g_autoptr(GPtrArray) packets = useful_packets(resender, missing, now);
    uint32_t stranded = gobs_stranded(resender, packets);
    if (packets->len == 0)
        return 0;
    parity_pool parity;
    gather_parity(resender, ((darn_kept_packet *)packets->pdata[0])->sequence, &parity);
    uint32_t hopeless = gobs_past_resending(resender, packets, plan);
    double allowance = resender->allowance_bytes;
    g_ptr_array_sort(packets, by_falling_worth);
    for (guint i = 0; i < packets->len; i++) {
        darn_kept_packet *packet = g_ptr_array_index(packets, i);
        uint32_t gob = 1U << packet->gob;
        bool may_resend = plan->rtx && (plan->repair == DARN_REPAIR_NONE || !(hopeless & gob));
        bool on_its_way = mend(resender, packet, &parity, may_resend, now);
        if (!darn_history_is_at_stake(resender->history, packet))
            continue;
        resender->mending |= gob;
        resender->resending |= packet->resends > 0 ? gob : 0;
        hopeless |= on_its_way ? 0 : gob;
    }
    resender->mending &= ~(hopeless | stranded);
    resender->resending &= ~(hopeless | stranded);
    return (size_t)lround(allowance - resender->allowance_bytes);
}
