#include "sender/control/decision.h"

#include "protocol/fec/window.h"
#include "sender/control/papers_planner.h"
#include "sender/importance/importance_marker.h"

/* The estimates wander, so another choice replaces the one in force only once its lead, less the
 * noise and summed over decisions, has paid for the change. A large lead does so at once. A change
 * of mode costs more, since it also unsettles the rate control. */
#define NOISE_DB 0.02
#define CHANGE_COST_DB 0.1
#define MODE_CHANGE_COST_DB 0.3

darn_decision darn_decision_make(const darn_coding *coding, const darn_video_format *format,
                                 darn_overhead overhead)
{
    darn_conditions conditions = {
        .bitrate_bps = (double)coding->bitrate_bps,
        .fps = darn_video_format_fps(format),
        .gobs = darn_planner_gobs(coding, format),
        .mtu_bytes = coding->mtu_bytes,
        .overhead_bytes = (int)overhead.rtp_bytes,
        .header_bytes = (int)(overhead.rtp_bytes + DARN_MEDIA_HEADER_BYTES +
                              darn_importance_marker_mark_bytes(coding->importance)),
        .symbol_bytes = (int)darn_window_symbol_bytes(
            coding->mtu_bytes - overhead.rtp_bytes - DARN_RTP_HEADER_BYTES, coding->bitrate_bps),
        .may_fragment = coding->importance == DARN_IMPORTANCE_OFF,
    };
    return (darn_decision){
        .conditions = conditions,
        .content = darn_content_typical(conditions.bitrate_bps / 8 / conditions.fps),
        .plan = {.repair = coding->repair == DARN_REPAIR_AUTO ? DARN_REPAIR_NACK : coding->repair,
                 .ptdd = 1,
                 .worth = 1},
    };
}

static bool is_worth_changing(darn_decision *decision, const darn_candidate *to)
{
    const darn_candidate *from = &decision->chosen;
    double lead = to->merit - from->merit;
    decision->regret_db = MAX(decision->regret_db + lead - NOISE_DB, 0);
    bool same_mode = from->choice.repair == to->choice.repair &&
                     from->choice.ptdd == to->choice.ptdd && from->choice.rtx == to->choice.rtx;
    return decision->regret_db > (same_mode ? CHANGE_COST_DB : MODE_CHANGE_COST_DB);
}

void darn_decision_revise(darn_decision *decision, const darn_coding *coding, bool afresh)
{
    bool as_papers = coding->model == DARN_MODEL_PAPERS;
    decision->alternatives = (as_papers ? darn_papers_search : darn_planner_search)(
        coding, &decision->conditions, &decision->content);
    const darn_candidate *best = &decision->alternatives.candidates[0];
    darn_candidate *chosen = &decision->chosen;
    if (!afresh)
        *chosen = (as_papers ? darn_papers_judge : darn_planner_judge)(
            chosen->choice, &decision->conditions, &decision->content);
    decision->changed = afresh || is_worth_changing(decision, best);
    if (decision->changed) {
        *chosen = *best;
        decision->regret_db = 0;
    }
    decision->plan = darn_planner_plan_of(chosen, coding);
}
