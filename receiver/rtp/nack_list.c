#include "receiver/rtp/nack_list.h"

/* After a longer run of losses, asking for each is hopeless: a new reference is the cure. */
#define MAX_MISSING 512

void darn_nack_list_init(darn_nack_list *list)
{
    list->horizon = darn_horizon_make();
    list->missing = g_array_new(false, false, sizeof(int64_t));
    list->missing_since = g_array_new(false, false, sizeof(darn_instant));
}

void darn_nack_list_clear(darn_nack_list *list)
{
    darn_horizon_clear(&list->horizon);
    g_clear_pointer(&list->missing, g_array_unref);
    g_clear_pointer(&list->missing_since, g_array_unref);
}

void darn_nack_list_begin(darn_nack_list *list, int64_t sequence)
{
    if (list->first == 0)
        list->examined = list->first = sequence;
}

void darn_nack_list_rewind(darn_nack_list *list, int64_t sequence)
{
    /* Anything that is listed already would come out of order. */
    if (sequence < list->first && list->missing->len == 0)
        list->examined = list->first = sequence;
}

int64_t darn_nack_list_widen(darn_nack_list *list, uint16_t sequence)
{
    darn_nack_list_begin(list, DARN_FIRST_SEQUENCE_CYCLE + sequence);
    return darn_unwrap(sequence, 16, MAX(list->horizon.reached, list->first));
}

void darn_nack_list_observe(darn_nack_list *list, const darn_arrivals *arrivals, uint16_t sequence,
                            darn_instant now)
{
    darn_duration lateness =
        darn_arrivals_lateness(arrivals, darn_arrivals_unwrap(arrivals, sequence));
    darn_reordering_observe(&list->reordering, lateness, now);
}

darn_instant darn_nack_list_settling_time(const darn_nack_list *list, darn_instant now)
{
    return now + darn_reordering_tolerance(&list->reordering, now);
}

void darn_nack_list_reach(darn_nack_list *list, int64_t sequence, darn_instant now)
{
    darn_horizon_reach(&list->horizon, sequence, darn_nack_list_settling_time(list, now));
}

static void forget_missing(darn_nack_list *list, guint first, guint count)
{
    g_array_remove_range(list->missing, first, count);
    g_array_remove_range(list->missing_since, first, count);
}

static guint missing_through(const darn_nack_list *list, int64_t sequence)
{
    guint count = 0;
    while (count < list->missing->len && g_array_index(list->missing, int64_t, count) <= sequence)
        count++;
    return count;
}

bool darn_nack_list_obtain(darn_nack_list *list, int64_t sequence, darn_instant now)
{
    int64_t *slot = &list->obtained[sequence % DARN_NACK_LIST_SPAN];
    if (*slot >= sequence)
        return false;
    *slot = sequence;
    guint before = missing_through(list, sequence - 1);
    forget_missing(list, before, missing_through(list, sequence) - before);
    darn_nack_list_reach(list, sequence + 1, now);
    return true;
}

bool darn_nack_list_was_missing(const darn_nack_list *list, int64_t sequence)
{
    return list->listed[sequence % DARN_NACK_LIST_SPAN] == sequence;
}

guint darn_nack_list_advance(darn_nack_list *list, darn_duration patience, darn_instant now)
{
    darn_horizon_advance(&list->horizon, now);
    int64_t settled = list->horizon.settled;
    guint known = list->missing->len;
    for (int64_t sequence = MAX(list->examined, settled - MAX_MISSING); sequence < settled;
         sequence++) {
        if (list->obtained[sequence % DARN_NACK_LIST_SPAN] < sequence) {
            list->listed[sequence % DARN_NACK_LIST_SPAN] = sequence;
            g_array_append_val(list->missing, sequence);
            g_array_append_val(list->missing_since, now);
        }
    }
    list->examined = MAX(list->examined, settled);
    guint added = list->missing->len - known;

    guint stale = missing_through(list, settled - MAX_MISSING - 1);
    while (stale < list->missing->len &&
           now - g_array_index(list->missing_since, darn_instant, stale) > patience)
        stale++;
    forget_missing(list, 0, stale);
    return added;
}

darn_instant darn_nack_list_next_deadline(const darn_nack_list *list)
{
    return darn_horizon_next_deadline(&list->horizon);
}

void darn_nack_list_give_up_through(darn_nack_list *list, int64_t sequence)
{
    forget_missing(list, 0, missing_through(list, sequence));
}
