#include "sender/congestion/loss_estimator.h"

#include <glib.h>
#include <math.h>
#include <string.h>

#include "common/model/binomial.h"

#define SLOT (250 * DARN_MILLISECOND)

/* Twice the log of the likelihood ratio at which a change is believed. Chance alone gets there
 * seldom, which costs only a moment of noisier estimates. */
#define CHANGE_THRESHOLD 17.0

/* A run of losses this long in both senses is an outage. No parity would have bridged it, so it
 * should not call for any. */
#define OUTAGE_PACKETS 14
#define OUTAGE (180 * DARN_MILLISECOND)

/* One or two bursts are no proof that more will follow. */
#define MIN_NEW_BURSTS 3

/* Before any evidence the link is taken to be a poor one, as if this had been seen of it. */
static const darn_loss_count first_guess = {.packets = 10, .lost = 0.5, .bursts = 0.4};
/* With each so many packets, the guess counts for half as much. */
#define GUESS_PACKETS 30.0
/* Some is always left, to give a clean link a length of burst. */
#define MIN_GUESS_WEIGHT 1e-6

static darn_loss_count sum(darn_loss_count a, darn_loss_count b)
{
    return (darn_loss_count){a.packets + b.packets, a.lost + b.lost, a.bursts + b.bursts};
}

static darn_loss_count total_of(const darn_loss_estimator *estimator)
{
    darn_loss_count total = {0};
    for (int i = 0; i < DARN_LOSS_SLOTS; i++)
        total = sum(total, estimator->slots[i]);
    return total;
}

/* Two things can change: how often a burst begins, and how soon one ends. */
static double fit(darn_loss_count count)
{
    return darn_binomial_fit(count.bursts, count.packets - count.lost) +
           darn_binomial_fit(count.bursts, count.lost);
}

static void forget_before_change(darn_loss_estimator *estimator)
{
    darn_loss_count total = total_of(estimator);
    darn_loss_count recent = {0};
    double best = CHANGE_THRESHOLD / 2 + fit(total);
    int kept = DARN_LOSS_SLOTS;
    for (int i = 0; i < DARN_LOSS_SLOTS && recent.packets < total.packets; i++) {
        recent = sum(recent, estimator->slots[i]);
        darn_loss_count older = {total.packets - recent.packets, total.lost - recent.lost,
                                 total.bursts - recent.bursts};
        double split = fit(recent) + fit(older);
        bool rose = recent.lost * older.packets > older.lost * recent.packets;
        if (split > best && (!rose || recent.bursts >= MIN_NEW_BURSTS)) {
            best = split;
            kept = i + 1;
        }
    }
    memset(estimator->slots + kept, 0, (DARN_LOSS_SLOTS - kept) * sizeof *estimator->slots);
}

void darn_loss_estimator_add(darn_loss_estimator *estimator, bool lost, darn_instant sent_at)
{
    if (sent_at - estimator->slot_began_at >= SLOT && estimator->run == 0) {
        forget_before_change(estimator);
        memmove(estimator->slots + 1, estimator->slots,
                sizeof estimator->slots - sizeof *estimator->slots);
        estimator->slots[0] = (darn_loss_count){0};
        estimator->slot_began_at = sent_at;
    }

    darn_loss_count *slot = &estimator->slots[0];
    if (!lost || estimator->run == 0) {
        estimator->run = 0;
        estimator->run_began_at = sent_at;
        estimator->in_outage = false;
    }
    estimator->run += lost;
    if (estimator->in_outage)
        return;
    *slot = sum(*slot, (darn_loss_count){1, lost, estimator->run == 1});

    double run = (double)estimator->run;
    estimator->in_outage = run >= OUTAGE_PACKETS && sent_at - estimator->run_began_at >= OUTAGE;
    if (estimator->in_outage)
        *slot = sum(*slot, (darn_loss_count){-run, -run, -1});
}

void darn_loss_estimator_replace(darn_loss_estimator *estimator, double packets, double lost)
{
    *estimator = (darn_loss_estimator){
        .slots = {{packets + 2 * GUESS_PACKETS, lost, lost}},
        .slot_began_at = estimator->slot_began_at,
    };
}

bool darn_loss_estimator_is_empty(const darn_loss_estimator *estimator)
{
    return total_of(estimator).packets == 0;
}

darn_gilbert darn_loss_estimator_channel(const darn_loss_estimator *estimator)
{
    darn_loss_count count = total_of(estimator);
    double weight = fmax(exp2(-count.packets / GUESS_PACKETS), MIN_GUESS_WEIGHT);
    count = sum(count, (darn_loss_count){weight * first_guess.packets, weight * first_guess.lost,
                                         weight * first_guess.bursts});
    /* The few longest bursts do most of the harm, and are the last to be seen. So whatever bursts
     * have beyond the length of chance is taken to be a standard error more. */
    darn_gilbert channel = {count.lost / count.packets, count.lost / count.bursts};
    double excess = channel.burst_packets - darn_gilbert_independent(channel.loss).burst_packets;
    channel.burst_packets += fmax(excess, 0) / sqrt(count.bursts + 1);
    return darn_gilbert_clamp(channel);
}

double darn_loss_estimator_measured(const darn_loss_estimator *estimator)
{
    darn_loss_count count = total_of(estimator);
    return count.lost / fmax(count.packets, 1);
}
