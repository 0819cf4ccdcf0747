/* RTP packets (RFC 3550) with one-byte header extensions (RFC 8285). */
#ifndef DARN_PROTOCOL_RTP_H
#define DARN_PROTOCOL_RTP_H

#include "common/time.h"
#include "protocol/bytes.h"

#define DARN_RTP_HEADER_BYTES 12

/* A sender's streams. Each has the SSRC of the media plus its number here, and likewise for the
 * payload type, so that a session needs no signalling. */
typedef enum {
    DARN_STREAM_MEDIA,
    DARN_STREAM_RTX,
    DARN_STREAM_FEC,
    DARN_STREAMS,
} darn_stream;

/* The media SSRC of a stream that replaces another from the same sender: the next that is free. */
static inline uint32_t darn_successor_ssrc(uint32_t ssrc)
{
    return ssrc + DARN_STREAMS;
}

#define DARN_PAYLOAD_TYPE_MEDIA 96

/* The numbers that a peer has negotiated in place of those. Each is 0 where there is none. */
typedef struct {
    uint32_t ssrc; /* of the media */
    uint8_t payload_types[DARN_STREAMS];
    int transport_sequence_id; /* the header extensions' */
    int playout_delay_id;
} darn_rtp_terms;

typedef struct {
    bool marker;
    uint8_t payload_type;
    uint16_t sequence;
    uint32_t timestamp;
    uint32_t ssrc;
    darn_span extensions; /* the elements, without the block's own header; may be empty */
    darn_span payload;
} darn_rtp_packet;

/* Tells RTCP from RTP on one port (RFC 5761, section 4). */
bool darn_is_rtcp(darn_span datagram);

/* The packet's spans point into the datagram. CSRCs and padding are left out. */
bool darn_rtp_parse(darn_rtp_packet *packet, darn_span datagram);

/* The writer must be empty. The payload comes last, so the caller may append to it. */
void darn_rtp_write(darn_writer *writer, const darn_rtp_packet *packet);

/* Returns an empty span if the packet has no such element. */
darn_span darn_rtp_find_extension(const darn_rtp_packet *packet, int id);

/* Writes the head of an element. The caller writes its 1 to 16 bytes. */
void darn_rtp_begin_extension(darn_writer *writer, int id, size_t size);

/* Video timestamps count 90,000 ticks a second. */
static inline int64_t darn_rtp_ticks(darn_duration duration)
{
    return duration * 9 / 100;
}

static inline darn_duration darn_rtp_duration(int64_t ticks)
{
    return ticks * 100 / 9;
}

#endif
