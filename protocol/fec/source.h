/* What the erasure codes share: the packets that they protect, and how a payload names its code.
 * docs/wire-format.md gives the payloads byte by byte. */
#ifndef DARN_PROTOCOL_FEC_SOURCE_H
#define DARN_PROTOCOL_FEC_SOURCE_H

#include "common/limits.h"
#include "protocol/bytes.h"

/* A whole clear RTP media packet, of at most DARN_MAX_MTU bytes. Encoders take these in ascending
 * order of sequence number. A packet that is left out is simply not protected. */
typedef struct {
    int64_t sequence;
    darn_span packet;
} darn_fec_source;

/* A source is coded with its length in front. */
#define DARN_FEC_LENGTH_BYTES 2

/* How many of the latest sequence numbers a decoder remembers. */
#define DARN_FEC_HISTORY 1024

/* The top two bits of a payload's first byte. */
typedef enum {
    DARN_FEC_PAYLOAD_BLOCK = 1,
    DARN_FEC_PAYLOAD_WINDOW,
    DARN_FEC_PAYLOAD_PET,
} darn_fec_payload_kind;

#define DARN_FEC_KIND_SHIFT 6

/* The sequence numbers from the first source to the last, both included. */
static inline int64_t darn_fec_span(const darn_fec_source *sources, int count)
{
    return count > 0 ? sources[count - 1].sequence - sources[0].sequence + 1 : 0;
}

#endif
