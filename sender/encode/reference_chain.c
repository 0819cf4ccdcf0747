#include "sender/encode/reference_chain.h"

/* Links outlive their pictures, since a report on one also tells of its ancestors. */
#define MAX_LINKS 1024

struct darn_reference_chain {
    GArray *links; /* oldest first; the confirmed one, if any, is the first */
    bool has_confirmed;
    darn_frame_id branched_at; /* the newest frame that did not predict from the head */
    darn_gob_report report;
};

static void clear_link(gpointer link)
{
    darn_picture_unref(((darn_chain_link *)link)->picture);
}

darn_reference_chain *darn_reference_chain_new(void)
{
    darn_reference_chain *chain = g_new0(darn_reference_chain, 1);
    chain->links = g_array_new(false, false, sizeof(darn_chain_link));
    g_array_set_clear_func(chain->links, clear_link);
    chain->report = (darn_gob_report){DARN_NO_FRAME, DARN_NO_FRAME, DARN_NO_FRAME};
    return chain;
}

void darn_reference_chain_free(darn_reference_chain *chain)
{
    if (!chain)
        return;
    g_array_unref(chain->links);
    g_free(chain);
}

static darn_chain_link *link_at(const darn_reference_chain *chain, guint index)
{
    return &g_array_index(chain->links, darn_chain_link, index);
}

static gint compare_frames(gconstpointer a, gconstpointer b)
{
    darn_frame_id first = ((const darn_chain_link *)a)->frame;
    darn_frame_id second = ((const darn_chain_link *)b)->frame;
    return (first > second) - (first < second);
}

static const darn_chain_link *find(const darn_reference_chain *chain, darn_frame_id frame)
{
    darn_chain_link wanted = {.frame = frame};
    guint index;
    if (!g_array_binary_search(chain->links, &wanted, compare_frames, &index))
        return NULL;
    return link_at(chain, index);
}

static void forget_confirmed(darn_reference_chain *chain)
{
    g_array_remove_index(chain->links, 0);
    chain->has_confirmed = false;
}

/* When feedback stops, the receiver's newest correct picture is likely to be among the oldest (the
 * path went down) or the newest (only the feedback did). So the middle gives way. */
static void limit_pictures(darn_reference_chain *chain)
{
    darn_chain_link *middle = NULL;
    int pictures = 0;
    for (guint i = 0; i < chain->links->len; i++) {
        darn_chain_link *link = link_at(chain, i);
        if (link->picture && ++pictures == DARN_CHAIN_MAX_PICTURES / 2)
            middle = link;
    }
    if (pictures > DARN_CHAIN_MAX_PICTURES)
        darn_picture_assign(&middle->picture, NULL);
}

static void limit_links(darn_reference_chain *chain)
{
    for (guint i = 0; chain->links->len > MAX_LINKS && i < chain->links->len; i++) {
        if (!link_at(chain, i)->picture)
            g_array_remove_index(chain->links, i);
    }
}

void darn_reference_chain_append(darn_reference_chain *chain, darn_chain_link link)
{
    const darn_chain_link *head = darn_reference_chain_head(chain);
    if (!link.disposable && (!head || head->frame != link.reference))
        chain->branched_at = link.frame;
    link.picture = link.disposable ? NULL : darn_picture_ref(link.picture);
    g_array_append_val(chain->links, link);
    limit_pictures(chain);
    limit_links(chain);
}

void darn_reference_chain_restart(darn_reference_chain *chain)
{
    g_array_set_size(chain->links, 0);
    chain->has_confirmed = false;
}

void darn_reference_chain_take_report(darn_reference_chain *chain, const darn_gob_report *report)
{
    chain->report = *report;

    /* A picture can be correct only if its ancestors are. */
    const darn_chain_link *link = find(chain, report->correct);
    while (link && !link->picture)
        link = find(chain, link->reference);
    if (link) {
        g_array_remove_range(chain->links, 0, (guint)(link - link_at(chain, 0)));
        chain->has_confirmed = true;
    }

    if (chain->has_confirmed &&
        (report->correct == DARN_NO_FRAME || link_at(chain, 0)->frame < report->oldest))
        forget_confirmed(chain);
}

const darn_chain_link *darn_reference_chain_head(const darn_reference_chain *chain)
{
    for (guint i = chain->links->len; i-- > 0;) {
        if (link_at(chain, i)->picture)
            return link_at(chain, i);
    }
    return NULL;
}

const darn_chain_link *darn_reference_chain_confirmed(const darn_reference_chain *chain)
{
    return chain->has_confirmed ? link_at(chain, 0) : NULL;
}

darn_frame_id darn_reference_chain_judged(const darn_reference_chain *chain)
{
    return chain->report.judged;
}

bool darn_reference_chain_is_damaged(const darn_reference_chain *chain)
{
    const darn_chain_link *link = darn_reference_chain_head(chain);
    if (!link)
        return false;
    darn_frame_id frame = link->frame;
    for (; link && frame > chain->report.judged; link = find(chain, frame)) {
        if (link->reference == DARN_NO_FRAME)
            return false;
        frame = link->reference;
    }
    return frame > chain->report.correct;
}

darn_frame_id darn_reference_chain_oldest_at_stake(const darn_reference_chain *chain)
{
    darn_frame_id oldest = MAX(chain->branched_at, chain->report.correct + 1);
    for (guint i = 0; i < chain->links->len; i++) {
        const darn_chain_link *link = link_at(chain, i);
        if (link->frame >= oldest && !link->disposable)
            return link->frame;
    }
    return oldest;
}

darn_frame_id darn_reference_chain_oldest_needed(const darn_reference_chain *chain)
{
    return chain->links->len > 0 ? link_at(chain, 0)->frame : DARN_NO_FRAME;
}
