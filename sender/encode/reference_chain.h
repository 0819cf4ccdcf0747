/* One GOB's reference chain: what was coded from what, and what the receiver made of it. */
#ifndef DARN_SENDER_ENCODE_REFERENCE_CHAIN_H
#define DARN_SENDER_ENCODE_REFERENCE_CHAIN_H

#include "common/picture.h"
#include "protocol/status.h"

/* Reconstructions kept while they wait for confirmation: about two seconds of them. */
#define DARN_CHAIN_MAX_PICTURES 64

typedef struct {
    darn_frame_id frame;
    darn_frame_id reference; /* DARN_NO_FRAME if intra */
    int64_t number;          /* its place in the H.264 stream, which skipped frames do not take */
    bool disposable;         /* no later frame predicts from it */
    darn_picture *picture;   /* NULL once it can no longer be a reference */
} darn_chain_link;

typedef struct darn_reference_chain darn_reference_chain;

darn_reference_chain *darn_reference_chain_new(void);
void darn_reference_chain_free(darn_reference_chain *chain);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_reference_chain, darn_reference_chain_free)

/* Adds the newest frame, and takes a reference of its own to the picture. */
void darn_reference_chain_append(darn_reference_chain *chain, darn_chain_link link);

/* Forgets every frame, as an IDR picture makes a decoder do. */
void darn_reference_chain_restart(darn_reference_chain *chain);

void darn_reference_chain_take_report(darn_reference_chain *chain, const darn_gob_report *report);

/* These return NULL if there is no such frame. A link lasts until the chain next changes. */

/* The newest frame that others may predict from. */
const darn_chain_link *darn_reference_chain_head(const darn_reference_chain *chain);

/* The newest frame that both ends hold, correct. */
const darn_chain_link *darn_reference_chain_confirmed(const darn_reference_chain *chain);

/* The newest frame that the receiver has reported on, or DARN_NO_FRAME. */
darn_frame_id darn_reference_chain_judged(const darn_reference_chain *chain);

/* Whether the head, or a frame that it depends on, was last reported damaged. */
bool darn_reference_chain_is_damaged(const darn_reference_chain *chain);

/* The head descends from this frame and from every later one that is not disposable, and none of
 * them is known to be correct. Older frames no longer matter to it. */
darn_frame_id darn_reference_chain_oldest_at_stake(const darn_reference_chain *chain);

/* No later frame will predict from one older than this. */
darn_frame_id darn_reference_chain_oldest_needed(const darn_reference_chain *chain);

#endif
