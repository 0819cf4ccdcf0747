#include "common/model/rps.h"

#include <glib.h>
#include <math.h>

/* Keeps a whole number, or a tie, from being tipped over by rounding. */
#define ROUNDING 1e-9

#define CROSSOVER_STEP 0.005
#define CROSSOVER_STEPS 100
#define CROSSOVER_BISECTIONS 40

int darn_rps_delay_frames(double rtt_seconds, double fps)
{
    return (int)fmax(1, ceil(rtt_seconds * fps - ROUNDING));
}

double darn_rps_inter_quality(const darn_rps_qualities *qualities, int distance)
{
    return qualities->inter[MIN(distance, qualities->distances) - 1];
}

void darn_rps_fill_linear(double *inter, int distances, double first, double slope)
{
    for (int i = 0; i < distances; i++)
        inter[i] = fmax(0, first - slope * i);
}

double darn_rps_no_repair(const darn_rps_model *model, double loss)
{
    const darn_rps_qualities *qualities = &model->qualities;
    double correct = 1;
    double gain = 0;
    for (int n = 1; n <= model->gop_frames; n++) {
        correct *= 1 - loss;
        gain +=
            correct * ((n == 1 ? qualities->intra : qualities->inter[0]) - qualities->concealed);
    }
    return qualities->concealed + gain / model->gop_frames;
}

double darn_rps_ack(const darn_rps_model *model, double loss)
{
    const darn_rps_qualities *qualities = &model->qualities;
    double unconfirmed = 1; /* the chance that GOBs 1 to n - delay were all lost */
    double predicted = 0;   /* quality times chance, summed over the references that n may have */
    double total = 0;
    for (int n = 1; n <= model->gop_frames; n++) {
        bool has_feedback = n > model->delay_frames;
        if (has_feedback) {
            predicted += unconfirmed * (1 - loss) * darn_rps_inter_quality(qualities, n - 1);
            unconfirmed *= loss;
        }
        total += predicted;
        if (!has_feedback || !model->printed_ack)
            total += unconfirmed * qualities->intra;
    }
    return (1 - loss) * total / model->gop_frames + loss * qualities->concealed;
}

double darn_rps_ack_steady(const darn_rps_model *model, double loss)
{
    const darn_rps_qualities *qualities = &model->qualities;
    double unconfirmed = 1;
    double predicted = 0;
    for (int distance = model->delay_frames; distance < qualities->distances; distance++) {
        predicted += unconfirmed * (1 - loss) * darn_rps_inter_quality(qualities, distance);
        unconfirmed *= loss;
    }
    predicted += unconfirmed * darn_rps_inter_quality(qualities, qualities->distances);
    return (1 - loss) * predicted + loss * qualities->concealed;
}

/* NACK mode. The paper's tree doubles with each GOB, but all that it is asked for is L(j, w): the
 * chance that GOB j is correct and the w after it are wrong. A repair at distance w + delay + 1
 * follows if the next is lost too. L splits by how many GOBs before j the last repair came. */
typedef struct {
    const darn_rps_model *model;
    double loss;
    int first_at_risk; /* GOBs before this one count as received */
    double *arrivals;  /* [c]: the chance that c GOBs all arrive */
    double *unmended;  /* [c]: that among c GOBs, none arrives after one that was lost */
} nack_chain;

/* The chance of `wrong` wrong GOBs after a correct one, j, given that j and the `known` before it
 * arrived. GOB j + 1 must be lost. A GOB that arrives a round trip after a loss would be a repair,
 * so GOBs a round trip apart form independent series, in each of which only losses follow a loss.
 */
static double stays_wrong(const nack_chain *chain, int wrong, int known)
{
    if (wrong == 0)
        return 1;
    int delay = chain->model->delay_frames;
    int forced_losses = (wrong + delay - 1) / delay;
    double chance = pow(chain->loss, forced_losses);
    for (int back = 0; back < delay - 1; back++)
        chance *= chain->unmended[(wrong + back) / delay + (back > known)];
    return chance;
}

/* Sets runs[j] to L(j, wrong), for j from first_at_risk - 1 to `last`. */
static void find_runs(const nack_chain *chain, int wrong, int last, double *runs)
{
    int delay = chain->model->delay_frames;
    double settled = stays_wrong(chain, wrong, delay);
    double after_repair = 0;
    for (int j = chain->first_at_risk - 1; j <= last; j++) {
        /* Each j allows one more age of repair. It takes a loss, the arrival of the repair and of
         * all since, and no later loss whose NACK would have come by now. */
        int age = j - chain->first_at_risk - delay;
        if (age >= 0)
            after_repair += chain->loss * chain->arrivals[age + 1 + MIN(age, delay - 1)] *
                            (age < delay ? stays_wrong(chain, wrong, age) : settled);
        runs[j] = after_repair + chain->arrivals[j + 1 - chain->first_at_risk] * settled;
    }
}

