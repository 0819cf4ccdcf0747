#include "receiver/rtp/recovery.h"

#include "common/limits.h"
#include "protocol/rtx.h"

/* After a longer run of losses, asking for each is hopeless: a new reference is the cure. */
#define MAX_MISSING 512

void darn_recovery_init(darn_recovery *recovery)
{
    recovery->fec = darn_fec_decoder_new();
    recovery->horizon = darn_horizon_make();
    recovery->missing = g_array_new(false, false, sizeof(int64_t));
    recovery->missing_since = g_array_new(false, false, sizeof(darn_instant));
}

void darn_recovery_clear(darn_recovery *recovery)
{
    darn_fec_decoder_free(recovery->fec);
    darn_horizon_clear(&recovery->horizon);
    g_array_unref(recovery->missing);
    g_array_unref(recovery->missing_since);
    g_queue_clear_full(&recovery->ready, (GDestroyNotify)g_bytes_unref);
}

int64_t darn_recovery_widen(darn_recovery *recovery, uint16_t sequence)
{
    if (recovery->first == 0)
        recovery->examined = recovery->first = DARN_FIRST_SEQUENCE_CYCLE + sequence;
    return darn_unwrap(sequence, 16, MAX(recovery->horizon.reached, recovery->first));
}

darn_instant darn_recovery_settling_time(const darn_recovery *recovery, darn_instant now)
{
    return now + darn_reordering_tolerance(&recovery->reordering, now);
}

void darn_recovery_reach(darn_recovery *recovery, int64_t sequence, darn_instant now)
{
    darn_horizon_reach(&recovery->horizon, sequence, darn_recovery_settling_time(recovery, now));
}

static int64_t *slot_of(darn_recovery *recovery, int64_t sequence)
{
    return &recovery->held[sequence % DARN_FEC_HISTORY];
}

static void forget_missing(darn_recovery *recovery, guint first, guint count)
{
    g_array_remove_range(recovery->missing, first, count);
    g_array_remove_range(recovery->missing_since, first, count);
}

static guint missing_through(const darn_recovery *recovery, int64_t sequence)
{
    guint count = 0;
    while (count < recovery->missing->len &&
           g_array_index(recovery->missing, int64_t, count) <= sequence)
        count++;
    return count;
}

/* Returns false if the packet was obtained before. */
static bool obtain(darn_recovery *recovery, darn_span packet, darn_instant now)
{
    darn_rtp_packet header;
    if (!darn_rtp_parse(&header, packet))
        return false;
    int64_t sequence = darn_recovery_widen(recovery, header.sequence);
    if (*slot_of(recovery, sequence) >= sequence)
        return false;
    *slot_of(recovery, sequence) = sequence;

    guint before = missing_through(recovery, sequence - 1);
    forget_missing(recovery, before, missing_through(recovery, sequence) - before);
    darn_recovery_reach(recovery, sequence + 1, now);
    darn_fec_decoder_add_source(recovery->fec, sequence, packet);
    g_queue_push_tail(&recovery->ready, g_bytes_new(packet.data, packet.size));
    return true;
}

static bool add_resent(darn_recovery *recovery, const darn_rtp_packet *packet, darn_instant now)
{
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer original = darn_writer_of(buffer, sizeof buffer);
    if (!darn_rtx_unwrap(&original, packet))
        return false;
    recovery->resent_packets += obtain(recovery, darn_written(&original), now);
    return true;
}

static bool add_parity(darn_recovery *recovery, const darn_rtp_packet *packet, darn_instant now)
{
    int64_t near = MAX(recovery->horizon.reached, recovery->first);
    int64_t last;
    if (!darn_fec_decoder_add_repair(recovery->fec, packet->payload,
                                     MAX(near, DARN_FIRST_SEQUENCE_CYCLE), &last))
        return false;
    if (near == 0)
        recovery->examined = recovery->first = last;
    /* PET carries its packets within it, so naming one does not mean that it should be here. */
    if (packet->payload.data[0] >> DARN_FEC_KIND_SHIFT != DARN_FEC_PAYLOAD_PET)
        darn_recovery_reach(recovery, last + 1, now);
    return true;
}

bool darn_recovery_add(darn_recovery *recovery, darn_stream stream, const darn_rtp_packet *packet,
                       darn_span datagram, darn_instant now)
{
    darn_arrivals *arrivals = &recovery->arrivals[stream];
    if (!darn_arrivals_add(arrivals, packet, now))
        return true;
    int64_t sequence = darn_arrivals_unwrap(arrivals, packet->sequence);
    darn_reordering_observe(&recovery->reordering, darn_arrivals_lateness(arrivals, sequence), now);

    bool good = true;
    if (stream == DARN_STREAM_MEDIA)
        obtain(recovery, datagram, now);
    else
        good = stream == DARN_STREAM_RTX ? add_resent(recovery, packet, now)
                                         : add_parity(recovery, packet, now);

    for (GBytes *rebuilt; (rebuilt = darn_fec_decoder_take_recovered(recovery->fec));) {
        recovery->rebuilt_packets += obtain(recovery, darn_span_of_bytes(rebuilt), now);
        g_bytes_unref(rebuilt);
    }
    return good;
}

GBytes *darn_recovery_take(darn_recovery *recovery)
{
    return g_queue_pop_head(&recovery->ready);
}

bool darn_recovery_advance(darn_recovery *recovery, darn_duration patience, darn_instant now)
{
    darn_horizon_advance(&recovery->horizon, now);
    int64_t settled = recovery->horizon.settled;
    guint known = recovery->missing->len;
    for (int64_t sequence = MAX(recovery->examined, settled - MAX_MISSING); sequence < settled;
         sequence++) {
        if (*slot_of(recovery, sequence) < sequence) {
            g_array_append_val(recovery->missing, sequence);
            g_array_append_val(recovery->missing_since, now);
        }
    }
    recovery->examined = MAX(recovery->examined, settled);
    bool added = recovery->missing->len > known;

    guint stale = missing_through(recovery, settled - MAX_MISSING - 1);
    while (stale < recovery->missing->len &&
           now - g_array_index(recovery->missing_since, darn_instant, stale) > patience)
        stale++;
    forget_missing(recovery, 0, stale);
    return added;
}

void darn_recovery_give_up_through(darn_recovery *recovery, int64_t sequence)
{
    forget_missing(recovery, 0, missing_through(recovery, sequence));
}
