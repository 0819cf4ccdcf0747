#include "common/quality/pool.h"

#include <assert.h>
#include <math.h>

/* The sign that makes the wanted end of the order the lower one. */
#define LEAST 1.0
#define GREATEST (-1.0)

double darn_pool_mean(const double *values, size_t count)
{
    assert(count > 0);
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += values[i];
    return total / (double)count;
}

double darn_pool_deviation(const double *values, size_t count)
{
    double mean = darn_pool_mean(values, count);
    double squares = 0;
    for (size_t i = 0; i < count; i++)
        squares += (values[i] - mean) * (values[i] - mean);
    return count > 1 ? sqrt(squares / (double)(count - 1)) : 0;
}

/* Puts `value` in place of the entry `at` of a heap whose root is its least extreme value. */
static void sift_down(double *heap, size_t size, size_t at, double value, double sign)
{
    for (size_t child = 2 * at + 1; child < size; child = 2 * at + 1) {
        child += child + 1 < size && sign * heap[child + 1] > sign * heap[child];
        if (sign * heap[child] <= sign * value)
            break;
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = value;
}

/* Moves the values from the level outwards to the front, the level first, and returns their number.
 * They are few, so a heap passes over most values with one comparison, and no input makes it slow.
 */
static size_t select_extreme(double *values, size_t count, size_t rank, double sign)
{
    assert(rank < count);
    size_t kept = sign == LEAST ? rank + 1 : count - rank;
    for (size_t i = kept / 2; i-- > 0;)
        sift_down(values, kept, i, values[i], sign);
    for (size_t i = kept; i < count; i++) {
        double value = values[i];
        if (sign * value < sign * values[0]) {
            values[i] = values[0];
            sift_down(values, kept, 0, value, sign);
        }
    }
    return kept;
}

static size_t nearest_rank(size_t count, double share)
{
    return (size_t)lround((double)(count - 1) * share);
}

double darn_percentile(double *values, size_t count, double share)
{
    double rank = share * (double)(count - 1);
    size_t kept = select_extreme(values, count, (size_t)ceil(rank), LEAST);
    double above = values[0];
    select_extreme(values, kept, (size_t)floor(rank), LEAST);
    return values[0] + (above - values[0]) * (rank - floor(rank));
}

double darn_pool_level(double *values, size_t count, double share)
{
    select_extreme(values, count, nearest_rank(count, share), LEAST);
    return values[0];
}

double darn_pool_below(double *values, size_t count, double share)
{
    return darn_pool_mean(values, select_extreme(values, count, nearest_rank(count, share), LEAST));
}

double darn_pool_above(double *values, size_t count, double share)
{
    return darn_pool_mean(values,
                          select_extreme(values, count, nearest_rank(count, share), GREATEST));
}

double darn_pool_tail(double *values, size_t count, double share)
{
    double above = darn_pool_above(values, count, share);
    return above - values[0];
}