/* The GOP's total quality above that of concealment. */
static double nack_gain(const nack_chain *chain)
{
    const darn_rps_qualities *qualities = &chain->model->qualities;
    int frames = chain->model->gop_frames;
    g_autofree double *runs = g_new0(double, frames + 1);

    /* Count every correct GOB as predicted at distance 1, then charge the repairs for theirs. */
    find_runs(chain, 0, frames, runs);
    double gain = runs[1] * (qualities->intra - qualities->concealed);
    for (int n = 2; n <= frames; n++)
        gain += runs[n] * (qualities->inter[0] - qualities->concealed);

    for (int wrong = 0; wrong + chain->model->delay_frames < frames; wrong++) {
        int distance = wrong + chain->model->delay_frames + 1;
        find_runs(chain, wrong, frames - distance, runs);
        for (int j = chain->first_at_risk - 1; j + distance <= frames; j++) {
            double quality = j ? darn_rps_inter_quality(qualities, distance) : qualities->intra;
            gain += runs[j] * chain->loss * (1 - chain->loss) * (quality - qualities->inter[0]);
        }
    }
    return gain;
}

/* Its tables go up to `length` GOBs. */
static nack_chain nack_chain_make(const darn_rps_model *model, double loss, int length)
{
    nack_chain chain = {model, loss, model->root == DARN_RPS_ROOT_INTRA ? 1 : 2,
                        g_new0(double, length + 1), g_new0(double, length + 1)};
    chain.arrivals[0] = chain.unmended[0] = 1;
    for (int count = 1; count <= length; count++) {
        chain.arrivals[count] = chain.arrivals[count - 1] * (1 - loss);
        chain.unmended[count] = chain.unmended[count - 1] * loss + chain.arrivals[count];
    }
    return chain;
}

static void nack_chain_clear(nack_chain *chain)
{
    g_free(chain->arrivals);
    g_free(chain->unmended);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(nack_chain, nack_chain_clear)

double darn_rps_nack(const darn_rps_model *model, double loss)
{
    g_auto(nack_chain) chain = nack_chain_make(model, loss, model->gop_frames + 1);
    double weight = model->root == DARN_RPS_ROOT_PAPER ? 1 - loss : 1;
    return model->qualities.concealed + weight * nack_gain(&chain) / model->gop_frames;
}

/* L(j, wrong) as j grows. The repairs that are a round trip old or more add up as a geometric
 * series. */
static double steady_run(const nack_chain *chain, int wrong)
{
    int delay = chain->model->delay_frames;
    double run = chain->arrivals[2 * delay] * stays_wrong(chain, wrong, delay);
    for (int age = 0; age < delay; age++)
        run += chain->loss * chain->arrivals[2 * age + 1] * stays_wrong(chain, wrong, age);
    return run;
}

/* Every GOB ends a run of some length, so the chances of the long runs are what the others leave.
 */
double darn_rps_nack_steady(const darn_rps_model *model, double loss)
{
    const darn_rps_qualities *qualities = &model->qualities;
    int delay = model->delay_frames;
    g_auto(nack_chain) chain = nack_chain_make(model, loss, 2 * delay + qualities->distances);
    double longer = 1;
    double repaired = 0; /* the quality of a repair */
    for (int wrong = 0; wrong + delay + 1 < qualities->distances; wrong++) {
        double run = steady_run(&chain, wrong);
        repaired += run * darn_rps_inter_quality(qualities, wrong + delay + 1);
        longer -= run;
    }
    repaired += longer * darn_rps_inter_quality(qualities, qualities->distances);
    return qualities->concealed +
           steady_run(&chain, 0) * (qualities->inter[0] - qualities->concealed) +
           loss * (1 - loss) * (repaired - qualities->inter[0]);
}

static double ack_lead(const darn_rps_model *model, double loss)
{
    return darn_rps_ack(model, loss) - darn_rps_nack(model, loss);
}

static double bisect(const darn_rps_model *model, double behind, double ahead)
{
    for (int i = 0; i < CROSSOVER_BISECTIONS; i++) {
        double middle = (behind + ahead) / 2;
        if (ack_lead(model, middle) > 0)
            ahead = middle;
        else
            behind = middle;
    }
    return behind;
}

double darn_rps_crossover(const darn_rps_model *model)
{
    for (int step = 1; step <= CROSSOVER_STEPS; step++) {
        if (ack_lead(model, step * CROSSOVER_STEP) > ROUNDING)
            return bisect(model, (step - 1) * CROSSOVER_STEP, step * CROSSOVER_STEP);
    }
    return NAN;
}

double darn_rps_gob_loss(double packet_loss, double packets_per_gob)
{
    return 1 - pow(1 - packet_loss, packets_per_gob);
}

double darn_rps_packet_loss(double gob_loss, double packets_per_gob)
{
    return darn_rps_gob_loss(gob_loss, 1 / packets_per_gob);
}
