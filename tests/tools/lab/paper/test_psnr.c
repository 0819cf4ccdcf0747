#include "tests/support/test.h"
#include "tools/lab/paper/paper.h"

static void single_losses_in_the_scene_are_predicted_within_a_decibel(void **state G_GNUC_UNUSED)
{
    g_autoptr(darn_clips) clips = darn_clips_open(NULL, NULL);
    json_t *result = darn_paper_psnr(clips, true, (darn_progress){0}, NULL);
    const json_t *rows = json_object_get(result, "mean_absolute_error");
    assert_int_equal(json_array_size(rows), 6);
    for (size_t i = 0; i < 2; i++) {
        int losses = 0;
        double paper_db = 0;
        double live_db = 0;
        assert_int_equal(json_unpack(json_array_get(rows, i), "{si sf sf}", "losses", &losses,
                                     "paper_effort_db", &paper_db, "live_effort_db", &live_db),
                         0);
        assert_int_equal(losses, 1);
        assert_true(paper_db > 0 && paper_db < 1);
        assert_true(live_db > 0 && live_db < 1);
    }
    json_decref(result);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(single_losses_in_the_scene_are_predicted_within_a_decibel),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
