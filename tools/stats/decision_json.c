#include "tools/stats/decision_json.h"

#include <math.h>

/* Forecasts are good to a few tenths of a decibel; more digits would only lengthen the lines. */
static double rounded(double value)
{
    return round(value * 1e4) / 1e4;
}

static json_t *forecast_to_json(const darn_forecast *forecast)
{
    return json_pack("{sf sf sf sf sf sf}", "viewer_score", rounded(forecast->viewer_score),
                     "psnr_db", rounded(forecast->psnr_db), "damage_db",
                     rounded(forecast->damage_db), "damaged_pct", rounded(100 * forecast->damaged),
                     "visible_damage_pct", rounded(100 * forecast->visible), "freeze_pct",
                     rounded(100 * forecast->frozen));
}

static json_t *candidate_to_json(const darn_candidate *candidate)
{
    const darn_choice *choice = &candidate->choice;
    json_t *object = json_pack(
        "{ss si sf si sb}", "repair", darn_repair_names[darn_planner_repair_of(choice)], "ptdd",
        choice->ptdd, "fec", choice->fec, "packet_bytes", choice->packet_bytes, "rtx", choice->rtx);
    json_object_update_new(object, forecast_to_json(&candidate->forecast));
    return object;
}

static json_t *plan_to_json(const darn_decision *decision)
{
    const darn_plan *plan = &decision->plan;
    bool forecast = decision->alternatives.count > 0;
    json_t *object = json_pack(
        "{ss si si sf ss sf si sb}", "repair", darn_repair_names[plan->repair], "ptdd", plan->ptdd,
        "gobs", decision->conditions.gobs, "fec",
        forecast ? decision->chosen.choice.fec : plan->periodic_fec, "fec_scheme",
        darn_fec_scheme_names[plan->scheme], "window_ms", round(darn_milliseconds(plan->window)),
        "packet_bytes", plan->packet_bytes, "rtx", plan->rtx);
    if (forecast)
        json_object_update_new(object, forecast_to_json(&decision->chosen.forecast));
    return object;
}

static json_t *conditions_to_json(const darn_conditions *link)
{
    return json_pack("{sf sf sf sf sf sf sf}", "loss", rounded(link->channel.loss), "burst_packets",
                     rounded(link->channel.burst_packets), "rtt_ms", rounded(1000 * link->rtt_s),
                     "rtt_spread_ms", rounded(1000 * link->rtt_spread_s), "latency_ms",
                     rounded(1000 * link->latency_s), "bitrate_bps", round(link->bitrate_bps),
                     "fps", rounded(link->fps));
}

static json_t *kind_to_json(darn_frame_kind kind)
{
    return json_pack("{sf sf}", "size", rounded(kind.size), "lost_db", rounded(kind.lost_db));
}

static json_t *content_to_json(const darn_content *content)
{
    return json_pack(
        "{sf sf sf sf so so so sf sf sf sf}", "psnr_db", rounded(content->psnr_db), "frame_bytes",
        round(content->frame_bytes), "db_per_log_bytes", rounded(content->db_per_log_bytes),
        "intra_size", rounded(content->intra_size), "far", kind_to_json(content->far), "disposable",
        kind_to_json(content->disposable), "far_disposable", kind_to_json(content->far_disposable),
        "concealment_mse", rounded(content->concealment_mse), "interpolation_mse",
        rounded(content->interpolation_mse), "floor_share", rounded(content->floor_share),
        "sweep_share", rounded(content->sweep_share));
}

json_t *darn_decision_to_json(const darn_decision *decision)
{
    json_t *alternatives = json_array();
    for (int i = 0; i < decision->alternatives.count; i++)
        json_array_append_new(alternatives,
                              candidate_to_json(&decision->alternatives.candidates[i]));
    return json_pack("{sb so so so so}", "changed", decision->changed, "plan",
                     plan_to_json(decision), "link", conditions_to_json(&decision->conditions),
                     "content", content_to_json(&decision->content), "alternatives", alternatives);
}
