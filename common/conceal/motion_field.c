/* Three kinds of evidence say how a lost macroblock moved: its own motion one frame ago (the past),
 * the motion of the received macroblocks on the rim of the hole (the present), and that of a frame
 * which waits to be shown (the future). The rim also shows how well the past foretold the present.
 * Whatever is in doubt goes to "no motion". */
#include "common/conceal/motion_field.h"

#include <stdlib.h>

#include "common/conceal/novelty.h"

#define STEPS_PER_MACROBLOCK (DARN_MACROBLOCK_SIZE * DARN_MOTION_STEPS_PER_SAMPLE)

/* The constants were fitted for mean PSNR, one set for all clips, and none is critical; judge a
 * change with darn-bench-conceal. Errors are sums of absolute differences over a macroblock. */

/* Past motion is dropped above this novelty, which about this many macroblocks suffice to judge. */
#define FORGETTING_NOVELTY 0.25F
#define NOVELTY_SAMPLES 128

/* The odds that motion goes on, for a match that halves the error. */
#define HALVING_ODDS 8.0F
#define ERROR_FLOOR 64
#define ERROR_PER_STEP 24 /* of the vector: a long one does more harm when it is wrong */

/* A rim whose errors add up to less than this hardly changes the trust in the past. */
#define TRUST_FLOOR 2000.0F

/* Weights, against 1 for a perfect past match that lands squarely on a macroblock. */
#define HALF_WEIGHT_ERROR 4000.0F
#define MIN_OVERLAP 0.2F
#define IN_PLACE_WEIGHT 0.15F /* for the macroblock's own past, in case nothing lands on it */
#define RIM_WEIGHT 2.0F
#define RIM_DECAY_PER_ROW 0.3F
#define RIM_SAVING_FLOOR 400.0F
#define RIM_SAVING_PER_SURPRISE 200.0F

/* The future's weight against the past's, if it is a frame away, and the trust in its vectors. */
#define STAND_IN_WEIGHT 1.0F
#define TRUE_FUTURE_WEIGHT 8.0F
#define FUTURE_TRUST 4.0F

static const darn_motion_vector no_motion = {0, 0};

typedef struct {
    darn_motion_match past;    /* previous to earlier */
    darn_motion_match present; /* this picture to previous; on the rim only */
    darn_motion_match future;  /* the later picture to previous */
    int foretold_error;        /* of the past vector in this picture; on the rim only */
    bool surveyed;             /* lost, or on the rim */
    bool on_rim;
    int rim_above; /* the row of the nearest received macroblock in this column, or -1 */
    int rim_below;
} evidence;

typedef struct {
    const darn_picture *picture;
    const darn_conceal_history *history;
    const bool *lost;
    int columns;
    int rows;
    evidence *macroblocks;
    float past_trust; /* scales the odds of past motion against none */
    bool has_future;
} survey;

static evidence *evidence_at(const survey *s, int column, int row)
{
    return &s->macroblocks[CLAMP(row, 0, s->rows - 1) * s->columns +
                           CLAMP(column, 0, s->columns - 1)];
}

static bool is_near_loss(const survey *s, int column, int row)
{
    for (int y = MAX(row - 1, 0); y <= MIN(row + 1, s->rows - 1); y++) {
        for (int x = MAX(column - 1, 0); x <= MIN(column + 1, s->columns - 1); x++) {
            if (s->lost[y * s->columns + x])
                return true;
        }
    }
    return false;
}

static void measure_past(const survey *s, int column, int row)
{
    darn_motion_vector hints[] = {evidence_at(s, column - 1, row)->past.vector,
                                  evidence_at(s, column, row - 1)->past.vector,
                                  evidence_at(s, column + 1, row - 1)->past.vector};
    evidence_at(s, column, row)->past = darn_motion_search(
        s->history->previous, s->history->earlier, column, row, hints, G_N_ELEMENTS(hints));
}

