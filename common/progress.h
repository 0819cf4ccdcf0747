/* How long work tells how far it has come. Each part of the work is given its own stretch of the
 * whole, and counts from 0 to 1 within that. A zeroed value tells nobody. */
#ifndef DARN_COMMON_PROGRESS_H
#define DARN_COMMON_PROGRESS_H

typedef struct {
    void (*report)(void *context, double share);
    void *context;
    double from;
    double length;
} darn_progress;

/* The stretch between two shares of `whole`. */
static inline darn_progress darn_progress_between(darn_progress whole, double from, double to)
{
    return (darn_progress){whole.report, whole.context, whole.from + from * whole.length,
                           (to - from) * whole.length};
}

/* One of `count` equal parts. */
static inline darn_progress darn_progress_part(darn_progress whole, double index, double count)
{
    return darn_progress_between(whole, index / count, (index + 1) / count);
}

/* `total` is 0 if it is not known. */
static inline void darn_progress_reach(darn_progress progress, double done, double total)
{
    if (progress.report && total > 0)
        progress.report(progress.context,
                        progress.from + progress.length * (done < total ? done / total : 1));
}

#endif
