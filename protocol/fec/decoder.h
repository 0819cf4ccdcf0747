/* Rebuilds media packets from the payloads of all three codes, in whatever order they arrive.
 * Memory and the work for each packet are bounded: docs/wire-format.md lists the limits. */
#ifndef DARN_PROTOCOL_FEC_DECODER_H
#define DARN_PROTOCOL_FEC_DECODER_H

#include "protocol/fec/source.h"

typedef struct darn_fec_decoder darn_fec_decoder;

darn_fec_decoder *darn_fec_decoder_new(void);

/* Accepts NULL. */
void darn_fec_decoder_free(darn_fec_decoder *decoder);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_fec_decoder, darn_fec_decoder_free)

/* Call it for every media packet that arrives, first sent or resent, with the very bytes that the
 * sender protected. They are copied. Repeats, and packets above DARN_MAX_MTU, are ignored. */
void darn_fec_decoder_add_source(darn_fec_decoder *decoder, int64_t sequence, darn_span packet);

/* Takes the payload of an FEC packet; `near_sequence` is any recent media sequence number. Returns
 * false, and drops the payload, if it is malformed or contradicts what is known. Otherwise sets
 * `*last_covered_sequence` to the highest media sequence number that it speaks of. */
bool darn_fec_decoder_add_repair(darn_fec_decoder *decoder, darn_span payload,
                                 int64_t near_sequence, int64_t *last_covered_sequence);

/* Call it after either of the above, until it returns NULL. The caller owns the packet, which
 * already counts as a source. Only the latest DARN_FEC_HISTORY packets wait to be taken. */
GBytes *darn_fec_decoder_take_recovered(darn_fec_decoder *decoder);

/* How many rebuilt packets were dropped for a wrong length, padding or sequence number. */
int64_t darn_fec_decoder_rejected(const darn_fec_decoder *decoder);

#endif