/* The frames that the later picture's motion spans. */
static int future_frames(const survey *s)
{
    const darn_conceal_later *later = &s->history->later;
    return later->stand_in_distance > 0 ? later->stand_in_distance : later->ahead + 1;
}

static void measure_future(const survey *s, int column, int row)
{
    evidence *here = evidence_at(s, column, row);
    int frames = future_frames(s);
    darn_motion_vector hints[] = {{here->past.vector.x * frames, here->past.vector.y * frames},
                                  evidence_at(s, column - 1, row)->future.vector,
                                  evidence_at(s, column, row - 1)->future.vector};
    here->future = darn_motion_search(s->history->later.picture, s->history->previous, column, row,
                                      hints, G_N_ELEMENTS(hints));
}

/* That over one frame. */
static darn_motion_match future_step(const survey *s, const evidence *here)
{
    darn_motion_match step = here->future;
    step.vector.x /= future_frames(s);
    step.vector.y /= future_frames(s);
    return step;
}

static void measure_present(const survey *s, int column, int row)
{
    const darn_picture *previous = s->history->previous;
    evidence *rim = evidence_at(s, column, row);
    darn_motion_vector hints[] = {rim->past.vector,
                                  evidence_at(s, column - 1, row)->present.vector};
    rim->present =
        darn_motion_search(s->picture, previous, column, row, hints, G_N_ELEMENTS(hints));
    rim->foretold_error = darn_motion_error(s->picture, previous, column, row, rim->past.vector);
    /* The search rounds its hints, and so can miss a past vector that still fits. */
    if (rim->foretold_error < rim->present.error) {
        rim->present.vector = rim->past.vector;
        rim->present.error = rim->foretold_error;
    }
}

static void find_rims(const survey *s, int column)
{
    for (int row = 0, above = -1; row < s->rows; row++) {
        evidence *here = evidence_at(s, column, row);
        above = here->on_rim ? row : above;
        here->rim_above = above;
    }
    for (int row = s->rows - 1, below = -1; row >= 0; row--) {
        evidence *here = evidence_at(s, column, row);
        below = here->on_rim ? row : below;
        here->rim_below = below;
    }
}

typedef enum {
    PAST,
    PRESENT,
    FUTURE,
} tense;

/* From 0 to 1: how surely a new scene began with the previous picture, begins with this one, or has
 * begun by the later one. */
static float measure_novelty(const survey *s, tense when)
{
    const darn_conceal_history *history = s->history;
    const darn_picture *pictures[] = {history->previous, s->picture, history->later.picture};
    const darn_picture *reference = when == PAST ? history->earlier : history->previous;
    int count = s->columns * s->rows;
    int step = when == PRESENT ? 1 : 1 + count / NOVELTY_SAMPLES;
    darn_conceal_novelty novelty = {0};
    for (int i = 0; i < count; i += step) {
        const evidence *here = &s->macroblocks[i];
        const darn_motion_match *matches[] = {&here->past, &here->present, &here->future};
        if (when == PRESENT ? here->on_rim : here->surveyed)
            darn_conceal_novelty_add(&novelty, pictures[when], reference, i % s->columns,
                                     i / s->columns, matches[when]->vector);
    }
    return darn_conceal_novelty_value(&novelty);
}

/* Compares past motion with none on the rim, where the truth is known. */
static float measure_past_trust(const survey *s)
{
    float foretold_excess = TRUST_FLOOR;
    float still_excess = TRUST_FLOOR;
    for (int i = 0; i < s->columns * s->rows; i++) {
        const evidence *rim = &s->macroblocks[i];
        if (!rim->on_rim || darn_motion_distance(rim->past.vector, no_motion) == 0)
            continue;
        foretold_excess += (float)(rim->foretold_error - rim->present.error);
        still_excess += (float)(rim->present.still_error - rim->present.error);
    }
    float trust = still_excess / foretold_excess;
    return trust * trust;
}

