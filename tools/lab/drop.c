#include "tools/lab/drop.h"

const char *const darn_drop_policy_names[] = {"tail", "cmse", "visibility", "psnr", NULL};
const char *const darn_aqm_names[] = {"tail", "codel", NULL};

/* In the order of going. */
typedef enum {
    RANK_PARITY,
    RANK_MARKED,
    RANK_UNMARKED,
    RANK_CONTROL,
} rank;

static rank rank_of(darn_drop_policy policy, const darn_packet_marks *marks)
{
    if (marks->kind != DARN_PACKET_DATA)
        return marks->kind == DARN_PACKET_PARITY ? RANK_PARITY : RANK_CONTROL;
    const darn_importance *importance = &marks->importance;
    bool marked = policy == DARN_DROP_PSNR ? importance->has_psnr : importance->has_visibility;
    return marked ? RANK_MARKED : RANK_UNMARKED;
}

/* Orders the packets of one rank. */
static double worth_of(const darn_drop_settings *settings, const darn_link_packet *packet)
{
    if (settings->policy == DARN_DROP_PSNR ||
        rank_of(settings->policy, &packet->marks) != RANK_MARKED)
        return 0;
    const darn_importance *importance = &packet->marks.importance;
    double harm =
        settings->policy == DARN_DROP_CMSE ? importance->cumulative_mse : importance->visibility;
    if (settings->threshold > 0)
        return harm >= settings->threshold;
    return harm / (double)MAX(packet->wire_bytes, 1);
}

static bool goes_before(const darn_drop_settings *settings, const darn_link_packet *a,
                        const darn_link_packet *b)
{
    rank rank_a = rank_of(settings->policy, &a->marks);
    rank rank_b = rank_of(settings->policy, &b->marks);
    return rank_a != rank_b ? rank_a < rank_b : worth_of(settings, a) < worth_of(settings, b);
}

GList *darn_drop_choose(const darn_drop_settings *settings, const GQueue *waiting)
{
    GList *chosen = waiting->tail;
    const darn_link_packet *newest = chosen->data;
    if (settings->policy == DARN_DROP_TAIL ||
        rank_of(settings->policy, &newest->marks) == RANK_UNMARKED)
        return chosen;
    for (GList *node = chosen->prev; node; node = node->prev) {
        if (goes_before(settings, node->data, chosen->data))
            chosen = node;
    }
    return chosen;
}
