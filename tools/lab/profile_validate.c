#include "tools/lab/profile_validate.h"

#include <math.h>

#include "tools/stats/figure_json.h"

enum {
    ACK,
    NACK,
    MODES
};
enum {
    RTTS = 3,
    LOSSES = 4
};

static const darn_repair repairs[MODES] = {DARN_REPAIR_ACK, DARN_REPAIR_NACK};
static const int rtts_ms[RTTS] = {80, 160, 400};
static const double losses[LOSSES] = {0.01, 0.05, 0.1, 0.2};

typedef struct {
    double predicted[DARN_PROFILE_METRICS];
    double measured[DARN_PROFILE_METRICS];
} comparison;

typedef struct {
    comparison at[RTTS][LOSSES][MODES];
} grid;

static bool compare(const darn_profile_clip *clip, const darn_profile *profile,
                    darn_profile_trial trial, comparison *result, GError **error)
{
    darn_profile_reading run;
    if (!darn_profile_trial_run(clip, trial, &run, error))
        return false;
    double loss = darn_rps_gob_loss(run.packet_loss, profile->packets_per_gob);
    for (darn_profile_metric metric = 0; metric < DARN_PROFILE_METRICS; metric++) {
        darn_rps_model model = darn_profile_trial_model(profile, metric, trial.rtt);
        result->predicted[metric] = trial.repair == DARN_REPAIR_ACK ? darn_rps_ack(&model, loss)
                                                                    : darn_rps_nack(&model, loss);
        result->measured[metric] = run.quality[metric];
    }
    return true;
}

static void add_pair(json_t *row, int metric, double predicted, double measured)
{
    const char *name = darn_profile_metric_names[metric];
    g_autofree char *predicted_key = g_strconcat(name, "_predicted", NULL);
    g_autofree char *measured_key = g_strconcat(name, "_measured", NULL);
    json_object_set_new(row, predicted_key, darn_figure_to_json(predicted));
    json_object_set_new(row, measured_key, darn_figure_to_json(measured));
}

static bool run_cases(const darn_profile_clip *clip, const darn_profile *profile, grid *results,
                      json_t *rows, GError **error)
{
    for (int i = 0; i < RTTS * LOSSES * MODES; i++) {
        int rtt = i / (LOSSES * MODES);
        int loss = i / MODES % LOSSES;
        int mode = i % MODES;
        darn_profile_trial trial = {.repair = repairs[mode],
                                    .rtt = rtts_ms[rtt] * DARN_MILLISECOND,
                                    .loss = losses[loss],
                                    .number = i,
                                    .count = RTTS * LOSSES * MODES};
        comparison *result = &results->at[rtt][loss][mode];
        if (!compare(clip, profile, trial, result, error))
            return false;

        json_t *row = json_pack("{sisfss}", "rtt_ms", rtts_ms[rtt], "loss", trial.loss, "repair",
                                darn_repair_names[trial.repair]);
        for (int metric = 0; metric < DARN_PROFILE_METRICS; metric++)
            add_pair(row, metric, result->predicted[metric], result->measured[metric]);
        json_array_append_new(rows, row);
    }
    return true;
}

/* Interpolates ACK's measured lead to zero. Without loss, it is what the profile measured. */
static double measured_crossover(const grid *results, int rtt, int metric,
                                 const darn_rps_model *model)
{
    double last_loss = 0;
    double last_lead = fmin(darn_rps_inter_quality(&model->qualities, model->delay_frames) -
                                darn_rps_inter_quality(&model->qualities, 1),
                            0);
    for (int loss = 0; loss < LOSSES; loss++) {
        const comparison *modes = results->at[rtt][loss];
        double lead = modes[ACK].measured[metric] - modes[NACK].measured[metric];
        if (lead > 0)
            return last_loss + (losses[loss] - last_loss) * last_lead / (last_lead - lead);
        last_loss = losses[loss];
        last_lead = lead;
    }
    return NAN;
}

static json_t *list_crossovers(const darn_profile *profile, const grid *results)
{
    json_t *rows = json_array();
    for (int rtt = 0; rtt < RTTS; rtt++) {
        json_t *row = json_pack("{si}", "rtt_ms", rtts_ms[rtt]);
        for (darn_profile_metric metric = 0; metric < DARN_PROFILE_METRICS; metric++) {
            darn_rps_model model =
                darn_profile_trial_model(profile, metric, rtts_ms[rtt] * DARN_MILLISECOND);
            add_pair(row, metric,
                     darn_rps_packet_loss(darn_rps_crossover(&model), profile->packets_per_gob),
                     measured_crossover(results, rtt, metric, &model));
        }
        json_array_append_new(rows, row);
    }
    return rows;
}

static json_t *sum_up(const grid *results, int metric, int mode)
{
    double bias = 0;
    double mean = 0;
    double worst = NAN;
    for (int i = 0; i < RTTS * LOSSES; i++) {
        const comparison *result = &results->at[i / LOSSES][i % LOSSES][mode];
        double excess = result->predicted[metric] - result->measured[metric];
        bias += excess / (RTTS * LOSSES);
        mean += fabs(excess) / (RTTS * LOSSES);
        worst = fmax(worst, fabs(excess));
    }
    return json_pack("{sssssososo}", "metric", darn_profile_metric_names[metric], "repair",
                     darn_repair_names[repairs[mode]], "bias", darn_figure_to_json(bias),
                     "mean_error", darn_figure_to_json(mean), "worst_error",
                     darn_figure_to_json(worst));
}

json_t *darn_profile_validate(const darn_profile_clip *clip, const darn_profile *profile,
                              GError **error)
{
    grid results;
    json_auto_t *cases = json_array();
    if (!run_cases(clip, profile, &results, cases, error))
        return NULL;
    json_t *errors = json_array();
    for (int i = 0; i < DARN_PROFILE_METRICS * MODES; i++)
        json_array_append_new(errors, sum_up(&results, i / MODES, i % MODES));
    return json_pack("{sOsoso}", "cases", cases, "crossovers", list_crossovers(profile, &results),
                     "errors", errors);
}
