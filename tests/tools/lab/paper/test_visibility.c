#include "tests/support/test.h"
#include "tools/lab/paper/paper.h"
#include "tools/lab/paper/visibility_flow.h"
#include "tools/media/scene.h"

enum {
    FRAMES = 30,
    RATE_BPS = 200000,
};

static darn_clip *new_scene_clip(void)
{
    darn_clip *clip = g_new0(darn_clip, 1);
    clip->name = g_strdup("scene");
    clip->format = darn_video_format_make(160, 96, (darn_ratio){30, 1});
    clip->pictures = g_ptr_array_new_with_free_func((GDestroyNotify)darn_picture_unref);
    for (int frame = 0; frame < FRAMES; frame++) {
        darn_picture *picture = darn_picture_new(clip->format.width, clip->format.height);
        darn_scene_draw(picture, frame);
        g_ptr_array_add(clip->pictures, picture);
    }
    return clip;
}

static void compete(darn_flow_outcome outcomes[2], darn_rated_flow *flow, darn_shared_line line)
{
    assert_true(darn_rated_flows_compete((darn_rated_flow *[]){flow, flow}, &line, outcomes, NULL));
}

static void a_narrow_line_harms_both_flows_and_marks_lessen_it(void **state G_GNUC_UNUSED)
{
    int no_cuts[FRAMES] = {0};
    g_autoptr(darn_clip) clip = new_scene_clip();
    darn_open_settings settings = {.bitrate_bps = RATE_BPS / 2};
    assert_true(darn_open_parse_pattern(&settings, "ibbp", NULL));
    darn_rated_flow *flow =
        darn_rated_flow_new(&(darn_cast_member){clip, 0, no_cuts}, &settings, NULL);
    assert_non_null(flow);

    darn_flow_outcome wide[2];
    darn_flow_outcome tail[2];
    darn_flow_outcome marked[2];
    compete(wide, flow, (darn_shared_line){10 * RATE_BPS, RATE_BPS, DARN_DROP_TAIL, false});
    compete(tail, flow, (darn_shared_line){RATE_BPS / 2, 20000, DARN_DROP_TAIL, false});
    compete(marked, flow, (darn_shared_line){RATE_BPS / 2, 20000, DARN_DROP_CMSE, false});
    for (int side = 0; side < 2; side++) {
        assert_near(wide[side].lost_share, 0, 0);
        assert_true(tail[side].lost_share > 0);
        assert_true(tail[side].vqm > wide[side].vqm);
    }
    assert_true(marked[0].vqm + marked[1].vqm < tail[0].vqm + tail[1].vqm);
    darn_rated_flow_free(flow);
}

static void one_clip_stands_in_for_six_by_rising_motion(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_clips) clips = darn_clips_open(NULL, NULL);
    g_autoptr(darn_cast) cast = darn_cast_load(clips, 6, NULL);
    assert_non_null(cast);
    assert_string_equal(cast->members[0].clip->name, "test at 10%");
    assert_true(cast->members[DARN_CAST_CLIPS - 1].motion > 1);
    for (int i = 1; i < DARN_CAST_CLIPS; i++)
        assert_true(cast->members[i].motion >= cast->members[i - 1].motion);
}

static int integer(const json_t *row, const char *key)
{
    return (int)json_integer_value(json_object_get(row, key));
}

static void a_quick_run_accounts_for_every_video(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_clips) clips = darn_clips_open(NULL, NULL);
    json_t *findings = darn_paper_visibility(clips, true, (darn_progress){0}, NULL);
    const json_t *rows = json_object_get(findings, "one_bit");
    assert_int_equal(json_array_size(rows), 6);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        assert_int_equal(integer(row, "wins") + integer(row, "losses") + integer(row, "ties"), 6);
        assert_true(json_real_value(json_object_get(row, "lost_pct")) > 0);
    }
    json_decref(findings);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_narrow_line_harms_both_flows_and_marks_lessen_it),
        cmocka_unit_test(one_clip_stands_in_for_six_by_rising_motion),
        cmocka_unit_test(a_quick_run_accounts_for_every_video),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
