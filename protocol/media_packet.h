/* A media packet: one H.264 slice (RFC 6184), and header extensions that place it in the stream.
 * docs/wire-format.md has the bytes. */
#ifndef DARN_PROTOCOL_MEDIA_PACKET_H
#define DARN_PROTOCOL_MEDIA_PACKET_H

#include "common/gob_layout.h"
#include "protocol/importance.h"

/* Frame numbers are sent modulo 2^16, so a reference can be at most half of that away. */
#define DARN_MAX_REFERENCE_DISTANCE 0x7fff

/* What every packet holds beyond its slice. */
#define DARN_MEDIA_HEADER_BYTES (DARN_RTP_HEADER_BYTES + 12)

/* What the packets of a scaled frame hold beyond that. */
#define DARN_SCALED_MARK_BYTES 4

typedef struct {
    uint16_t frame;
    int distance; /* frames back to the reference; 0 for an intra GOB */
    int gob;
    int macroblocks; /* in this slice */
    bool disposable; /* no later frame predicts from this one */
    bool confirm_at_once;
    bool repeats;     /* the GOB is an exact copy of its reference, and need not be decoded */
    darn_size scaled; /* of the whole picture as coded; 0 by 0 if that is the source's size */
} darn_slice_mark;

/* All that a receiver needs to start decoding. */
typedef struct {
    darn_gob_layout layout;
    darn_span sps;
    darn_span pps;
} darn_introduction;

/* What it adds to a packet. */
size_t darn_introduction_bytes(const darn_introduction *introduction);

typedef struct {
    bool is_unmarked; /* it has no header extensions, for a peer that is not Darn */
    darn_slice_mark mark;
    darn_span slice;
    darn_importance importance;
    darn_introduction introduction; /* absent if layout.gobs is 0 */
} darn_media_packet;

/* Writes the whole RTP packet. The extensions and payload of `header` are not used. */
void darn_media_packet_write(darn_writer *writer, darn_rtp_packet header,
                             const darn_media_packet *media);

/* Reads only the header, so it works on an encrypted packet too. */
bool darn_slice_mark_parse(darn_slice_mark *mark, const darn_rtp_packet *packet);

/* The result's spans point into the packet. */
bool darn_media_packet_parse(darn_media_packet *media, const darn_rtp_packet *packet);

#endif
