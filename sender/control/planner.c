#include "sender/control/planner.h"

#include <math.h>

#include "common/limits.h"
#include "common/picture.h"

/* An intra GOB has nothing to be concealed from. */
#define INTRA_PROTECTION 1.5

/* What one thread encodes with time to spare: a little over 720p30. */
#define SAMPLES_PER_SECOND_PER_GOB 30e6
/* From here a second thread takes 3 ms off the delay, which is worth a band if it gets this many
 * packets. */
#define SAMPLES_PER_SECOND_FOR_DELAY 25e6
#define PACKETS_PER_GOB_FOR_DELAY 2

/* The steps of the search. Between two, the forecast differs by well under 0.1 dB near its top. */
static const double ratios[] = {0,    0.03, 0.05, 0.08, 0.11, 0.15, 0.19, 0.24, 0.3,
                                0.37, 0.45, 0.55, 0.67, 0.8,  1,    1.25, 1.5,  2};
static const double mtu_shares[] = {1, 0.78, 0.6, 0.46, 0.34, 0.25};
static const double disposable_shares[] = {0, 1};
static const int ptdds[] = {2, 3, 4, 6, 8, 12};

#define RATIOS ((int)G_N_ELEMENTS(ratios))
#define SIZES ((int)G_N_ELEMENTS(mtu_shares))
#define SHARES ((int)G_N_ELEMENTS(disposable_shares))

typedef struct {
    int ratio;
    int size;
    int share;
} point;

/* The search within one mode. */
typedef struct {
    const darn_coding *coding;
    const darn_conditions *conditions;
    const darn_content *content;
    darn_choice mode;
    bool tried[RATIOS][SIZES][SHARES];
    point at;
    darn_candidate best;
    bool has_best;
} climb;

static bool is_better(const darn_candidate *a, const darn_candidate *b)
{
    return a->merit > b->merit;
}

/* Resends also mend what the forecast does not foresee, such as a loss at a scene cut, so they stay
 * on unless that plainly costs. */
#define RESEND_BONUS_DB 0.3

darn_candidate darn_planner_judge(darn_choice choice, const darn_conditions *conditions,
                                  const darn_content *content)
{
    darn_forecast forecast = darn_forecast_of(&choice, conditions, content);
    return (darn_candidate){choice, forecast,
                            forecast.viewer_score + (choice.rtx ? RESEND_BONUS_DB : 0)};
}

static darn_candidate judge(const climb *search, darn_choice choice)
{
    return darn_planner_judge(choice, search->conditions, search->content);
}

/* Moves there if it is better. What the user fixed has only the one step. */
static bool try_point(climb *search, point to)
{
    const darn_coding *coding = search->coding;
    int last_ratio = coding->fec == DARN_AUTO ? RATIOS - 1 : 0;
    int last_size = coding->packet_bytes == DARN_AUTO && coding->fec != 0 ? SIZES - 1 : 0;
    int last_share = search->mode.ptdd > 1 && coding->fec != 0 ? SHARES - 1 : 0;
    to = (point){CLAMP(to.ratio, 0, last_ratio), CLAMP(to.size, 0, last_size),
                 CLAMP(to.share, 0, last_share)};
    if (search->tried[to.ratio][to.size][to.share])
        return false;
    search->tried[to.ratio][to.size][to.share] = true;

    darn_choice choice = search->mode;
    choice.fec = coding->fec == DARN_AUTO ? ratios[to.ratio] : coding->fec;
    choice.disposable_share = choice.ptdd > 1 ? disposable_shares[to.share] : 1;
    choice.packet_bytes =
        coding->packet_bytes == DARN_AUTO
            ? MAX((int)(coding->mtu_bytes * mtu_shares[to.size]), DARN_MIN_PACKET_BYTES)
            : coding->packet_bytes;
    darn_candidate candidate = judge(search, choice);
    if (search->has_best && !is_better(&candidate, &search->best))
        return false;
    search->best = candidate;
    search->at = to;
    search->has_best = true;
    return true;
}

/* A little parity can be worse than none while more is better, so the climb starts from the better
 * of no parity and the given point. */
static darn_candidate best_of_mode(climb search, darn_choice mode, point *start)
{
    static const point moves[] = {{1, 0, 0},  {-1, 0, 0}, {0, 1, 0},
                                  {0, -1, 0}, {0, 0, 1},  {0, 0, -1}};
    search.mode = mode;
    try_point(&search, *start);
    for (size_t failures = 0, move = 0; failures < G_N_ELEMENTS(moves);) {
        point step = moves[move % G_N_ELEMENTS(moves)];
        bool moved =
            try_point(&search, (point){search.at.ratio + step.ratio, search.at.size + step.size,
                                       search.at.share + step.share});
        failures = moved ? 0 : failures + 1;
        move += !moved;
    }
    *start = search.at;
    try_point(&search, (point){0});
    return search.best;
}

/* Parity for the losses themselves and a margin that grows with their spread. */
static point first_guess(darn_gilbert channel)
{
    double ratio = 1.5 * channel.loss + 0.4 * sqrt(channel.loss * channel.burst_packets);
    point guess = {1, 2, 0};
    while (guess.ratio < RATIOS - 1 && ratios[guess.ratio] < ratio)
        guess.ratio++;
    return guess;
}

void darn_shortlist_enter(darn_shortlist *list, darn_candidate candidate)
{
    int place = list->count++;
    for (; place > 0 && is_better(&candidate, &list->candidates[place - 1]); place--)
        list->candidates[place] = list->candidates[place - 1];
    list->candidates[place] = candidate;
}

