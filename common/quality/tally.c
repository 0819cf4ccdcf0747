#include "common/quality/tally.h"

#include <math.h>
#include <stdbool.h>

#include "common/quality/pool.h"

#define BATCH (DARN_TALLY_EXACT / 2)

void darn_tally_clear(darn_tally *tally)
{
    g_clear_pointer(&tally->merged, g_array_unref);
    g_clear_pointer(&tally->recent, g_array_unref);
}

static int compare_values(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Replaces each `group` of neighbours in rank by their mean. A remainder is left out, half of it at
 * either end. */
static void merge(GArray *values, unsigned group)
{
    g_array_sort(values, compare_values);
    double *all = (void *)values->data;
    unsigned groups = values->len / group;
    for (size_t i = 0; i < groups; i++)
        all[i] = darn_pool_mean(all + values->len % group / 2 + i * group, group);
    g_array_set_size(values, groups);
}

void darn_tally_add(darn_tally *tally, double value)
{
    if (tally->count++ == 0) {
        tally->merged = g_array_new(false, false, sizeof(double));
        tally->recent = g_array_new(false, false, sizeof(double));
    }
    tally->total += value;
    if (tally->recent->len >= MAX(BATCH, 1U << tally->merges)) {
        merge(tally->recent, 1U << tally->merges);
        g_array_append_vals(tally->merged, tally->recent->data, tally->recent->len);
        g_array_set_size(tally->recent, 0);
    }
    if (tally->merged->len >= DARN_TALLY_EXACT) {
        merge(tally->merged, 2);
        tally->merges++;
    }
    g_array_append_val(tally->recent, value);
}

double darn_tally_mean(const darn_tally *tally)
{
    return tally->count > 0 ? tally->total / (double)tally->count : NAN;
}

double darn_tally_percentile(const darn_tally *tally, double share)
{
    if (tally->count == 0)
        return NAN;
    g_autoptr(GArray) values = g_array_copy(tally->recent);
    merge(values, 1U << tally->merges);
    g_array_append_vals(values, tally->merged->data, tally->merged->len);
    return darn_percentile((void *)values->data, values->len, share);
}
