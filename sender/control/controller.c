#include "sender/control/controller.h"

#include <math.h>

#include "common/quality/psnr.h"
#include "sender/control/rescu_planner.h"

#define INTERVAL (250 * DARN_MILLISECOND)

/* At first every report changes the estimates much, so each frame gets a decision. */
#define FIRST_SECONDS 1.5

/* Damage from before the first report lasts until its repair, a round trip later, while parity
 * costs a good path only one short round trip. So until then the path is taken to be a bad one,
 * whose round trip is longer than the wait so far. A longer wait than this suggests that there is
 * no way back, and so no end to the cost. */
static const darn_gilbert unheard_channel = {.loss = 0.16, .burst_packets = 1.8};
#define UNHEARD_RTT_MARGIN_S 0.05
#define MAX_UNHEARD_S 1.0

/* The newest frame's weight in the means of recent ones. */
#define FRAME_WEIGHT 0.04

/* How much the pictures change is followed over about three seconds, and over three frames. */
#define USUAL_CHANGE_WEIGHT 0.01
#define RECENT_CHANGE_WEIGHT 0.3
/* A stream's first frames may be still, yet they are worse to lose than any. So they count as
 * changing by at least this, which halves in so many frames. */
#define FIRST_CHANGE_MSE 40.0
#define FIRST_CHANGE_FRAMES 8.0

/* Frames that change more than usual are worse to lose, and get more of the parity. Under
 * bursts this power adds 0.1 dB to the viewer score of three clips, and 0.3 dB to their p5. */
#define WORTH_POWER 0.25
#define MAX_WORTH 1.6

/* A flat picture has no error, and is taken to have this. */
#define MIN_MSE 0.05

/* The finer band takes this share of a still picture's bytes, and of another's in proportion to the
 * square of what lasts. It is a fit to what a PTDD of 2 costs nine clips on a clean link. */
#define STILL_SWEEP_SHARE 0.5

/* Bytes in the finer band go on gaining after a short trial has ended. The slope of PSNR is steeper
 * than the probe's by this times their share, by a fit to the same clips. */
#define SWEEP_SLOPE 0.7

/* A packet whose loss would go unseen gets this much of the parity of one whose loss would show. */
#define UNSEEN_PROTECTION 0.5

#define CLEAN_LOSS 0.002

/* Content hardly matters to the choice on a clean link, so it is probed less often there. */
#define PROBE_INTERVAL DARN_SECOND
#define CLEAN_PROBE_INTERVAL (6 * DARN_SECOND)

static bool leaves_a_choice(const darn_coding *coding)
{
    if (coding->rescu != DARN_RESCU_AUTO)
        return false;
    return coding->repair == DARN_REPAIR_AUTO || coding->fec == DARN_AUTO ||
           (coding->fec > 0 && coding->packet_bytes == DARN_AUTO) ||
           (coding->repair == DARN_REPAIR_RESCU && coding->ptdd == DARN_AUTO);
}

void darn_controller_open(darn_controller *controller, const darn_coding *coding,
                          const darn_video_format *format, darn_overhead overhead)
{
    darn_decision decision = darn_decision_make(coding, format, overhead);
    *controller = (darn_controller){
        .coding = *coding,
        .decision = decision,
        .began_at = DARN_NEVER,
        .decided_at = DARN_LONG_AGO,
        .periodic_bytes = decision.content.frame_bytes,
        .forecast_bytes = decision.content.frame_bytes,
    };
    if (leaves_a_choice(coding))
        controller->probe = darn_content_probe_new(format->frame_rate);
}

void darn_controller_close(darn_controller *controller)
{
    darn_content_probe_free(controller->probe);
}

void darn_controller_set_repair(darn_controller *controller, darn_repair repair)
{
    darn_coding *coding = &controller->coding;
    if (coding->repair == repair)
        return;
    coding->repair = repair;
    if (repair != DARN_REPAIR_AUTO && repair != DARN_REPAIR_RESCU) {
        coding->ptdd = DARN_AUTO;
        coding->rescu = DARN_RESCU_AUTO;
    }
    controller->decided_at = DARN_LONG_AGO;
}

