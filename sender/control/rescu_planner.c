#include "sender/control/rescu_planner.h"

#include <math.h>

#include "common/model/rescu.h"

/* The chance of recovering a periodic frame in time that each variant plans for. The lazy one can
 * plan for less, since it waits for a resend when parity fails. */
#define TARGET 0.97
#define LAZY_TARGET 0.85

/* The model's time grows with the cube of this, so a larger frame is counted in larger units. */
#define MAX_DATA_PACKETS 8

static int at_least_one(double value)
{
    return MAX((int)lround(value), 1);
}

static darn_rescu_goal goal_of(const darn_coding *coding, const darn_conditions *conditions,
                               double periodic_bytes, int packet_bytes)
{
    darn_rescu_variant variant = coding->rescu;
    /* A frame's last packet is half empty, and its parity needs a slot too. */
    double periodic_packets = periodic_bytes / packet_bytes + 0.5;
    double packets_per_frame = conditions->bitrate_bps / 8 / conditions->fps / packet_bytes + 1;
    double unit = fmax(periodic_packets / MAX_DATA_PACKETS, 1);
    darn_rescu_goal goal = {
        .data_packets = at_least_one(periodic_packets / unit),
        .slots_per_frame = at_least_one(packets_per_frame / unit),
        .max_ptdd = DARN_MAX_PTDD,
        .target = variant == DARN_RESCU_LAZY ? LAZY_TARGET : TARGET,
    };
    if (variant != DARN_RESCU_RTX && coding->fec != 0)
        goal.max_parity_packets = goal.data_packets;
    if (variant == DARN_RESCU_LAZY)
        goal.max_parity_packets = (goal.max_parity_packets + 2) / 3;
    if (variant == DARN_RESCU_RTX ||
        (variant == DARN_RESCU_EXHAUSTIVE && coding->rtx != DARN_SWITCH_OFF))
        goal.rtt_slots = at_least_one(conditions->rtt_s * conditions->fps * goal.slots_per_frame);
    return goal;
}

/* With the PTDD given: the least parity that reaches the target, or all that there is. */
static int parity_for(darn_rescu_goal goal, int ptdd, darn_gilbert channel)
{
    darn_rescu_schedule schedule = {goal.data_packets, 0, ptdd * goal.slots_per_frame,
                                    goal.rtt_slots};
    while (schedule.parity_packets < goal.max_parity_packets &&
           darn_rescu_recovery(schedule, channel) < goal.target)
        schedule.parity_packets++;
    return schedule.parity_packets;
}

double darn_rescu_planner_recovery(const darn_choice *choice, double periodic_fec,
                                   const darn_conditions *conditions, double periodic_bytes)
{
    darn_coding exhaustive = {.rescu = DARN_RESCU_EXHAUSTIVE,
                              .rtx = choice->rtx ? DARN_SWITCH_ON : DARN_SWITCH_OFF};
    darn_rescu_goal goal = goal_of(&exhaustive, conditions, periodic_bytes, choice->packet_bytes);
    int parity_packets = (int)lround(periodic_fec * goal.data_packets);
    int slots = MAX(choice->ptdd * goal.slots_per_frame, goal.data_packets + parity_packets);
    return darn_rescu_recovery(
        (darn_rescu_schedule){goal.data_packets, parity_packets, slots, goal.rtt_slots},
        conditions->channel);
}

darn_plan darn_rescu_planner_choose(const darn_coding *coding, const darn_conditions *conditions,
                                    double periodic_bytes)
{
    int packet_bytes = coding->packet_bytes == DARN_AUTO ? coding->mtu_bytes : coding->packet_bytes;
    darn_duration frame_interval = llround(DARN_SECOND / conditions->fps);
    darn_rescu_goal goal = goal_of(coding, conditions, periodic_bytes, packet_bytes);
    darn_rescu_plan found = darn_rescu_search(goal, conditions->channel);
    /* Parity alone gains nothing from a longer wait once the bursts are outlasted. */
    if (!found.reaches_target && goal.rtt_slots == 0) {
        goal.target = 0.98 * found.recovery;
        found = darn_rescu_search(goal, conditions->channel);
    }
    if (coding->ptdd != DARN_AUTO)
        found = (darn_rescu_plan){.ptdd = coding->ptdd,
                                  .parity_packets =
                                      parity_for(goal, coding->ptdd, conditions->channel)};

    double ratio =
        coding->fec == DARN_AUTO ? (double)found.parity_packets / goal.data_packets : coding->fec;
    return (darn_plan){
        .repair = DARN_REPAIR_RESCU,
        .ptdd = found.ptdd,
        .stretches = coding->rescu == DARN_RESCU_LAZY && coding->ptdd == DARN_AUTO,
        .scheme =
            coding->fec_scheme == DARN_FEC_SCHEME_AUTO ? DARN_FEC_SCHEME_BLOCK : coding->fec_scheme,
        .fec = {[DARN_CLASS_INTRA] = ratio},
        .periodic_fec = ratio,
        .worth = 1,
        .window = found.ptdd * frame_interval,
        .parity_spread = (found.ptdd - 1) * frame_interval,
        .packet_bytes = packet_bytes,
        .rtx = coding->rescu != DARN_RESCU_FEC && coding->rtx != DARN_SWITCH_OFF,
    };
}
