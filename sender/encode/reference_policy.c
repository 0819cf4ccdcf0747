#include "sender/encode/reference_policy.h"

#include "protocol/media_packet.h"

static darn_reference choose_previous(const darn_reference_chain *chain)
{
    return (darn_reference){.link = darn_reference_chain_head(chain)};
}

static darn_reference choose_intra_on_loss(const darn_reference_chain *chain, bool mending)
{
    if (darn_reference_chain_is_damaged(chain) && !mending)
        return (darn_reference){.idr = true, .repairs = true};
    return choose_previous(chain);
}

/* NACK mode (Wang et al., II-A): predict from the previous picture until told that it is damaged,
 * and then from the newest correct one. */
static darn_reference choose_nacked(const darn_reference_chain *chain, bool mending)
{
    if (darn_reference_chain_is_damaged(chain) && !mending)
        return (darn_reference){.link = darn_reference_chain_confirmed(chain), .repairs = true};
    return choose_previous(chain);
}

/* ACK mode (Wang et al., II-A): predict only from a picture the receiver has confirmed. Until there
 * is one the GOB is intra, but not an IDR: the first picture must stay usable. */
static darn_reference choose_acked(const darn_reference_chain *chain)
{
    return (darn_reference){.link = darn_reference_chain_confirmed(chain)};
}

static darn_reference choose(darn_repair repair, const darn_reference_chain *chain, bool mending)
{
    switch (repair) {
    case DARN_REPAIR_INTRA:
        return choose_intra_on_loss(chain, mending);
    case DARN_REPAIR_NACK:
    case DARN_REPAIR_RESCU: /* the chain holds only periodic frames, so it is the same choice */
        return choose_nacked(chain, mending);
    case DARN_REPAIR_ACK:
        return choose_acked(chain);
    default:
        return choose_previous(chain);
    }
}

darn_reference darn_reference_choose(darn_repair repair, const darn_reference_chain *chain,
                                     darn_frame_id frame, bool mending)
{
    darn_reference reference = choose(repair, chain, mending);
    if (reference.link && frame - reference.link->frame > DARN_MAX_REFERENCE_DISTANCE)
        reference.link = NULL;
    return reference;
}
