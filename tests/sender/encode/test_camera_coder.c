/* The camera coder with a real encoder, at a steady QP and with each frame built on the last. */
#include <math.h>

#include "common/quality/psnr.h"
#include "sender/encode/camera_coder.h"
#include "tests/support/content.h"
#include "tests/support/test.h"

enum {
    WIDTH = 288,
    HEIGHT = 192,
    FRAMES = 72,
};

typedef struct {
    double bytes; /* of a frame, on average */
    double psnr_db;
    bool was_restless;
} outcome;

/* Disposable frames get no offsets, so calling every frame one turns the allocation off. */
static outcome code(void (*draws)(darn_picture *, darn_frame_id), int fps, int qp, bool allocates)
{
    darn_video_format format = darn_video_format_make(WIDTH, HEIGHT, (darn_ratio){fps, 1});
    g_autoptr(darn_frame_encoder) encoder =
        darn_frame_encoder_new(&format, 1, "veryfast", DARN_QP_PER_MACROBLOCK, NULL);
    darn_span first_pps = darn_frame_encoder_introduction(encoder, 0).pps;
    g_autoptr(GBytes) pps = g_bytes_new(first_pps.data, first_pps.size);
    darn_camera_coder coder = darn_camera_coder_make(&(darn_gob_layout){WIDTH, HEIGHT, 1});
    darn_chain_link last = {0};
    outcome total = {0};
    for (int frame = 0; frame < FRAMES; frame++) {
        g_autoptr(darn_picture) picture = darn_picture_new(WIDTH, HEIGHT);
        draws(picture, frame);
        darn_frame_job job = {
            .request = {.references = {{frame > 0 ? &last : NULL, .idr = frame == 0}},
                        .budget = {.qp = qp, .max_bytes = INFINITY},
                        .max_slice_bytes = SIZE_MAX},
            .disposable = !allocates,
            .ptdd = 1};
        assert_true(darn_camera_coder_encode(&coder, encoder, picture, &job, NULL));
        const darn_encoded_gob *gob = job.encoded->gobs;
        assert_int_equal(gob->reference, frame - 1);
        total.bytes += (double)gob->bytes / FRAMES;
        total.psnr_db += darn_psnr(picture, gob->result.reconstruction) / FRAMES;
        last.frame = last.number = frame;
        darn_picture_assign(&last.picture, gob->result.reconstruction);
        darn_picture_unref(job.picture);
    }
    assert_memory_equal(darn_frame_encoder_introduction(encoder, 0).pps.data,
                        g_bytes_get_data(pps, NULL), g_bytes_get_size(pps));
    total.was_restless = coder.is_restless;
    darn_picture_unref(last.picture);
    darn_camera_coder_clear(&coder);
    return total;
}

static void bits_spent_where_they_last_give_more_for_less(void **state G_GNUC_UNUSED)
{
    outcome allocated = code(content_draw_call, 30, 34, true);
    outcome even = code(content_draw_call, 30, 30, false);
    assert_true(allocated.bytes < even.bytes);
    assert_true(allocated.psnr_db > even.psnr_db + 0.5);
    assert_false(allocated.was_restless);
}

/* At this frame rate even a small picture is short of time. */
static void restless_content_changes_mode_with_no_intra_frame(void **state G_GNUC_UNUSED)
{
    outcome hurried = code(content_draw_waves, 200, 26, true);
    assert_true(hurried.was_restless);
    assert_near(hurried.psnr_db, code(content_draw_waves, 30, 26, true).psnr_db, 0.5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bits_spent_where_they_last_give_more_for_less),
        cmocka_unit_test(restless_content_changes_mode_with_no_intra_frame),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
