#include "sender/control/forecast.h"

#include <math.h>

#include "common/model/psnr_series.h"
#include "common/quality/viewer.h"
#include "sender/control/exposure.h"
#include "sender/control/residual.h"

/* The median of the fits to nine clips at 400 kbit/s. x264 refreshes little, so damage fades
 * slowly, and all of it that is left after the horizon is too little to count. */
static const darn_psnr_decay usual_decay = {.alpha = 0.005, .gamma = 0.01};
#define DECAY_HORIZON_FRAMES 600
#define DECAY_STEPS 8

/* These are fitted to the lab; docs/controller.md has the method.
 *
 * The error grows as a power of the frames' worth that is missing. A small hole is concealed
 * better, since more around it is known, and a guess that rests on a guess is worse again. */
#define HOLE_POWER 1.3
/* A hole that spans periodic frames spans those between them too, but one in a single frame does
 * not. So it counts as this power of the PTDD larger. */
#define PERIOD_POWER 0.5
/* Frames vary in size, which leaves a window short more often than equal frames would. The
 * frames of a period even each other out. */
#define UNEVEN_PARITY 0.92

/* What is known so far of the forecast for a choice. */
typedef struct {
    const darn_choice *choice;
    const darn_conditions *conditions;
    const darn_content *content;
    darn_load load;
    double packets;      /* of all kinds, for each frame */
    double resent_after; /* as darn_frames_until_resent() */
    double grace_frames;
} setting;

/* The frames of one kind that show damage. */
typedef struct {
    double share;
    double mse; /* that it adds to them */
} damage;

static int usual_distance(const darn_choice *choice, const darn_conditions *conditions)
{
    return choice->repair == DARN_REPAIR_ACK ? darn_feedback_frames(conditions) : choice->ptdd;
}

darn_frame_sizes darn_forecast_sizes(const darn_choice *choice, const darn_conditions *conditions,
                                     const darn_content *content)
{
    return darn_content_sizes(content, choice->ptdd, usual_distance(choice, conditions));
}

/* Rate control spreads the cost of a larger frame over the others, but it is charged here. */
void darn_forecast_inter_qualities(const darn_choice *choice, const darn_conditions *conditions,
                                   const darn_content *content, double clean_db,
                                   double inter[DARN_FORECAST_DISTANCES])
{
    int distance = usual_distance(choice, conditions);
    darn_frame_kind usual = darn_content_kind(content, distance, false);
    double period_size = choice->ptdd * darn_forecast_sizes(choice, conditions, content).mean;
    for (int r = 1; r <= DARN_FORECAST_DISTANCES; r++) {
        darn_frame_kind kind = darn_content_kind(content, MAX(r * choice->ptdd, distance), false);
        if (choice->repair == DARN_REPAIR_INTRA && r > 1)
            kind = (darn_frame_kind){content->intra_size, 0};
        inter[r - 1] = clean_db - (kind.lost_db - usual.lost_db) -
                       content->db_per_log_bytes * (kind.size - usual.size) / period_size;
    }
}

/* The sum of what is left of an error in each of so many frames, by Ma et al. */
static double lasting_frames(double frames)
{
    double sum = 0;
    for (int step = 0; step < DECAY_STEPS; step++)
        sum += darn_psnr_decay_share(usual_decay, (size_t)((step + 0.5) * frames / DECAY_STEPS));
    return sum * frames / DECAY_STEPS;
}

/* For how many frames a loss in a periodic frame shows. */
static double exposed_frames(const setting *s)
{
    const darn_choice *choice = s->choice;
    if (choice->repair == DARN_REPAIR_ACK)
        return choice->rtx ? fmin(s->resent_after, 1) : 1;
    if (choice->rtx)
        return s->resent_after;
    if (choice->repair == DARN_REPAIR_NONE)
        return lasting_frames(DECAY_HORIZON_FRAMES);
    return choice->ptdd * ceil((double)darn_feedback_frames(s->conditions) / choice->ptdd);
}

static darn_residual residual_of(const setting *s, const darn_frame_load *load, double exposed,
                                 double grace)
{
    darn_protection protection = {
        .media_packets = load->packets,
        .parity_packets = load->parity_packets *
                          (s->choice->sliding ? pow(UNEVEN_PARITY, 1.0 / s->choice->ptdd) : 1),
        .parity_strength = load->parity_strength,
        .other_packets = load == &s->load.periodic
                             ? s->choice->ptdd * s->packets - load->packets - load->parity_packets
                             : 0,
        .exposed_frames = exposed,
        .grace_frames = grace,
        .sliding = s->choice->sliding,
    };
    darn_residual residual = darn_residual_loss(protection, s->conditions->channel);
    /* A burst takes with it the rest of the slices at its two ends. */
    residual.holes *= 1 + (load->packets / load->slices - 1) / s->conditions->channel.burst_packets;
    return residual;
}

/* The mean number of frames that a burst takes, once it has taken one. */
static double frames_in_a_row(const setting *s)
{
    return 1 / (1 - pow(darn_gilbert_loss_after_loss(s->conditions->channel), s->packets));
}

/* No frame predicts from such a one, so the next can stand beside the last to conceal it, if it
 * comes in time. A burst may take several in a row, and motion adds up over them. */
static double lone_frame_mse(const setting *s, double holes)
{
    const darn_content *content = s->content;
    double next_in_time = fmin(s->grace_frames * s->choice->ptdd, 1);
    double run = s->choice->ptdd > 1 ? 1 : frames_in_a_row(s);
    double whole_mse =
        next_in_time * content->interpolation_mse + (1 - next_in_time) * content->concealment_mse;
    return whole_mse * pow(fmin(holes, 1), HOLE_POWER) * pow(run, 2);
}

