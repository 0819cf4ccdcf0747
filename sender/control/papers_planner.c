#include "sender/control/papers_planner.h"

#include <math.h>

#include "common/model/gop.h"
#include "sender/control/rescu_planner.h"

/* Wolfinger's frame loss moves in steps, so every ratio is tried. */
#define RATIO_STEP 0.05
#define RATIO_STEPS 30

/* A larger frame is counted in larger packets, to bound the time. */
#define MAX_PACKETS 64

/* Wolfinger's throughput test, solved for the bytes of slices in a frame. */
static double slice_bytes(const darn_choice *choice, const darn_conditions *conditions)
{
    double wire_bytes = conditions->bitrate_bps / 8 / conditions->fps;
    double packets = fmax(ceil(wire_bytes / choice->packet_bytes), conditions->gobs);
    return fmax((wire_bytes - packets * conditions->header_bytes) / (1 + choice->fec), 1);
}

/* That of a pattern of one frame, under one code. */
static double frame_loss(double bytes, double redundancy, const darn_choice *choice,
                         const darn_conditions *conditions)
{
    darn_gop_conditions frame = {.frame_bytes[DARN_GOP_I] = (int)ceil(bytes),
                                 .fps = conditions->fps,
                                 .loss = conditions->channel.loss,
                                 .header_bytes = conditions->header_bytes};
    darn_gop_protection code = {.scheme = redundancy > 0 ? DARN_GOP_FEC : DARN_GOP_PLAIN,
                                .packet_bytes =
                                    MAX(choice->packet_bytes, (int)(bytes / MAX_PACKETS)),
                                .redundancy = redundancy};
    return darn_gop_evaluate(&frame, (darn_gop_pattern){1, 1}, code).frame_loss;
}

/* What a forecast rests on. */
typedef struct {
    const darn_choice *choice;
    const darn_conditions *conditions;
    double own_loss;   /* of a frame when it is shown */
    double chain_loss; /* of a periodic frame when the next needs it */
} losses;

/* With no repair, a stream without end has no quality to speak of, so that is taken over a second.
 */
static double expected_quality(const losses *of, darn_rps_qualities qualities)
{
    const darn_choice *choice = of->choice;
    int delay = darn_rps_delay_frames(of->conditions->rtt_s, of->conditions->fps / choice->ptdd);
    darn_rps_model model = {qualities, .gop_frames = (int)ceil(of->conditions->fps),
                            .delay_frames = delay};
    if (choice->repair == DARN_REPAIR_ACK)
        return darn_rps_ack_steady(&model, of->own_loss);
    if (choice->repair == DARN_REPAIR_NONE)
        return darn_rps_no_repair(&model, of->own_loss);
    double chain = darn_rps_nack_steady(&model, of->chain_loss);
    return choice->ptdd > 1 ? (1 - of->own_loss) * chain + of->own_loss * qualities.concealed
                            : chain;
}

static darn_forecast forecast_of(const darn_choice *choice, const darn_conditions *conditions,
                                 const darn_content *content)
{
    darn_frame_sizes sizes = darn_forecast_sizes(choice, conditions, content);
    double bytes = slice_bytes(choice, conditions);
    double unit_bytes = bytes / sizes.mean;
    double periodic_fec = choice->fec * choice->ptdd * sizes.mean / sizes.periodic;
    losses of = {choice, conditions, 0, 0};
    /* RESCU spreads its parity up to the next periodic frame, and so after this one is shown. */
    of.own_loss = frame_loss(bytes, choice->ptdd > 1 ? 0 : choice->fec, choice, conditions);
    of.chain_loss = choice->ptdd > 1
                        ? 1 - darn_rescu_planner_recovery(choice, periodic_fec, conditions,
                                                          unit_bytes * sizes.periodic)
                        : of.own_loss;

    double clean_db = darn_content_psnr(content, unit_bytes, sizes.lost_db);
    double lost_db = darn_content_harm(content, clean_db, content->concealment_mse).lost_db;
    double inter[DARN_FORECAST_DISTANCES];
    darn_forecast_inter_qualities(choice, conditions, content, clean_db, inter);
    double psnr_db = expected_quality(
        &of, (darn_rps_qualities){clean_db, clean_db - lost_db, inter, DARN_FORECAST_DISTANCES});
    double damaged = expected_quality(&of, DARN_RPS_WRONGNESS);
    return (darn_forecast){
        .viewer_score = psnr_db,
        .psnr_db = psnr_db,
        .damaged = damaged,
        .damage_db = damaged * lost_db,
        .coding_db = darn_content_psnr(content, unit_bytes, 0) - psnr_db - damaged * lost_db,
        .media_share = 8 * bytes * conditions->fps / conditions->bitrate_bps,
        .frame_bytes = unit_bytes,
        .periodic_fec = periodic_fec,
        .window_s = choice->ptdd / conditions->fps,
    };
}

