/* Joshi and Rhee: RESCU's four variants against NEWPRED and intra coding. The paper lets the bit
 * rate vary and reports it beside the PSNR. Here it is fixed, so overhead is paid in PSNR. */
#include <math.h>

#include "tools/lab/paper/paper.h"
#include "tools/lab/simulation.h"
#include "tools/stats/figure_json.h"

#define BITRATE_BPS 500000
#define LATENCY_MS 100
#define RTT_MS 200
#define LOSS 0.05
#define SEEDS 5
#define MAX_FRAMES 300
#define QUICK_FRAMES 30

enum {
    FEC,
    RTX,
    EXHAUSTIVE,
    LAZY,
    NACK,
    ACK,
    INTRA,
    SCHEMES
};

static const struct {
    const char *name;
    darn_repair repair;
    darn_rescu_variant variant;
    const char *published_lead; /* of the hybrids over this scheme, in PSNR */
} schemes[SCHEMES] = {
    [FEC] = {"rescu fec", DARN_REPAIR_RESCU, DARN_RESCU_FEC, "-0.5 to 0 dB"},
    [RTX] = {"rescu rtx", DARN_REPAIR_RESCU, DARN_RESCU_RTX, "much higher"},
    [EXHAUSTIVE] = {"rescu exhaustive", DARN_REPAIR_RESCU, DARN_RESCU_EXHAUSTIVE, "within 0.5 dB"},
    [LAZY] = {"rescu lazy", DARN_REPAIR_RESCU, DARN_RESCU_LAZY, NULL},
    [NACK] = {"nack", DARN_REPAIR_NACK, DARN_RESCU_AUTO, NULL},
    [ACK] = {"ack", DARN_REPAIR_ACK, DARN_RESCU_AUTO, NULL},
    [INTRA] = {"all intra", DARN_REPAIR_NONE, DARN_RESCU_AUTO, NULL},
};

/* Low, medium and high motion, with the published lead over the schemes that are not RESCU. */
static const struct {
    const char *clip;
    const char *published_lead;
} classes[] = {
    {"news", "up to 3 to 4 dB"},
    {"silent", "up to 3 to 4 dB"},
    {"foreman", "smaller, but above 0"},
};

typedef struct {
    int seeds;
    double psnr_db[SEEDS];
    double mean_psnr_db;
    double damaged_pct;
    double wire_kbps;
    double repair_kbps;
} scheme_result;

static darn_simulation_settings settings_of(int scheme, int seed)
{
    darn_simulation_settings settings = darn_simulation_defaults();
    settings.coding.bitrate_bps = BITRATE_BPS;
    settings.coding.scale = 0;
    settings.coding.repair = schemes[scheme].repair;
    settings.coding.rescu = schemes[scheme].variant;
    if (schemes[scheme].repair != DARN_REPAIR_RESCU) {
        settings.coding.fec = 0;
        settings.coding.rtx = DARN_SWITCH_OFF;
    }
    if (scheme == INTRA)
        settings.coding.gop = 1;
    settings.link.loss = LOSS;
    settings.link.rtt = RTT_MS * DARN_MILLISECOND;
    settings.link.seed = seed;
    settings.latency = LATENCY_MS * DARN_MILLISECOND;
    settings.metrics = DARN_METRIC_PSNR;
    return settings;
}

static bool add_run(scheme_result *result, const darn_clip *clip, int scheme, int index,
                    GError **error)
{
    darn_simulation_settings settings = settings_of(scheme, index + 1);
    g_autoptr(darn_simulation) simulation =
        darn_simulation_new(&settings, &clip->format, NULL, error);
    if (!simulation)
        return false;
    for (unsigned i = 0; i < clip->pictures->len; i++) {
        if (!darn_simulation_feed(simulation, clip->pictures->pdata[i], error))
            return false;
    }
    darn_simulation_result run = darn_simulation_finish(simulation);
    result->psnr_db[index] = run.meter.score.psnr_mean;
    result->mean_psnr_db += run.meter.score.psnr_mean / result->seeds;
    result->damaged_pct += run.meter.damaged_pct / result->seeds;
    result->wire_kbps += darn_simulation_kbps(&run, run.sender.wire_bytes) / result->seeds;
    result->repair_kbps +=
        darn_simulation_kbps(&run, run.sender.fec_bytes + run.sender.rtx_bytes) / result->seeds;
    return true;
}