/* The sooner losses are mended, the more of the damage that is left comes from the long bursts. */
static double chain_mse(const setting *s, double holes, double exposed)
{
    double frames = holes * pow(s->choice->ptdd, PERIOD_POWER);
    bool is_lasting = s->choice->repair == DARN_REPAIR_NONE && !s->choice->rtx;
    double left = is_lasting || exposed < 1 ? 1 : lasting_frames(exposed) / exposed;
    return s->content->concealment_mse * pow(frames, HOLE_POWER) * left *
           pow(frames_in_a_row(s), 2 / fmax(exposed, 1));
}

/* The equations of Wang et al., for a stream without end. While resends mend it, or nothing does,
 * no reference changes: a frame is then correct if all that are exposed arrived. */
static double expected_quality(const setting *s, darn_rps_qualities qualities, double damaged,
                               double exposed_periods)
{
    const darn_choice *choice = s->choice;
    darn_rps_model model = {.qualities = qualities};
    if (choice->repair == DARN_REPAIR_ACK) {
        model.delay_frames = darn_feedback_frames(s->conditions);
        return darn_rps_ack_steady(&model, damaged);
    }
    if (choice->rtx || choice->repair == DARN_REPAIR_NONE)
        return (1 - damaged) * qualities.inter[0] + damaged * qualities.concealed;
    model.delay_frames = (int)lround(exposed_periods);
    return darn_rps_nack_steady(&model, darn_rps_packet_loss(damaged, exposed_periods));
}

static damage disposable_damage(const setting *s)
{
    const darn_choice *choice = s->choice;
    if (choice->ptdd == 1)
        return (damage){0};
    darn_residual own =
        residual_of(s, &s->load.disposable, choice->rtx ? fmin(s->resent_after, 1) : 1,
                    s->grace_frames * (choice->ptdd - 1));
    return (damage){own.damaged * (choice->ptdd - 1) / choice->ptdd, lone_frame_mse(s, own.holes)};
}

static setting setting_of(const darn_choice *choice, const darn_conditions *conditions,
                          const darn_content *content, const darn_frame_sizes *sizes)
{
    darn_load load = darn_load_of(choice, conditions, sizes);
    double between = load.disposable.packets + load.disposable.parity_packets;
    double packets =
        (load.periodic.packets + load.periodic.parity_packets + (choice->ptdd - 1) * between) /
        choice->ptdd;
    return (setting){
        .choice = choice,
        .conditions = conditions,
        .content = content,
        .load = load,
        .packets = packets,
        .resent_after = choice->rtx ? darn_frames_until_resent(packets, conditions) : 0,
        .grace_frames = darn_grace_frames(&load.periodic, choice->ptdd, conditions),
    };
}

darn_forecast darn_forecast_of(const darn_choice *choice, const darn_conditions *conditions,
                               const darn_content *content)
{
    darn_frame_sizes sizes = darn_forecast_sizes(choice, conditions, content);
    setting s = setting_of(choice, conditions, content, &sizes);
    const darn_frame_load *periodic = &s.load.periodic;
    double exposed = exposed_frames(&s);
    double periods = exposed / choice->ptdd;
    darn_residual chain = residual_of(&s, periodic, periods, s.grace_frames);
    bool is_ack = choice->repair == DARN_REPAIR_ACK;

    /* In ACK mode nothing depends on a lost packet, so it is resent only if that is in time. */
    double resent = !choice->rtx ? 0 : is_ack ? 1 - exposed : 1;
    double resends = resent * chain.resends / (1 - conditions->channel.loss);
    double unit_bytes = s.load.unit_bytes / (1 + resends / (1 + choice->fec));
    double clean_db = darn_content_psnr(content, unit_bytes, sizes.lost_db);
    darn_harm deep = darn_content_harm(content, clean_db,
                                       is_ack ? lone_frame_mse(&s, chain.holes)
                                              : chain_mse(&s, chain.holes, exposed));
    double inter[DARN_FORECAST_DISTANCES] = {clean_db};
    darn_rps_qualities qualities = {
        .concealed = clean_db - deep.lost_db, .inter = inter, .distances = 1};
    if (is_ack || !choice->rtx) {
        darn_forecast_inter_qualities(choice, conditions, content, clean_db, inter);
        qualities.distances = DARN_FORECAST_DISTANCES;
    }
    double chain_db = expected_quality(&s, qualities, chain.damaged, periods);
    double wrong = expected_quality(&s, DARN_RPS_WRONGNESS, chain.damaged, periods);

    damage own = disposable_damage(&s);
    own.share *= 1 - wrong;
    darn_harm shallow = darn_content_harm(content, clean_db, own.mse);
    darn_forecast forecast = {
        .psnr_db = chain_db - own.share * shallow.lost_db,
        .visible = wrong * deep.visibility + own.share * shallow.visibility,
        .frozen = darn_frozen_share(s.packets, periodic->packets / periodic->slices, conditions),
        .damaged = wrong + own.share,
        .damage_db = wrong * deep.lost_db + own.share * shallow.lost_db,
        .media_share = 8 * unit_bytes * sizes.mean * conditions->fps / conditions->bitrate_bps,
        .frame_bytes = unit_bytes,
        .periodic_fec = periodic->parity_bytes / periodic->wire_bytes,
        .window_s = conditions->latency_s + (is_ack ? 0 : exposed / conditions->fps),
    };
    forecast.coding_db =
        darn_content_psnr(content, unit_bytes, 0) - forecast.psnr_db - forecast.damage_db;
    forecast.viewer_score = darn_viewer_score(forecast.psnr_db, forecast.visible, forecast.frozen);
    return forecast;
}
