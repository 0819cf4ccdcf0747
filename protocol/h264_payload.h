/* H.264 in RTP as standard peers carry it: the non-interleaved mode of RFC 6184. */
#ifndef DARN_PROTOCOL_H264_PAYLOAD_H
#define DARN_PROTOCOL_H264_PAYLOAD_H

#include "protocol/bytes.h"

#define DARN_NAL_STAP_A 24
#define DARN_NAL_FU_A 28
#define DARN_NAL_TYPE_MASK 0x1f
#define DARN_FU_START_BIT 0x80
#define DARN_FU_END_BIT 0x40

/* The header of the NAL unit that a fragment is part of. */
static inline uint8_t darn_fu_nal_header(uint8_t indicator, uint8_t header)
{
    return (indicator & ~DARN_NAL_TYPE_MASK) | (header & DARN_NAL_TYPE_MASK);
}

/* Above the largest picture of level 5.2: 36,864 raw macroblocks, halved by its least compression.
 */
#define DARN_MAX_ACCESS_UNIT_BYTES ((size_t)8 << 20)

/* NAL units, as they are put together from payloads in order. */
typedef struct {
    GByteArray *stream; /* Annex B */
    size_t whole_bytes; /* what follows them is a unit that still lacks fragments */
} darn_access_unit;

darn_access_unit darn_access_unit_make(void);
void darn_access_unit_clear(darn_access_unit *unit);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(darn_access_unit, darn_access_unit_clear)

/* Removes the units that are whole. */
void darn_access_unit_remove_whole(darn_access_unit *unit);

/* Takes a single NAL unit, a STAP-A or a FU-A. Returns false if the picture is the worse for it:
 * the payload is malformed, of another kind, out of place among fragments, or over the limit. */
bool darn_access_unit_add(darn_access_unit *unit, darn_span payload);

/* Drops a unit that lacks fragments, as after a lost packet. Returns whether there was one. */
bool darn_access_unit_drop_partial(darn_access_unit *unit);

/* Takes such a unit for whole. */
void darn_access_unit_keep_partial(darn_access_unit *unit);

/* Whether the payload is a fragment other than a first. */
bool darn_payload_continues_nal(darn_span payload);

#endif
