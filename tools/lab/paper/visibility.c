/* Section 5 of Lin et al., "Perceptual Quality Based Packet Dropping for Generalized Video GOP
 * Structures": pairs of clips share a bottleneck, and VQM judges what each drop policy leaves. */
#include "tools/lab/paper/paper.h"
#include "tools/lab/paper/visibility_flow.h"

enum {
    KINDS = DARN_CAST_CLIPS / 2, /* still, low and high motion */
    MAX_VIDEOS = 2 * KINDS * KINDS,
    FRAMES = 300,
    QUICK_FRAMES = 18,
    QUICK_BUFFER_DIVISOR = 10, /* so that so few frames overflow it */
    RIVALS = 2,
};

typedef struct {
    int wins, losses, ties;
} tally;

typedef struct {
    const char *structure;
    int rate_kbps;
    int buffer_kbits;
    tally published[RIVALS]; /* against drop-tail, then cumulative MSE */
    bool is_central;         /* also run with graded marks, and in a quick run */
} condition;

/* Tables 3 and 4, which have two conditions in common. Pyramid at 1200 and 300 adds up to 22 videos
 * in the paper too. */
static const condition conditions[] = {
    {"ippp", 800, 80, {{13, 5, 0}, {7, 11, 0}}, false},
    {"ippp", 1000, 80, {{13, 5, 0}, {7, 11, 0}}, false},
    {"ippp", 1200, 80, {{18, 0, 0}, {9, 9, 0}}, true},
    {"ippp", 1200, 100, {{13, 5, 0}, {7, 11, 0}}, false},
    {"ippp", 1200, 120, {{14, 4, 0}, {6, 12, 0}}, false},
    {"ibbp", 800, 80, {{11, 7, 0}, {14, 4, 0}}, false},
    {"ibbp", 1000, 80, {{10, 8, 0}, {13, 5, 0}}, false},
    {"ibbp", 1200, 80, {{12, 6, 0}, {16, 2, 0}}, true},
    {"ibbp", 1200, 100, {{12, 6, 0}, {14, 4, 0}}, false},
    {"ibbp", 1200, 120, {{12, 6, 0}, {15, 3, 0}}, false},
    {"pyramid", 800, 300, {{9, 9, 0}, {13, 5, 0}}, false},
    {"pyramid", 1000, 300, {{9, 9, 0}, {13, 5, 0}}, false},
    {"pyramid", 1200, 200, {{10, 8, 0}, {15, 3, 0}}, true},
    {"pyramid", 1200, 300, {{10, 8, 4}, {11, 7, 4}}, false},
    {"pyramid", 1200, 400, {{9, 9, 0}, {16, 2, 0}}, false},
    {"pyramid", 1200, 600, {{9, 5, 4}, {12, 2, 4}}, false},
};

static const darn_drop_policy rivals[RIVALS] = {DARN_DROP_TAIL, DARN_DROP_CMSE};

typedef struct {
    const darn_cast *cast;
    bool quick;
    const condition *coded_for;
    darn_rated_flow *flows[DARN_CAST_CLIPS];
    json_t *one_bit_rows;
    json_t *graded_rows;
} study;

/* What one policy leaves of every pair. */
typedef struct {
    int videos;
    darn_flow_outcome outcomes[MAX_VIDEOS];
    darn_flow_outcome mean;
} round_result;

static void release_flows(study *s)
{
    for (int i = 0; i < DARN_CAST_CLIPS; i++)
        g_clear_pointer(&s->flows[i], darn_rated_flow_free);
}

/* Each clip is coded at half the line's rate. */
static bool code_flows(study *s, const condition *c, GError **error)
{
    if (s->coded_for && s->coded_for->rate_kbps == c->rate_kbps &&
        g_str_equal(s->coded_for->structure, c->structure))
        return true;
    release_flows(s);
    darn_open_settings settings = {.bitrate_bps = c->rate_kbps * 1000 / 2};
    if (!darn_open_parse_pattern(&settings, c->structure, error))
        return false;
    for (int i = 0; i < DARN_CAST_CLIPS; i++) {
        s->flows[i] = darn_rated_flow_new(&s->cast->members[i], &settings, error);
        if (!s->flows[i])
            return false;
    }
    s->coded_for = c;
    return true;
}

