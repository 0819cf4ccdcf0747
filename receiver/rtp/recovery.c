#include "receiver/rtp/recovery.h"

#include "common/limits.h"
#include "protocol/rtx.h"

void darn_recovery_init(darn_recovery *recovery)
{
    recovery->fec = darn_fec_decoder_new();
    darn_nack_list_init(&recovery->nacks);
}

void darn_recovery_clear(darn_recovery *recovery)
{
    darn_fec_decoder_free(recovery->fec);
    darn_nack_list_clear(&recovery->nacks);
    g_queue_clear_full(&recovery->ready, (GDestroyNotify)g_bytes_unref);
}

/* Returns false if the packet was obtained before. */
static bool obtain(darn_recovery *recovery, darn_span packet, darn_instant now)
{
    darn_rtp_packet header;
    if (!darn_rtp_parse(&header, packet))
        return false;
    int64_t sequence = darn_nack_list_widen(&recovery->nacks, header.sequence);
    if (!darn_nack_list_obtain(&recovery->nacks, sequence, now))
        return false;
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
    int64_t near = MAX(recovery->nacks.horizon.reached, recovery->nacks.first);
    int64_t last;
    if (!darn_fec_decoder_add_repair(recovery->fec, packet->payload,
                                     MAX(near, DARN_FIRST_SEQUENCE_CYCLE), &last))
        return false;
    darn_nack_list_begin(&recovery->nacks, last);
    /* PET carries its packets within it, so naming one does not mean that it should be here. */
    if (packet->payload.data[0] >> DARN_FEC_KIND_SHIFT != DARN_FEC_PAYLOAD_PET)
        darn_nack_list_reach(&recovery->nacks, last + 1, now);
    return true;
}

bool darn_recovery_add(darn_recovery *recovery, darn_stream stream, const darn_rtp_packet *packet,
                       darn_span datagram, darn_instant now)
{
    darn_arrivals *arrivals = &recovery->arrivals[stream];
    if (!darn_arrivals_add(arrivals, packet, now))
        return true;
    darn_nack_list_observe(&recovery->nacks, arrivals, packet->sequence, now);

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
