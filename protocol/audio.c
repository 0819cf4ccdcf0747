#include "protocol/audio.h"

#include "protocol/rtp.h"

#define TAG_NAME 0x44415544 /* "DAUD" */
#define FLAG_READS_COPIES 0x01
#define FLAG_ANSWERS_REQUESTS 0x02

void darn_audio_tag_write(darn_writer *writer, uint32_t ssrc, const darn_audio_tag *tag)
{
    size_t start = darn_rtcp_begin(writer, DARN_RTCP_APPLICATION, 0, ssrc);
    darn_write_u32(writer, TAG_NAME);
    darn_write_u16(writer, (tag->reads_copies ? FLAG_READS_COPIES : 0) |
                               (tag->answers_requests ? FLAG_ANSWERS_REQUESTS : 0));
    darn_write_u16(writer, CLAMP(tag->wait / DARN_MILLISECOND, 0, UINT16_MAX));
    if (tag->reads_copies) {
        darn_write_u16(writer, tag->newest);
        darn_write_u16(writer, tag->wanted);
        darn_write_u32(writer, tag->arrived >> 32);
        darn_write_u32(writer, tag->arrived);
    }
    darn_rtcp_end(writer, start);
}

static darn_audio_tag read_tag(darn_reader *body)
{
    uint16_t flags = darn_read_u16(body);
    darn_audio_tag tag = {.answers_requests = flags & FLAG_ANSWERS_REQUESTS};
    tag.wait = darn_read_u16(body) * DARN_MILLISECOND;
    tag.newest = darn_read_u16(body);
    tag.wanted = darn_read_u16(body);
    tag.arrived = (uint64_t)darn_read_u32(body) << 32;
    tag.arrived |= darn_read_u32(body);
    tag.reads_copies = flags & FLAG_READS_COPIES && !body->failed;
    return tag;
}

bool darn_audio_find_report(darn_rtcp_packet *report, darn_audio_tag *tag, darn_span datagram)
{
    darn_reader reader = darn_reader_of(datagram);
    if (!darn_is_rtcp(datagram) || !darn_rtcp_next(&reader, report))
        return false;
    for (darn_rtcp_packet packet; darn_rtcp_next(&reader, &packet);) {
        darn_reader body = darn_reader_of(packet.body);
        if (packet.type != DARN_RTCP_APPLICATION || darn_read_u32(&body) != TAG_NAME)
            continue;
        if (tag)
            *tag = read_tag(&body);
        return true;
    }
    return false;
}

bool darn_is_audio(darn_span datagram)
{
    darn_rtcp_packet report;
    darn_rtp_packet packet;
    if (darn_is_rtcp(datagram))
        return darn_audio_find_report(&report, NULL, datagram);
    return darn_rtp_parse(&packet, datagram) && (packet.payload_type == DARN_PAYLOAD_TYPE_OPUS ||
                                                 packet.payload_type == DARN_PAYLOAD_TYPE_RED);
}
