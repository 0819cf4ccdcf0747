/* The four variants of Joshi and Rhee, "RESCU: Dynamic Hybrid Packet-Loss Recovery". */
#ifndef DARN_SENDER_CONTROL_RESCU_PLANNER_H
#define DARN_SENDER_CONTROL_RESCU_PLANNER_H

#include "sender/control/forecast.h"
#include "sender/plan.h"

/* `coding` names a variant, and whatever else it fixes stays so. `periodic_bytes` is the size of a
 * periodic frame on the wire. */
darn_plan darn_rescu_planner_choose(const darn_coding *coding, const darn_conditions *conditions,
                                    double periodic_bytes);

/* The chance, by the same model, that a periodic frame is whole before the next. */
double darn_rescu_planner_recovery(const darn_choice *choice, double periodic_fec,
                                   const darn_conditions *conditions, double periodic_bytes);

#endif
