/* darn model plan */
#include <stdio.h>

#include "sender/control/controller.h"
#include "tools/cli/commands.h"
#include "tools/cli/input_options.h"
#include "tools/cli/output.h"
#include "tools/cli/table.h"
#include "tools/lab/simulation.h"
#include "tools/media/source.h"
#include "tools/options/coding_options.h"
#include "tools/options/playout_options.h"
#include "tools/stats/decision_json.h"

/* Long enough for the controller to have probed every part of the picture. */
#define SECONDS_OF_CONTENT 4

typedef struct {
    darn_simulation_settings simulation;
    const char *input;
    darn_shape_text shape;
    bool json;
} plan_request;

#define FIELD(name) offsetof(plan_request, name)

static const darn_option options[] = {
    {"loss", DARN_OPTION_PROBABILITY, FIELD(simulation.link.loss), "P",
     .help = "share of packets lost"},
    {"burst", DARN_OPTION_NUMBER, FIELD(simulation.link.burst_packets), "PACKETS",
     .help = "mean length of a run of losses; 1 for independent loss", .minimum = 1,
     .maximum = 1000},
    {"rtt", DARN_OPTION_TIME, FIELD(simulation.link.rtt), "MS", .help = "round-trip time",
     .maximum = 10 * DARN_SECOND},
    {"jitter", DARN_OPTION_TIME, FIELD(simulation.link.jitter), "MS",
     .help = "random extra delay of up to this much, each way", .maximum = DARN_SECOND},
    DARN_LATENCY_OPTION(FIELD(simulation.latency)),
    {"input", DARN_OPTION_STRING, FIELD(input), "FILE",
     .help = "measure the start of this video, in place of typical content at CIF and 30 fps"},
    {"json", DARN_OPTION_FLAG, FIELD(json), .help = "print the decision as JSON"},
    {0},
};

static void keep_decision(void *context, const darn_decision *decision,
                          darn_instant now G_GNUC_UNUSED)
{
    *(darn_decision *)context = *decision;
}

/* Sends the start of the input over the link, and takes what the controller learnt of it. */
static bool measure_input(const plan_request *request, darn_decision *decision, GError **error)
{
    g_autoptr(darn_source) source =
        darn_source_open(request->input, &(darn_source_options){.shape = request->shape}, error);
    if (!source)
        return false;
    const darn_video_format *format = darn_source_format(source);
    darn_simulation_hooks hooks = {.on_decision = keep_decision, .context = decision};
    g_autoptr(darn_simulation) simulation =
        darn_simulation_new(&request->simulation, format, &hooks, error);
    for (int frame = 0; simulation && frame < SECONDS_OF_CONTENT * darn_video_format_fps(format);
         frame++) {
        g_autoptr(darn_picture) picture = NULL;
        darn_source_result read = darn_source_read(source, &picture, error);
        if (read != DARN_SOURCE_PICTURE)
            return read == DARN_SOURCE_END;
        if (!darn_simulation_feed(simulation, picture, error))
            return false;
    }
    return simulation != NULL;
}

static void describe_link(darn_conditions *conditions, const darn_simulation_settings *settings)
{
    const darn_link_settings *link = &settings->link;
    conditions->channel = link->burst_packets > 1 ? (darn_gilbert){link->loss, link->burst_packets}
                                                  : darn_gilbert_independent(link->loss);
    /* The sum of two even spreads has the mean of one's width, and deviates by a third of that. */
    conditions->rtt_s = darn_seconds(link->rtt + link->jitter);
    conditions->rtt_spread_s = darn_seconds(link->jitter) / 3;
    conditions->latency_s = darn_seconds(
        settings->latency == DARN_LATENCY_AUTO ? DARN_USUAL_AUTO_LATENCY : settings->latency);
}

static void explain(const darn_decision *decision)
{
    const darn_plan *plan = &decision->plan;
    const darn_candidate *chosen = &decision->chosen;
    printf("The controller would use --repair %s", darn_repair_names[plan->repair]);
    if (plan->ptdd > 1)
        printf(" --ptdd %d", plan->ptdd);
    printf(" --fec %g --packet-size %d --rtx %s --gobs %d.\n", chosen->choice.fec,
           plan->packet_bytes, plan->rtx ? "on" : "off", decision->conditions.gobs);
    if (darn_plan_has_fec(plan) && chosen->choice.sliding)
        printf("Parity covers the last %.0f ms. ", darn_milliseconds(plan->window));
    printf("That leaves %.0f%% of the rate for pictures, worth %.2f dB.\n",
           100 * chosen->forecast.media_share,
           chosen->forecast.psnr_db + chosen->forecast.damage_db);
    printf("Damage shows in %.1f%% of frames and takes %.2f dB from the mean.\n"
           "The best of each mode, by the viewer score:\n\n",
           100 * chosen->forecast.damaged, chosen->forecast.damage_db);
}

/* A terminal has no room for every figure. */
static void narrow(json_t *alternatives)
{
    size_t index;
    json_t *row;
    json_array_foreach (alternatives, index, row) {
        json_object_del(row, "damage_db");
        json_object_del(row, "visible_damage_pct");
        json_object_del(row, "freeze_pct");
    }
}

static bool run(const void *data, char **operands G_GNUC_UNUSED, GError **error)
{
    const plan_request *request = data;
    const darn_coding *coding = &request->simulation.coding;
    if (!darn_coding_check(coding, error) || !darn_link_check(&request->simulation.link, error))
        return false;
    if (coding->rescu != DARN_RESCU_AUTO)
        return darn_refuse(error, "a RESCU variant follows its paper, not the forecast; "
                                  "see darn model rescu");

    darn_video_format cif = darn_video_format_make(352, 288, (darn_ratio){30, 1});
    darn_decision decision = darn_decision_make(coding, &cif, darn_overhead_of(false, true));
    if (request->input && !measure_input(request, &decision, error))
        return false;
    describe_link(&decision.conditions, &request->simulation);
    darn_decision_revise(&decision, coding, true);

    json_t *result = darn_decision_to_json(&decision);
    json_object_del(result, "changed");
    json_object_set_new(result, "version", json_integer(1));
    if (!request->json) {
        explain(&decision);
        narrow(json_object_get(result, "alternatives"));
    }
    return darn_print_result(result, request->json, error);
}

static void set_defaults(void *data)
{
    plan_request *request = data;
    request->simulation = darn_simulation_defaults();
    request->simulation.metrics = 0;
}

const darn_command darn_model_plan_command = {
    .name = "model plan",
    .summary = "say what the controller would choose on a link, and why",
    .description = "Any coding option that is given stays fixed, as it would in a call.",
    .examples = "darn model plan --bitrate 500k --loss 5% --rtt 200\n"
                "darn model plan --input talk.mp4 --loss 10% --burst 3 --rtt 80 --rtx off --json",
    .groups =
        (const darn_option_group[]){
            {"Link and content", options, 0},
            DARN_SHAPE_GROUP(FIELD(shape)),
            {"Coding", darn_coding_options, FIELD(simulation.coding)},
            {0},
        },
    .settings_size = sizeof(plan_request),
    .set_defaults = set_defaults,
    .run = run,
};
