#include "common/av_frame.h"
#include "tests/support/test.h"

static AVFrame *new_frame(void)
{
    AVFrame *frame = av_frame_alloc();
    frame->width = 33;
    frame->height = 17;
    frame->format = AV_PIX_FMT_YUV420P;
    assert_int_equal(av_frame_get_buffer(frame, 0), 0);
    frame->data[0][0] = 7;
    return frame;
}

static void a_frame_that_nobody_else_has_is_not_copied(void **state G_GNUC_UNUSED)
{
    AVFrame *frame = new_frame();
    const uint8_t *samples = frame->data[0];
    g_autoptr(darn_picture) picture = darn_picture_take_frame(frame);
    assert_null(frame->buf[0]);
    av_frame_free(&frame);
    assert_ptr_equal(picture->planes[0].samples, samples);
    assert_int_equal(picture->planes[0].samples[0], 7);
    assert_int_equal(picture->planes[1].height, 9);
}

static void writing_to_a_taken_picture_leaves_other_holders_alone(void **state G_GNUC_UNUSED)
{
    AVFrame *frame = new_frame();
    g_autoptr(darn_picture) shared = darn_picture_share_frame(frame);
    g_autoptr(darn_picture) taken = darn_picture_take_frame(frame);
    av_frame_free(&frame);
    assert_int_equal(taken->planes[0].samples[0]++, 7);
    assert_int_equal(shared->planes[0].samples[0], 7);
}

static void a_frame_keeps_its_picture_and_is_read_only(void **state G_GNUC_UNUSED)
{
    darn_picture *grey = darn_picture_new_grey(33, 17);
    AVFrame *frame = darn_picture_to_frame(grey);
    darn_picture_unref(grey);
    assert_false(av_frame_is_writable(frame));
    assert_int_equal(frame->data[2][8 * frame->linesize[2] + 16], 128);
    av_frame_free(&frame);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_frame_that_nobody_else_has_is_not_copied),
        cmocka_unit_test(writing_to_a_taken_picture_leaves_other_holders_alone),
        cmocka_unit_test(a_frame_keeps_its_picture_and_is_read_only),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
