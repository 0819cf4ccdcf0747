/* Searches the settings that the user left open for the best forecast. A pure function: the
 * controller calls it several times a second, and `darn model plan` once. */
#ifndef DARN_SENDER_CONTROL_PLANNER_H
#define DARN_SENDER_CONTROL_PLANNER_H

#include "common/video_format.h"
#include "sender/control/forecast.h"
#include "sender/plan.h"

#define DARN_MAX_CANDIDATES 12

typedef struct {
    darn_choice choice;
    darn_forecast forecast;
    double merit; /* by which it is ranked, in decibels */
} darn_candidate;

/* The best that was found for each mode, and the nearest rivals of the best of all, which is first.
 */
typedef struct {
    darn_candidate candidates[DARN_MAX_CANDIDATES];
    int count;
} darn_shortlist;

/* Puts a candidate in its place. */
void darn_shortlist_enter(darn_shortlist *list, darn_candidate candidate);

darn_shortlist darn_planner_search(const darn_coding *coding, const darn_conditions *conditions,
                                   const darn_content *content);

/* The merit is the viewer score, with a little in favour of resends. */
darn_candidate darn_planner_judge(darn_choice choice, const darn_conditions *conditions,
                                  const darn_content *content);

darn_repair darn_planner_repair_of(const darn_choice *choice);
darn_plan darn_planner_plan_of(const darn_candidate *candidate, const darn_coding *coding);

/* The number of GOBs, which is chosen once. */
int darn_planner_gobs(const darn_coding *coding, const darn_video_format *format);

#endif