static void gather_evidence(survey *s)
{
    int count = s->columns * s->rows;
    for (int i = 0; i < count; i++) {
        evidence *here = &s->macroblocks[i];
        here->surveyed = is_near_loss(s, i % s->columns, i / s->columns);
        here->on_rim = here->surveyed && !s->lost[i];
        if (here->surveyed && s->history->earlier)
            measure_past(s, i % s->columns, i / s->columns);
    }
    /* Motion that was measured across a change of scene means nothing. */
    bool new_scene = s->history->earlier && measure_novelty(s, PAST) > FORGETTING_NOVELTY;
    for (int i = 0; i < count; i++) {
        if (new_scene)
            s->macroblocks[i].past = (darn_motion_match){0};
        if (s->macroblocks[i].on_rim)
            measure_present(s, i % s->columns, i / s->columns);
        if (s->macroblocks[i].surveyed && s->history->later.picture)
            measure_future(s, i % s->columns, i / s->columns);
    }
    s->has_future = s->history->later.picture && measure_novelty(s, FUTURE) <= FORGETTING_NOVELTY;
    for (int column = 0; column < s->columns; column++)
        find_rims(s, column);
    s->past_trust = measure_past_trust(s);
}

/* A full list drops the guess: only a crowd of colliding macroblocks can fill one. */
static void add_guess(darn_conceal_guesses *list, darn_motion_vector vector, float weight)
{
    for (int i = 0; i < list->count; i++) {
        if (darn_motion_distance(list->guesses[i].vector, vector) == 0) {
            list->guesses[i].weight += weight;
            return;
        }
    }
    if (list->count < DARN_CONCEAL_MAX_GUESSES)
        list->guesses[list->count++] = (darn_conceal_guess){vector, weight};
}

static void normalise(darn_conceal_guesses *list)
{
    float total = 0;
    for (int i = 0; i < list->count; i++)
        total += list->guesses[i].weight;
    for (int i = 0; i < list->count; i++)
        list->guesses[i].weight /= total;
}

/* Splits `weight` between a match's vector and no motion, by what the vector saves. */
static void guess_from_match(darn_conceal_guesses *list, const darn_motion_match *match,
                             float trust, float weight)
{
    int doubt = match->error + ERROR_FLOOR +
                ERROR_PER_STEP * darn_motion_distance(match->vector, no_motion);
    float odds = HALVING_ODDS * (float)(match->still_error - match->error) / (float)doubt * trust;
    add_guess(list, no_motion, weight / (1 + odds));
    add_guess(list, match->vector, weight * odds / (1 + odds));
}

/* Carries a macroblock along its motion to the frame that is concealed, which lies `frames` after
 * its own, and tells those it then covers. */
static void project(darn_conceal_field *field, const survey *s, int macroblock,
                    const darn_motion_match *match, int frames, float trust, float weight)
{
    const int side = STEPS_PER_MACROBLOCK;
    int x = macroblock % s->columns * side - frames * match->vector.x;
    int y = macroblock / s->columns * side - frames * match->vector.y;
    x = CLAMP(x, 0, (s->columns - 1) * side);
    y = CLAMP(y, 0, (s->rows - 1) * side);
    weight /= 1 + (float)match->error / HALF_WEIGHT_ERROR;
    for (int to_row = y / side; to_row * side < y + side; to_row++) {
        for (int to_column = x / side; to_column * side < x + side; to_column++) {
            int area = (side - abs(to_column * side - x)) * (side - abs(to_row * side - y));
            float overlap = (float)area / (float)(side * side);
            int index = to_row * s->columns + to_column;
            if (overlap >= MIN_OVERLAP && s->lost[index])
                guess_from_match(&field->macroblocks[index], match, trust, weight * overlap);
        }
    }
}