darn_candidate darn_papers_judge(darn_choice choice, const darn_conditions *conditions,
                                 const darn_content *content)
{
    darn_forecast forecast = forecast_of(&choice, conditions, content);
    return (darn_candidate){choice, forecast, forecast.psnr_db};
}

/* Packets are full, or a half or a quarter of that. */
static darn_candidate best_of_mode(darn_choice choice, const darn_coding *coding,
                                   const darn_conditions *conditions, const darn_content *content)
{
    darn_candidate best = darn_papers_judge(choice, conditions, content);
    int sizes = coding->packet_bytes == DARN_AUTO && coding->fec != 0 ? 3 : 1;
    for (int size = 0; size < sizes; size++) {
        for (int step = 0; step <= (coding->fec == DARN_AUTO ? RATIO_STEPS : 0); step++) {
            darn_choice other = choice;
            other.packet_bytes = MAX(choice.packet_bytes >> size, DARN_MIN_PACKET_BYTES);
            other.fec += step * RATIO_STEP;
            darn_candidate candidate = darn_papers_judge(other, conditions, content);
            best = candidate.merit > best.merit ? candidate : best;
        }
    }
    return best;
}

/* The least PTDD and parity that recover a periodic frame, as in the exhaustive variant. */
static darn_candidate best_of_rescu(darn_choice choice, const darn_coding *coding,
                                    const darn_conditions *conditions, const darn_content *content)
{
    darn_coding exhaustive = *coding;
    exhaustive.rescu = DARN_RESCU_EXHAUSTIVE;
    darn_plan plan = darn_rescu_planner_choose(
        &exhaustive, conditions, slice_bytes(&choice, conditions) * content->far.size);
    choice.repair = DARN_REPAIR_NACK;
    choice.ptdd = coding->ptdd == DARN_AUTO ? MAX(plan.ptdd, 2) : coding->ptdd;
    choice.rtx = plan.rtx;
    choice.disposable_share = 0;
    darn_frame_sizes sizes = darn_forecast_sizes(&choice, conditions, content);
    if (coding->fec == DARN_AUTO)
        choice.fec = plan.periodic_fec * sizes.periodic / (choice.ptdd * sizes.mean);
    return darn_papers_judge(choice, conditions, content);
}

darn_shortlist darn_papers_search(const darn_coding *coding, const darn_conditions *conditions,
                                  const darn_content *content)
{
    darn_choice choice = {
        .repair = coding->repair,
        .ptdd = 1,
        .fec = fmax(coding->fec, 0),
        .disposable_share = 1,
        .sliding = coding->fec_scheme == DARN_FEC_SCHEME_WINDOW,
        .packet_bytes =
            coding->packet_bytes == DARN_AUTO ? coding->mtu_bytes : coding->packet_bytes,
        .rtx = coding->rtx == DARN_SWITCH_ON,
    };
    bool any_mode = coding->repair == DARN_REPAIR_AUTO;
    bool is_rescu = coding->repair == DARN_REPAIR_RESCU || coding->ptdd > 1;
    darn_shortlist list = {.count = 0};
    if (is_rescu || (any_mode && coding->ptdd == DARN_AUTO))
        darn_shortlist_enter(&list, best_of_rescu(choice, coding, conditions, content));
    if (is_rescu)
        return list;
    choice.repair = any_mode ? DARN_REPAIR_NACK : coding->repair;
    darn_shortlist_enter(&list, best_of_mode(choice, coding, conditions, content));
    choice.repair = DARN_REPAIR_ACK;
    if (any_mode)
        darn_shortlist_enter(&list, best_of_mode(choice, coding, conditions, content));
    return list;
}
