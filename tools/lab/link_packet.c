#include "tools/lab/link_packet.h"

#include <string.h>

#include "protocol/dtls.h"
#include "protocol/media_packet.h"

static darn_packet_marks read_marks(darn_span datagram)
{
    if (darn_dtls_matches(datagram) || darn_is_rtcp(datagram))
        return (darn_packet_marks){.kind = DARN_PACKET_CONTROL};
    darn_rtp_packet rtp;
    if (!darn_rtp_parse(&rtp, datagram))
        return (darn_packet_marks){0};
    int stream = rtp.payload_type - DARN_PAYLOAD_TYPE_MEDIA;
    if (stream == DARN_STREAM_FEC)
        return (darn_packet_marks){.kind = DARN_PACKET_PARITY};
    darn_slice_mark slice;
    if (!darn_slice_mark_parse(&slice, &rtp))
        return (darn_packet_marks){0};
    return (darn_packet_marks){
        .importance = darn_importance_parse(&rtp),
        .ssrc = rtp.ssrc - (uint32_t)stream,
        .frame = slice.frame,
        .distance = slice.distance,
        .disposable = slice.disposable,
        .resent = stream == DARN_STREAM_RTX,
    };
}

darn_link_packet *darn_link_packet_new_unmarked(int flow, darn_span datagram, size_t wire_bytes,
                                                darn_instant now)
{
    darn_link_packet *packet = g_malloc(sizeof *packet + datagram.size);
    *packet = (darn_link_packet){
        .flow = flow,
        .wire_bytes = wire_bytes,
        .sent_at = now,
        .size = datagram.size,
    };
    if (datagram.size > 0)
        memcpy(packet->data, datagram.data, datagram.size);
    return packet;
}

darn_link_packet *darn_link_packet_new(int flow, darn_span datagram, size_t wire_bytes,
                                       darn_instant now)
{
    darn_link_packet *packet = darn_link_packet_new_unmarked(flow, datagram, wire_bytes, now);
    packet->marks = read_marks(datagram);
    return packet;
}