/* Of the difference between two schemes, seed by seed. */
static double standard_error(const scheme_result *a, const scheme_result *b)
{
    double squares = 0;
    for (int i = 0; i < a->seeds; i++)
        squares += pow(a->psnr_db[i] - b->psnr_db[i] - (a->mean_psnr_db - b->mean_psnr_db), 2);
    return a->seeds > 1 ? sqrt(squares / (a->seeds - 1) / a->seeds) : NAN;
}

/* `published_lead` is NULL for a clip that stands for none of the paper's classes. */
static bool add_clip(json_t *tables, const darn_clip *clip, const char *published_lead, int seeds,
                     darn_progress progress, GError **error)
{
    scheme_result results[SCHEMES];
    for (int scheme = 0; scheme < SCHEMES; scheme++) {
        results[scheme] = (scheme_result){.seeds = seeds};
        for (int i = 0; i < seeds; i++) {
            darn_progress_reach(progress, scheme * seeds + i, SCHEMES * seeds);
            if (!add_run(&results[scheme], clip, scheme, i, error))
                return false;
        }
    }
    for (int scheme = 0; scheme < SCHEMES; scheme++) {
        const scheme_result *result = &results[scheme];
        json_array_append_new(json_object_get(tables, "schemes"),
                              json_pack("{ss ss so so so so}", "clip", clip->name, "scheme",
                                        schemes[scheme].name, "psnr_mean",
                                        darn_figure_to_json(result->mean_psnr_db), "damaged_pct",
                                        darn_figure_to_json(result->damaged_pct), "wire_kbps",
                                        darn_figure_to_json(result->wire_kbps), "repair_kbps",
                                        darn_figure_to_json(result->repair_kbps)));
        if (scheme == LAZY)
            continue;
        json_array_append_new(
            json_object_get(tables, "lead_of_lazy"),
            json_pack("{ss ss so so ss?}", "clip", clip->name, "over", schemes[scheme].name,
                      "lead_db",
                      darn_figure_to_json(results[LAZY].mean_psnr_db - result->mean_psnr_db),
                      "standard_error_db",
                      darn_figure_to_json(standard_error(&results[LAZY], result)), "published",
                      schemes[scheme].repair == DARN_REPAIR_RESCU ? schemes[scheme].published_lead
                                                                  : published_lead));
    }
    return true;
}

json_t *darn_paper_rescu(const darn_clips *clips, bool quick, darn_progress progress,
                         GError **error)
{
    int seeds = quick ? 1 : SEEDS;
    json_auto_t *tables =
        json_pack("{si si sf si si s[] s[]}", "bitrate_bps", BITRATE_BPS, "latency_ms", LATENCY_MS,
                  "loss", LOSS, "rtt_ms", RTT_MS, "seeds", seeds, "schemes", "lead_of_lazy");
    const char *names[G_N_ELEMENTS(classes) + 1] = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(classes); i++)
        names[i] = classes[i].clip;
    int chosen[G_N_ELEMENTS(classes)];
    int found = darn_clips_choose(clips, names, chosen);
    int count = quick ? 1 : found;

    for (int i = 0; i < count; i++) {
        const char *published_lead = NULL;
        for (size_t j = 0; j < G_N_ELEMENTS(classes); j++) {
            if (darn_clips_find(clips, classes[j].clip, -1) == chosen[i])
                published_lead = classes[j].published_lead;
        }
        g_autoptr(darn_clip) clip =
            darn_clips_load(clips, chosen[i], quick ? QUICK_FRAMES : MAX_FRAMES, error);
        if (!clip || !add_clip(tables, clip, published_lead, seeds,
                               darn_progress_part(progress, i, count), error))
            return NULL;
    }
    return json_incref(tables);
}
