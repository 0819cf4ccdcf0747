/* Wang, Claypool and Kinicki: the loss at which ACK mode overtakes NACK mode, by their models and
 * on the real codec. */
#include <math.h>

#include "tools/lab/paper/paper.h"
#include "tools/lab/profile_measure.h"
#include "tools/lab/profile_validate.h"
#include "tools/stats/figure_json.h"

#define BITRATE_BPS 500000
#define DURATION (5 * DARN_SECOND)
/* The first second of a trial is not scored. */
#define QUICK_DURATION (2 * DARN_SECOND)
#define CONCEALMENT_RTT_MS 160

typedef struct {
    int at;
    double loss;
} published_crossover;

/* For News, by VQM: against the round trip in ms (figures 10 to 12), and against the quality of a
 * concealed GOB in percent of the best (figure 13). */
static const published_crossover by_rtt[] = {{80, 0.044}, {160, 0.037}, {400, 0.032}};
static const published_crossover by_concealment[] = {{90, 0.13}, {50, 0.037}, {10, 0.01}};

static double predict_crossover(const darn_profile *profile, int rtt_ms, int concealed_pct)
{
    darn_rps_model model =
        darn_profile_trial_model(profile, DARN_PROFILE_VQM, rtt_ms * DARN_MILLISECOND);
    model.qualities.concealed = darn_rps_inter_quality(&model.qualities, 1) * concealed_pct / 100;
    return darn_rps_crossover(&model);
}

static void append_row(json_t *tables, const char *table, const char *clip, json_t *cells)
{
    if (!json_object_get(tables, table))
        json_object_set_new(tables, table, json_array());
    json_t *row = json_pack("{ss}", "clip", clip);
    json_object_update(row, cells);
    json_array_append_new(json_object_get(tables, table), row);
}

/* The paper's own experiment: its models, here with our qualities and one long GOP. As there,
 * a GOB is one packet, and a concealed one keeps half its quality unless that is what varies. */
static void add_models(json_t *tables, const char *clip, const darn_profile *profile, bool is_news)
{
    for (size_t i = 0; i < G_N_ELEMENTS(by_rtt) + G_N_ELEMENTS(by_concealment); i++) {
        bool varies_rtt = i < G_N_ELEMENTS(by_rtt);
        published_crossover published =
            varies_rtt ? by_rtt[i] : by_concealment[i - G_N_ELEMENTS(by_rtt)];
        int rtt_ms = varies_rtt ? published.at : CONCEALMENT_RTT_MS;
        int concealed_pct = varies_rtt ? 50 : published.at;
        json_auto_t *cells =
            json_pack("{ss si si so so}", "varying", varies_rtt ? "rtt" : "concealment", "rtt_ms",
                      rtt_ms, "concealed_pct", concealed_pct, "vqm_predicted",
                      darn_figure_to_json(predict_crossover(profile, rtt_ms, concealed_pct)),
                      "vqm_published", darn_figure_to_json(is_news ? published.loss : NAN));
        append_row(tables, "model_crossovers", clip, cells);
    }
}

static double published_at_rtt(json_int_t rtt_ms)
{
    for (size_t i = 0; i < G_N_ELEMENTS(by_rtt); i++) {
        if (by_rtt[i].at == rtt_ms)
            return by_rtt[i].loss;
    }
    return NAN;
}

static void add_validation(json_t *tables, const char *clip, json_t *validation, bool is_news)
{
    size_t index;
    json_t *row;
    json_array_foreach (json_object_get(validation, "crossovers"), index, row) {
        double published = published_at_rtt(json_integer_value(json_object_get(row, "rtt_ms")));
        json_object_set_new(row, "vqm_published", darn_figure_to_json(is_news ? published : NAN));
    }
    const char *table;
    json_t *rows;
    json_object_foreach (validation, table, rows) {
        json_array_foreach (rows, index, row) {
            append_row(tables, table, clip, row);
        }
    }
}

json_t *darn_paper_rps(const darn_clips *clips, bool quick, darn_progress progress, GError **error)
{
    static const char *const names[] = {"news", "silent", "foreman", NULL};
    int chosen[G_N_ELEMENTS(names)];
    int found = darn_clips_choose(clips, names, chosen);
    int count = quick ? 1 : found;
    double share = quick ? 1 : DARN_PROFILE_MEASURE_SHARE;
    json_auto_t *tables = json_pack("{si}", "bitrate_bps", BITRATE_BPS);
    for (int i = 0; i < count; i++) {
        const char *name = darn_clips_name(clips, chosen[i]);
        bool is_news = chosen[i] == darn_clips_find(clips, "news", -1);
        darn_progress part = darn_progress_part(progress, i, count);
        darn_profile_clip clip = {
            .input = darn_clips_source(clips, chosen[i]),
            .duration = quick ? QUICK_DURATION : DURATION,
            .bitrate_bps = BITRATE_BPS,
            .seed = 1,
            .progress = darn_progress_between(part, 0, share),
        };
        darn_profile profile;
        if (!darn_profile_measure(&clip, &profile, error))
            return NULL;
        add_models(tables, name, &profile, is_news);
        if (quick)
            continue;
        clip.progress = darn_progress_between(part, share, 1);
        json_auto_t *validation = darn_profile_validate(&clip, &profile, error);
        if (!validation)
            return NULL;
        add_validation(tables, name, validation, is_news);
    }
    return json_incref(tables);
}