/* The forecast rises and then falls with the PTDD, so the search stops at the first fall. */
static void search_rescu(darn_shortlist *list, const climb *search, darn_choice mode, point start)
{
    darn_candidate last = {.merit = -INFINITY};
    for (size_t i = 0; i < G_N_ELEMENTS(ptdds); i++) {
        mode.ptdd = ptdds[i];
        darn_candidate candidate = best_of_mode(*search, mode, &start);
        darn_shortlist_enter(list, candidate);
        if (!is_better(&candidate, &last))
            break;
        last = candidate;
    }
}

darn_shortlist darn_planner_search(const darn_coding *coding, const darn_conditions *conditions,
                                   const darn_content *content)
{
    const climb search = {.coding = coding, .conditions = conditions, .content = content};
    bool any_mode = coding->repair == DARN_REPAIR_AUTO;
    darn_choice mode = {
        .repair =
            any_mode || coding->repair == DARN_REPAIR_RESCU ? DARN_REPAIR_NACK : coding->repair,
        .ptdd = MAX(coding->ptdd, 1),
        .sliding = coding->fec_scheme <= DARN_FEC_SCHEME_WINDOW,
        .rtx = coding->rtx != DARN_SWITCH_OFF,
    };
    bool any_ptdd = coding->ptdd == DARN_AUTO && (any_mode || coding->repair == DARN_REPAIR_RESCU);
    point start = first_guess(conditions->channel);
    darn_shortlist list = {.count = 0};
    if (any_mode || !any_ptdd)
        darn_shortlist_enter(&list, best_of_mode(search, mode, &start));
    if (any_ptdd)
        search_rescu(&list, &search, mode, start);
    if (any_mode && mode.ptdd == 1) {
        mode.repair = DARN_REPAIR_ACK;
        darn_shortlist_enter(&list, best_of_mode(search, mode, &start));
    }

    darn_choice best = list.candidates[0].choice;
    if (coding->fec == DARN_AUTO && best.fec > 0) {
        darn_choice bare = best;
        bare.fec = 0;
        bare.packet_bytes =
            coding->packet_bytes == DARN_AUTO ? coding->mtu_bytes : best.packet_bytes;
        darn_shortlist_enter(&list, judge(&search, bare));
    }
    if (coding->rtx == DARN_SWITCH_AUTO) {
        best.rtx = false;
        darn_shortlist_enter(&list, judge(&search, best));
    }
    return list;
}

darn_repair darn_planner_repair_of(const darn_choice *choice)
{
    return choice->ptdd > 1 ? DARN_REPAIR_RESCU : choice->repair;
}

darn_plan darn_planner_plan_of(const darn_candidate *candidate, const darn_coding *coding)
{
    const darn_choice *choice = &candidate->choice;
    double fec = candidate->forecast.periodic_fec;
    /* Where every frame may be intra, favouring those would only overrun the ratio asked for. */
    double intra_fec = coding->gop == 1 ? fec : fmin(INTRA_PROTECTION * fec, DARN_MAX_FEC_RATIO);
    bool as_papers = coding->model == DARN_MODEL_PAPERS;
    darn_fec_scheme usual = as_papers ? DARN_FEC_SCHEME_BLOCK : DARN_FEC_SCHEME_WINDOW;
    darn_duration window = (darn_duration)(candidate->forecast.window_s * DARN_SECOND);
    bool named = coding->fec_scheme != DARN_FEC_SCHEME_AUTO && coding->fec != 0;
    return (darn_plan){
        .repair =
            coding->repair == DARN_REPAIR_AUTO ? darn_planner_repair_of(choice) : coding->repair,
        .ptdd = choice->ptdd,
        .scheme = named ? coding->fec_scheme : usual,
        .fec = {[DARN_CLASS_INTRA] = intra_fec,
                [DARN_CLASS_DISPOSABLE] = fmin(choice->disposable_share * fec, DARN_MAX_FEC_RATIO)},
        .periodic_fec = fmin(fec, DARN_MAX_FEC_RATIO),
        .worth = 1,
        .window = window,
        .parity_spread = as_papers ? window * (choice->ptdd - 1) / choice->ptdd : 0,
        .packet_bytes = choice->packet_bytes,
        .rtx = choice->rtx,
    };
}

/* A band costs about 2% in bits and half a packet a frame, and confines damage only a little better
 * than slices do. What earns it is that bands are encoded side by side. */
int darn_planner_gobs(const darn_coding *coding, const darn_video_format *format)
{
    if (coding->gobs != DARN_AUTO)
        return coding->gobs;
    double fps = darn_video_format_fps(format);
    int for_speed = (int)ceil(fps * format->width * format->height / SAMPLES_PER_SECOND_PER_GOB);
    for_speed += for_speed > 1 && for_speed % 2; /* cores come in pairs */
    int with_a_packet_each = (int)((double)coding->bitrate_bps / 8 / fps / coding->mtu_bytes);
    if (fps * format->width * format->height >= SAMPLES_PER_SECOND_FOR_DELAY &&
        with_a_packet_each >= 2 * PACKETS_PER_GOB_FOR_DELAY)
        for_speed = MAX(for_speed, 2);
    int gobs = MIN(MIN(for_speed, with_a_packet_each), darn_macroblocks(format->height));
    return CLAMP(gobs, 1, DARN_MAX_GOBS);
}
