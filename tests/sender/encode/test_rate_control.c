#include <math.h>

#include "sender/encode/rate_control.h"
#include "tests/support/test.h"

#define BITRATE_BPS 480000
#define FPS 30
#define FRAME_SHARE_BYTES (BITRATE_BPS / 8.0 / FPS)

/* In place of a codec, a frame's size halves with every six QP. */
typedef struct {
    darn_rate_control control;
    darn_plan plan;
    double bytes_at_qp_30;
    double extra_bytes; /* sent beside each frame */
    int frames;
    int skipped;
} stream;

static stream stream_make(void)
{
    return (stream){darn_rate_control_make(BITRATE_BPS, FPS, 0),
                    {.ptdd = 1},
                    .bytes_at_qp_30 = FRAME_SHARE_BYTES};
}

/* Returns the mean bit rate of these frames. */
static double send_frames(stream *video, int count)
{
    double total = 0;
    for (int i = 0; i < count; i++) {
        darn_frame_budget budget = darn_rate_control_plan(&video->control, &video->plan,
                                                          video->frames++ * DARN_SECOND / FPS);
        video->skipped += budget.skip;
        darn_frame_cost cost = {budget.qp,
                                .bytes = video->bytes_at_qp_30 * exp2((30 - budget.qp) / 6.0)};
        cost.parity_bytes = video->plan.periodic_fec * cost.bytes;
        if (!budget.skip)
            darn_rate_control_count_frame(&video->control, &cost);
        darn_rate_control_count_extra(&video->control, video->extra_bytes);
        total += (budget.skip ? 0 : cost.bytes + cost.parity_bytes) + video->extra_bytes;
    }
    return 8 * total * FPS / count;
}

static void harder_content_gets_a_coarser_qp_at_the_same_rate(void **state G_GNUC_UNUSED)
{
    stream video = stream_make();
    assert_near(send_frames(&video, 90), BITRATE_BPS, 0.02 * BITRATE_BPS);
    assert_in_range(video.control.qp, 29, 31);
    video.bytes_at_qp_30 *= 2;
    assert_near(send_frames(&video, 90), BITRATE_BPS, 0.02 * BITRATE_BPS);
    assert_in_range(video.control.qp, 35, 37);
    assert_int_equal(video.skipped, 0);
}

static void parity_and_resends_come_out_of_the_same_rate(void **state G_GNUC_UNUSED)
{
    stream video = stream_make();
    video.plan.periodic_fec = 0.5;
    video.extra_bytes = FRAME_SHARE_BYTES / 4;
    assert_near(send_frames(&video, 150), BITRATE_BPS, 0.02 * BITRATE_BPS);
    assert_in_range(video.control.qp, 35, 37);
}

static void a_new_rate_is_followed_within_a_second(void **state G_GNUC_UNUSED)
{
    stream video = stream_make();
    send_frames(&video, 60);
    darn_rate_control_set_rate(&video.control, BITRATE_BPS / 4.0, true);
    send_frames(&video, FPS);
    assert_near(send_frames(&video, 60), BITRATE_BPS / 4.0, 0.02 * BITRATE_BPS);
}

static void frames_are_skipped_when_even_the_coarsest_are_too_large(void **state G_GNUC_UNUSED)
{
    stream video = stream_make();
    video.bytes_at_qp_30 *= 30;
    send_frames(&video, 90);
    assert_near(send_frames(&video, 300), BITRATE_BPS, 0.03 * BITRATE_BPS);
    assert_true(video.skipped > 200);
}

static void a_frame_is_coded_again_only_if_it_misses_its_budget(void **state G_GNUC_UNUSED)
{
    darn_frame_budget budget = {.max_bytes = 1000};
    assert_int_equal(darn_frame_budget_retry_qp(&budget, 30, 1000), 30);
    assert_int_equal(darn_frame_budget_retry_qp(&budget, 30, 3500), 42);
    assert_int_equal(darn_frame_budget_retry_qp(&budget, 50, 3500), 51);
    budget.min_bytes = 700;
    assert_int_equal(darn_frame_budget_retry_qp(&budget, 30, 220), 18);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(harder_content_gets_a_coarser_qp_at_the_same_rate),
        cmocka_unit_test(parity_and_resends_come_out_of_the_same_rate),
        cmocka_unit_test(a_new_rate_is_followed_within_a_second),
        cmocka_unit_test(frames_are_skipped_when_even_the_coarsest_are_too_large),
        cmocka_unit_test(a_frame_is_coded_again_only_if_it_misses_its_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