bool darn_controller_may_refine(const darn_controller *controller)
{
    const darn_coding *coding = &controller->coding;
    bool has_chain = coding->repair == DARN_REPAIR_AUTO || coding->repair == DARN_REPAIR_NACK ||
                     coding->repair == DARN_REPAIR_NONE;
    return has_chain && coding->ptdd <= 1 && coding->rescu == DARN_RESCU_AUTO;
}

/* A screen is built up over many frames. One that is disposable, or that reaches back past others,
 * would throw that work away. */
static darn_coding open_choices(const darn_controller *controller)
{
    darn_coding coding = controller->coding;
    if (controller->is_screen && coding.repair == DARN_REPAIR_AUTO)
        coding.repair = DARN_REPAIR_NACK;
    return coding;
}

/* The probe gives the ratios, and the stream itself the level. */
static darn_content read_content(const darn_controller *controller)
{
    const darn_frame_quality *quality = &controller->quality;
    double first_change =
        FIRST_CHANGE_MSE * exp2(-(double)controller->frames / FIRST_CHANGE_FRAMES);
    darn_content content = darn_content_probe_read(
        controller->is_screen ? NULL : controller->probe, controller->qp,
        controller->forecast_bytes, fmax(pow(controller->usual_change, 2), first_change));
    double mse = quality->coding_mse + quality->floor_mse;
    if (controller->is_screen)
        content.concealment_mse = content.interpolation_mse = quality->change_mse;
    if (mse == 0)
        return content;
    content.psnr_db = darn_psnr_from_mse(mse) + controller->forecast_lost_db;
    content.floor_share = quality->floor_mse / mse;
    content.sweep_share = STILL_SWEEP_SHARE * pow(quality->lasting_share, 2);
    content.db_per_log_bytes *= 1 + SWEEP_SLOPE * content.sweep_share;
    return content;
}

static void decide_as_the_paper(darn_controller *controller)
{
    darn_decision *decision = &controller->decision;
    const darn_conditions *conditions = &decision->conditions;
    darn_plan plan =
        darn_rescu_planner_choose(&controller->coding, conditions, controller->periodic_bytes);
    decision->changed =
        plan.ptdd != decision->plan.ptdd || plan.periodic_fec != decision->plan.periodic_fec;
    decision->plan = plan;
}

/* Divides the periodic frames' parity between their two classes, and leaves its total as it is. */
static void share_by_visibility(darn_plan *plan, double unseen_share)
{
    double seen = plan->periodic_fec / (1 - (1 - UNSEEN_PROTECTION) * unseen_share);
    plan->fec[DARN_CLASS_PERIODIC] = fmin(seen, DARN_MAX_FEC_RATIO);
    plan->fec[DARN_CLASS_UNSEEN] = UNSEEN_PROTECTION * seen;
}

static void follow_worth(darn_controller *controller)
{
    const darn_coding *coding = &controller->coding;
    if (coding->fec != DARN_AUTO || coding->rescu != DARN_RESCU_AUTO ||
        coding->model == DARN_MODEL_PAPERS || controller->is_screen)
        return;
    /* A change that is lost in the coding error does no harm either. */
    double least = controller->quality.coding_mse;
    double ratio = (pow(controller->recent_change, 2) + least) /
                   (pow(controller->usual_change, 2) + least + MIN_MSE);
    controller->decision.plan.worth = CLAMP(pow(ratio, WORTH_POWER), 1 / MAX_WORTH, MAX_WORTH);
}

static bool link_is_clean(const darn_controller *controller)
{
    return controller->decision.conditions.channel.loss < CLEAN_LOSS;
}

/* Slices confine the damage of a packet that is lost or late, and cost bits whether one is or not.
 */
static bool wants_long_slices(const darn_controller *controller, const darn_path *path,
                              darn_instant now)
{
    const darn_decision *decision = &controller->decision;
    return decision->conditions.may_fragment && link_is_clean(controller) &&
           now >= path->unsteady_until && !darn_plan_has_fec(&decision->plan) &&
           controller->coding.packet_bytes == DARN_AUTO && !controller->is_screen;
}

static void read_path(darn_conditions *conditions, const darn_path *path, double age_s)
{
    bool is_unheard = darn_loss_estimator_is_empty(&path->loss) && age_s < MAX_UNHEARD_S;
    conditions->channel = is_unheard ? unheard_channel : darn_loss_estimator_channel(&path->loss);
    conditions->rtt_s = is_unheard && !path->has_rtt ? age_s + UNHEARD_RTT_MARGIN_S
                                                     : darn_seconds(darn_path_rtt(path));
    conditions->rtt_spread_s = darn_seconds(path->rtt_spread);
}

