#include "common/model/rescu.h"

#include <assert.h>
#include <glib.h>
#include <string.h>

/* Following cases rarer than this would cost most of the time and change no digit that matters. */
#define NEGLIGIBLE 1e-15

/* The chance of a case, split by the state of the channel at the latest packet. */
typedef struct {
    double good;
    double bad;
} chance;

/* Nothing is decided between the ends of rounds, so the model goes from one to the next, and from
 * packet to packet rather than slot by slot. */
typedef struct {
    darn_rescu_schedule schedule;
    double loss;
    double *memory;   /* by distance in slots: how much of its state the channel keeps */
    int *next_parity; /* by slot: the first parity slot from there on, or `slots` */
    chance *ends;     /* by the slot in which a round ends, then by the packets still needed */
    chance *needing;  /* within one round, by the packets still needed */
    double recovered;
} recovery_model;

static chance *round_ends(const recovery_model *model, int slot)
{
    return model->ends + (size_t)slot * (model->schedule.data_packets + 1);
}

/* Sends a packet `distance` slots after the last, in cases that need up to `most` packets. */
static void send_packet(recovery_model *model, int distance, int most)
{
    double bad_after_good = model->loss * (1 - model->memory[distance]);
    double bad_after_bad = bad_after_good + model->memory[distance];
    chance *needing = model->needing;
    for (int needed = 1; needed <= most; needed++) {
        chance was = needing[needed];
        needing[needed - 1].good = was.good * (1 - bad_after_good) + was.bad * (1 - bad_after_bad);
        needing[needed].bad = was.good * bad_after_good + was.bad * bad_after_bad;
    }
    needing[most].good = 0;
    model->recovered += needing[0].good;
}

/* Follows the case that needs `needed` packets after slot `last`, through the parity and a round of
 * that many packets from slot `start`, until the round or the time ends. */
static void follow_round(recovery_model *model, chance before, int needed, int last, int start)
{
    memset(model->needing, 0, needed * sizeof *model->needing);
    model->needing[needed] = before;
    for (int unsent = needed; unsent > 0;) {
        int parity = model->next_parity[last + 1];
        int slot = MIN(parity, MAX(start, last + 1));
        if (slot >= model->schedule.slots)
            return;
        send_packet(model, slot - last, needed);
        unsent -= slot != parity;
        last = slot;
    }
    chance *ends = round_ends(model, last);
    for (int i = 1; i <= needed; i++) {
        ends[i].good += model->needing[i].good;
        ends[i].bad += model->needing[i].bad;
    }
}

static void fill_tables(recovery_model *model, darn_gilbert channel)
{
    darn_rescu_schedule schedule = model->schedule;
    double kept = darn_gilbert_loss_after_loss(channel) - darn_gilbert_loss_after_arrival(channel);
    model->memory[0] = 1;
    for (int distance = 1; distance <= schedule.slots; distance++) {
        double memory = model->memory[distance - 1] * kept;
        model->memory[distance] = ABS(memory) < NEGLIGIBLE ? 0 : memory;
    }
    int64_t spare_slots = schedule.slots - schedule.data_packets;
    int slot = 0;
    for (int j = 1; j <= schedule.parity_packets; j++) {
        int parity = schedule.data_packets - 1 + (int)(j * spare_slots / schedule.parity_packets);
        while (slot <= parity)
            model->next_parity[slot++] = parity;
    }
    while (slot <= schedule.slots)
        model->next_parity[slot++] = schedule.slots;
}

double darn_rescu_recovery(darn_rescu_schedule schedule, darn_gilbert channel)
{
    assert(schedule.data_packets >= 1 && schedule.parity_packets >= 0);
    if (schedule.data_packets + schedule.parity_packets > schedule.slots)
        return 0;
    size_t cases = schedule.data_packets + 1;
    g_autofree double *memory = g_new0(double, schedule.slots + 1);
    g_autofree int *next_parity = g_new0(int, schedule.slots + 1);
    g_autofree chance *ends = g_new0(chance, cases * schedule.slots);
    g_autofree chance *needing = g_new0(chance, cases);
    double loss = darn_gilbert_clamp(channel).loss;
    recovery_model model = {schedule, loss, memory, next_parity, ends, needing, 0};
    fill_tables(&model, channel);

    follow_round(&model, (chance){1 - loss, loss}, schedule.data_packets, -1, 0);
    int wait = schedule.rtt_slots > 0 ? MIN(schedule.rtt_slots, schedule.slots) : schedule.slots;
    for (int slot = schedule.data_packets - 1; slot < schedule.slots; slot++) {
        const chance *ended = round_ends(&model, slot);
        for (int needed = 1; needed <= schedule.data_packets; needed++) {
            if (ended[needed].good + ended[needed].bad > NEGLIGIBLE)
                follow_round(&model, ended[needed], needed, slot, slot + wait);
        }
    }
    return MIN(model.recovered, 1);
}

darn_rescu_plan darn_rescu_search(darn_rescu_goal goal, darn_gilbert channel)
{
    /* Recovery does not always rise with the PTDD, since the parity moves: so no bisection. */
    darn_rescu_plan best = {.ptdd = goal.max_ptdd};
    for (int ptdd = 1; ptdd <= goal.max_ptdd; ptdd++) {
        int slots = ptdd * goal.slots_per_frame;
        int max_parity = MIN(goal.max_parity_packets, slots - goal.data_packets);
        for (int parity = 0; parity <= max_parity; parity++) {
            darn_rescu_schedule schedule = {goal.data_packets, parity, slots, goal.rtt_slots};
            double recovery = darn_rescu_recovery(schedule, channel);
            darn_rescu_plan plan = {ptdd, parity, recovery, recovery >= goal.target};
            if (plan.reaches_target)
                return plan;
            if (recovery > best.recovery)
                best = plan;
        }
    }
    return best;
}