static float future_weight(const survey *s)
{
    const darn_conceal_later *later = &s->history->later;
    return (later->stand_in_distance > 0 ? STAND_IN_WEIGHT : TRUE_FUTURE_WEIGHT) /
           (float)later->ahead;
}

/* A lost macroblock may move as the rim does, or change its motion as the rim did. */
static void guess_from_rim(darn_conceal_guesses *list, const evidence *here, const evidence *rim,
                           int rows_between)
{
    /* What moved alike a frame ago is probably one object. Faster motion is allowed more slack. */
    darn_motion_vector past = here->past.vector;
    float slack = (float)(1 + darn_motion_distance(past, no_motion));
    float kinship = slack / (slack + (float)darn_motion_distance(past, rim->past.vector));

    /* A flat macroblock matches anywhere, so its vector saves little and says little. The more a
     * vector departs from the past, the more it has to save. */
    int rival_error = MAX(rim->foretold_error, rim->present.still_error);
    float surprise = (float)darn_motion_distance(past, rim->present.vector) / slack;
    float clarity = (float)(rival_error - rim->present.error) /
                    ((float)rival_error + RIM_SAVING_FLOOR + RIM_SAVING_PER_SURPRISE * surprise);

    float weight = RIM_WEIGHT * clarity * kinship / (1 + RIM_DECAY_PER_ROW * (float)rows_between);
    darn_motion_vector changed = {past.x + rim->present.vector.x - rim->past.vector.x,
                                  past.y + rim->present.vector.y - rim->past.vector.y};
    add_guess(list, rim->present.vector, weight);
    add_guess(list, changed, weight / 2);
}

/* Completes the guesses that project() began. */
static void guess_lost(darn_conceal_guesses *list, const survey *s, int column, int row)
{
    const evidence *here = evidence_at(s, column, row);
    guess_from_match(list, &here->past, s->past_trust, IN_PLACE_WEIGHT);
    normalise(list);
    if (here->rim_above >= 0)
        guess_from_rim(list, here, evidence_at(s, column, here->rim_above),
                       row - here->rim_above - 1);
    if (here->rim_below >= 0)
        guess_from_rim(list, here, evidence_at(s, column, here->rim_below),
                       here->rim_below - row - 1);
    normalise(list);
}

darn_conceal_field *darn_conceal_field_new(const darn_picture *picture, const bool *lost,
                                           const darn_conceal_history *history)
{
    int columns = darn_macroblocks(picture->width);
    int rows = darn_macroblocks(picture->height);
    int count = columns * rows;
    g_autofree evidence *macroblocks = g_new0(evidence, count);
    survey s = {picture, history, lost, columns, rows, macroblocks, 1, false};
    gather_evidence(&s);

    darn_conceal_field *field = g_new(darn_conceal_field, 1);
    *field = (darn_conceal_field){columns, rows, g_new0(darn_conceal_guesses, count),
                                  measure_novelty(&s, PRESENT),
                                  s.has_future && history->later.stand_in_distance == 0};
    for (int i = 0; i < count && s.has_future; i++) {
        darn_motion_match step = future_step(&s, &macroblocks[i]);
        if (macroblocks[i].surveyed)
            project(field, &s, i, &step, -history->later.ahead, FUTURE_TRUST, future_weight(&s));
    }
    for (int i = 0; i < count; i++) {
        if (macroblocks[i].surveyed)
            project(field, &s, i, &macroblocks[i].past, 1, s.past_trust, 1);
    }
    for (int i = 0; i < count; i++) {
        if (lost[i])
            guess_lost(&field->macroblocks[i], &s, i % columns, i / columns);
        else if (macroblocks[i].on_rim)
            guess_from_match(&field->macroblocks[i], &macroblocks[i].present, 1, 1);
    }
    return field;
}

void darn_conceal_field_free(darn_conceal_field *field)
{
    if (!field)
        return;
    g_free(field->macroblocks);
    g_free(field);
}
