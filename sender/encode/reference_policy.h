/* The reference picture selection policies. Each is a function of what one GOB's chain knows, so
 * the policy can change at any frame. */
#ifndef DARN_SENDER_ENCODE_REFERENCE_POLICY_H
#define DARN_SENDER_ENCODE_REFERENCE_POLICY_H

#include "sender/coding.h"
#include "sender/encode/reference_chain.h"

typedef struct {
    const darn_chain_link *link; /* NULL for an intra GOB */
    bool idr;                    /* an intra GOB that also makes a decoder forget all before it */
    bool repairs;                /* it answers a report of damage */
} darn_reference;

/* Chooses for `frame`, which comes after all in the chain. `repair` is not DARN_REPAIR_AUTO.
 * `mending` is whether resends or parity on their way should heal any damage that was reported:
 * they arrive no later than this frame would, and cost less than a distant reference. */
darn_reference darn_reference_choose(darn_repair repair, const darn_reference_chain *chain,
                                     darn_frame_id frame, bool mending);

#endif
