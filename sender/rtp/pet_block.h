/* Lays media packets out as one block of priority encoding transmission. */
#ifndef DARN_SENDER_RTP_PET_BLOCK_H
#define DARN_SENDER_RTP_PET_BLOCK_H

#include "protocol/fec/pet.h"
#include "sender/plan.h"

/* `sources` has an array of darn_fec_source for each class, not all empty. A class with the ratio r
 * is recovered by any 1 / (1 + r) of the payloads, as nearly as whole packets allow. `rounding`
 * carries each class's rounding error from block to block, so that the ratios hold on average.
 * Returns the payloads as darn_pet_encode() does. */
GPtrArray *darn_pet_block_encode(GArray *const sources[DARN_CLASSES],
                                 const double ratios[DARN_CLASSES], double rounding[DARN_CLASSES],
                                 size_t max_payload_bytes);

#endif