static void decide(darn_controller *controller)
{
    darn_decision *decision = &controller->decision;
    if (controller->frames > 0)
        decision->content = read_content(controller);

    darn_coding coding = open_choices(controller);
    if (controller->coding.rescu != DARN_RESCU_AUTO)
        decide_as_the_paper(controller);
    else
        darn_decision_revise(decision, &coding, controller->decided_at == DARN_LONG_AGO);
    share_by_visibility(&decision->plan, controller->unseen_share);
    follow_worth(controller);
}

bool darn_controller_update(darn_controller *controller, const darn_path *path, double bitrate_bps,
                            darn_duration latency, darn_instant now)
{
    controller->began_at = MIN(controller->began_at, now);
    double age_s = darn_seconds(now - controller->began_at);
    bool is_due = age_s < FIRST_SECONDS || now - controller->decided_at >= INTERVAL;
    if (is_due) {
        darn_conditions *conditions = &controller->decision.conditions;
        read_path(conditions, path, age_s);
        conditions->bitrate_bps = bitrate_bps;
        conditions->latency_s = darn_seconds(latency);
        decide(controller);
        controller->decided_at = now;
    }
    controller->decision.plan.long_slices = wants_long_slices(controller, path, now);
    return is_due;
}

static void note_change(darn_controller *controller, double change_mse)
{
    double first_weight = 1 / (double)controller->frames;
    double change = sqrt(change_mse);
    controller->usual_change +=
        fmax(first_weight, USUAL_CHANGE_WEIGHT) * (change - controller->usual_change);
    controller->recent_change +=
        fmax(first_weight, RECENT_CHANGE_WEIGHT) * (change - controller->recent_change);
}

void darn_controller_note_frame(darn_controller *controller, const darn_frame_cost *cost, int qp)
{
    if (!cost->disposable && !cost->intra) {
        controller->periodic_bytes += (cost->bytes - controller->periodic_bytes) / 8;
        controller->unseen_share +=
            (cost->unseen_bytes / cost->bytes - controller->unseen_share) / 8;
    }
    if (cost->is_screen != controller->is_screen) {
        controller->is_screen = cost->is_screen;
        controller->decided_at = DARN_LONG_AGO;
        controller->frames = 0;
    }
    controller->qp += cost->qp_shift;
    /* The first frames count for more, since the QP is still finding its level. */
    double weight = fmax(2.0 / (double)(++controller->frames + 1), FRAME_WEIGHT);
    controller->qp += weight * (qp - controller->qp);
    controller->forecast_bytes +=
        weight * (controller->decision.chosen.forecast.frame_bytes - controller->forecast_bytes);
    controller->forecast_lost_db +=
        weight * (controller->decision.chosen.forecast.coding_db - controller->forecast_lost_db);
    darn_frame_quality *mean = &controller->quality;
    /* The aim is a mean of decibels, which a scene cut sways less than it does a mean of errors. */
    mean->coding_mse =
        pow(mean->coding_mse, 1 - weight) * pow(fmax(cost->quality.coding_mse, MIN_MSE), weight);
    mean->lasting_share += weight * (cost->quality.lasting_share - mean->lasting_share);
    mean->floor_mse += weight * (cost->quality.floor_mse - mean->floor_mse);
    mean->change_mse += weight * (cost->quality.change_mse - mean->change_mse);
    controller->newest_qp = qp;
    note_change(controller, cost->quality.change_mse);
    follow_worth(controller);
}

void darn_controller_probe(darn_controller *controller, const darn_picture *picture,
                           darn_instant now)
{
    bool clean = link_is_clean(controller);
    if (controller->is_screen)
        darn_controller_pause_probe(controller);
    else if (controller->probe)
        darn_content_probe_offer(controller->probe, picture, controller->newest_qp,
                                 clean ? CLEAN_PROBE_INTERVAL : PROBE_INTERVAL, now);
}

void darn_controller_pause_probe(darn_controller *controller)
{
    if (controller->probe)
        darn_content_probe_abandon_trial(controller->probe);
}
