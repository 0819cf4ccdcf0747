/* Watches for the end of a dip in the line's speed.
 *
 * A rate that only grew until it met a queue would take many seconds to climb out of a deep dip.
 * But two packets that leave together arrive as far apart as the line is slow, whatever the rate,
 * so such trains give a hint as soon as it is back. */
#ifndef DARN_SENDER_CONGESTION_DIP_H
#define DARN_SENDER_CONGESTION_DIP_H

#include <stdbool.h>

#include "common/time.h"

/* Zeroed, there has been none. */
typedef struct {
    double before_bps; /* the stream's rate before it */
    darn_instant remembered_until;
    double hint_factor;     /* by which trains must outrun the line */
    double hinted_line_bps; /* the line's speed when a hint was taken, or 0 */
} darn_dip;

/* Tells of a decrease from `rate_bps` that ended on a line of this speed. */
void darn_dip_note_decrease(darn_dip *dip, double rate_bps, double line_bps, darn_instant now);

/* Whether the trains say that the line is wider again than when it was last met. */
bool darn_dip_take_hint(darn_dip *dip, double train_bps, double rate_bps, double line_bps);

/* Whether a hint would be of use at this rate. */
bool darn_dip_is_deep(const darn_dip *dip, double rate_bps, darn_instant now);

#endif