/* The cast's even members meet its odd ones, so each kind of motion meets every kind. */
static bool play_round(round_result *result, const study *s, const darn_shared_line *line,
                       GError **error)
{
    *result = (round_result){0};
    for (int pair = 0; pair < KINDS * KINDS; pair += s->quick ? KINDS + 1 : 1) {
        darn_rated_flow *flows[2] = {s->flows[2 * (pair / KINDS)],
                                     s->flows[2 * (pair % KINDS) + 1]};
        if (!darn_rated_flows_compete(flows, line, &result->outcomes[result->videos], error))
            return false;
        result->videos += 2;
    }
    for (int i = 0; i < result->videos; i++) {
        result->mean.vqm += result->outcomes[i].vqm / result->videos;
        result->mean.lost_share += result->outcomes[i].lost_share / result->videos;
    }
    return true;
}

static json_t *new_row(const condition *c, const darn_shared_line *line, const round_result *ours,
                       const round_result *theirs)
{
    tally count = {0};
    for (int i = 0; i < ours->videos; i++) {
        count.wins += ours->outcomes[i].vqm < theirs->outcomes[i].vqm;
        count.losses += ours->outcomes[i].vqm > theirs->outcomes[i].vqm;
    }
    count.ties = ours->videos - count.wins - count.losses;
    return json_pack("{ss si si ss si si si sf sf sf sf}", "structure", c->structure, "rate_kbps",
                     c->rate_kbps, "buffer_kbits", (int)(line->buffer_bits / 1000), "rival",
                     darn_drop_policy_names[line->policy], "wins", count.wins, "losses",
                     count.losses, "ties", count.ties, "vqm", ours->mean.vqm, "rival_vqm",
                     theirs->mean.vqm, "lost_pct", 100 * ours->mean.lost_share, "rival_lost_pct",
                     100 * theirs->mean.lost_share);
}

static void add_published(json_t *row, const study *s, const tally *published)
{
    double high_share = 0;
    for (int i = 0; i < DARN_CAST_CLIPS; i++)
        high_share += darn_rated_flow_high_share(s->flows[i]) / DARN_CAST_CLIPS;
    json_object_update_new(row, json_pack("{sf si si si}", "high_priority_pct", 100 * high_share,
                                          "paper_wins", published->wins, "paper_losses",
                                          published->losses, "paper_ties", published->ties));
}

static bool compare_policies(const study *s, const condition *c, bool one_bit, GError **error)
{
    darn_shared_line line = {
        .rate_bps = c->rate_kbps * 1000,
        .buffer_bits = c->buffer_kbits * 1000 / (s->quick ? QUICK_BUFFER_DIVISOR : 1),
        .policy = DARN_DROP_VISIBILITY,
        .one_bit = one_bit,
    };
    round_result ours;
    if (!play_round(&ours, s, &line, error))
        return false;
    for (int rival = 0; rival < RIVALS; rival++) {
        round_result theirs;
        line.policy = rivals[rival];
        if (!play_round(&theirs, s, &line, error))
            return false;
        json_t *row = new_row(c, &line, &ours, &theirs);
        if (one_bit)
            add_published(row, s, &c->published[rival]);
        json_array_append_new(one_bit ? s->one_bit_rows : s->graded_rows, row);
    }
    return true;
}

static bool run_conditions(study *s, darn_progress progress, GError **error)
{
    for (const condition *c = conditions; c < conditions + G_N_ELEMENTS(conditions); c++) {
        if (s->quick && !c->is_central)
            continue;
        darn_progress_reach(progress, (double)(c - conditions), G_N_ELEMENTS(conditions));
        if (!code_flows(s, c, error) || !compare_policies(s, c, true, error))
            return false;
        if (c->is_central && !compare_policies(s, c, false, error))
            return false;
    }
    return true;
}

static json_t *new_cast_table(const darn_cast *cast)
{
    json_t *table = json_array();
    for (int i = 0; i < DARN_CAST_CLIPS; i++) {
        const darn_cast_member *member = &cast->members[i];
        json_array_append_new(table, json_pack("{ss si sf}", "clip", member->clip->name, "frames",
                                               (int)member->clip->pictures->len, "motion",
                                               member->motion));
    }
    return table;
}

json_t *darn_paper_visibility(const darn_clips *clips, bool quick, darn_progress progress,
                              GError **error)
{
    g_autoptr(darn_cast) cast = darn_cast_load(clips, quick ? QUICK_FRAMES : FRAMES, error);
    if (!cast)
        return NULL;
    study s = {
        .cast = cast, .quick = quick, .one_bit_rows = json_array(), .graded_rows = json_array()};
    json_t *findings = json_pack("{so so so}", "clips", new_cast_table(cast), "one_bit",
                                 s.one_bit_rows, "graded", s.graded_rows);
    if (!run_conditions(&s, progress, error))
        g_clear_pointer(&findings, json_decref);
    release_flows(&s);
    return findings;
}
