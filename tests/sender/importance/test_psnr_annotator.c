#include <math.h>

#include "common/quality/psnr.h"
#include "sender/importance/psnr_annotator.h"
#include "tests/support/test.h"
#include "tools/media/scene.h"

/* Neither is a whole number of macroblocks. */
#define WIDTH 170
#define HEIGHT 100
#define FRAMES 40

typedef struct {
    int gobs;
    int key_every;       /* 0 for the first frame alone */
    bool has_disposable; /* the odd frames */
    bool is_still;
} stream;

typedef struct {
    darn_psnr_annotation annotation;
    double ds; /* measured on whole pictures */
    double d0;
} outcome;

static void play(stream plan, darn_psnr_annotator_effort effort, outcome *outcomes)
{
    darn_video_format format = darn_video_format_make(WIDTH, HEIGHT, (darn_ratio){30, 1});
    g_autoptr(darn_frame_encoder) encoder =
        darn_frame_encoder_new(&format, plan.gobs, "veryfast", DARN_QP_PER_FRAME, NULL);
    g_autoptr(darn_psnr_annotator) annotator = darn_psnr_annotator_new(encoder, effort, NULL);
    assert_non_null(annotator);
    darn_gob_layout layout = {WIDTH, HEIGHT, plan.gobs};
    darn_chain_link heads[DARN_MAX_GOBS] = {0};
    g_autoptr(darn_picture) source = darn_picture_new_grey(WIDTH, HEIGHT);
    g_autoptr(darn_picture) shown = darn_picture_new_grey(WIDTH, HEIGHT);

    for (int frame = 0; frame < FRAMES; frame++) {
        if (!plan.is_still)
            darn_scene_draw(source, frame);
        bool is_key = frame % (plan.key_every ? plan.key_every : FRAMES) == 0;
        bool disposable = plan.has_disposable && frame % 2;
        darn_frame_request request = {.budget = {.qp = 30, .max_bytes = INFINITY},
                                      .max_slice_bytes = SIZE_MAX};
        for (int gob = 0; gob < plan.gobs; gob++)
            request.references[gob] = (darn_reference){is_key ? NULL : &heads[gob], is_key, false};
        const darn_encoded_frame *coded =
            darn_frame_encoder_encode(encoder, source, &request, NULL);

        g_autoptr(darn_picture) before = darn_picture_copy(shown);
        for (int gob = 0; gob < plan.gobs; gob++) {
            const darn_picture *band = coded->gobs[gob].result.reconstruction;
            darn_picture_paste_band(shown, band, darn_gob_top(&layout, gob));
            if (disposable)
                continue;
            heads[gob].frame = frame;
            heads[gob].number = coded->gobs[gob].position.number;
            darn_picture_assign(&heads[gob].picture, band);
        }
        outcomes[frame] =
            (outcome){darn_psnr_annotator_add(annotator, frame, source, coded, disposable),
                      darn_mse(shown, source), darn_mse(shown, before)};
    }
    for (int gob = 0; gob < plan.gobs; gob++)
        darn_picture_unref(heads[gob].picture);
}

static double share_after(const outcome *frame, size_t distance)
{
    return darn_psnr_decay_share(frame->annotation.decay, distance);
}

static void gobs_add_up_to_the_distortions_of_the_visible_picture(void **state G_GNUC_UNUSED)
{
    outcome frames[FRAMES];
    play((stream){.gobs = 3}, DARN_PSNR_ANNOTATOR_LIVE, frames);
    for (int i = 0; i < FRAMES; i++) {
        assert_true(frames[i].ds > 0 && frames[i].d0 > 0);
        assert_near(frames[i].annotation.ds, frames[i].ds, 1e-9);
        assert_near(frames[i].annotation.d0, frames[i].d0, 1e-9);
    }
}

static void errors_linger_in_a_chain_and_end_at_key_frames(void **state G_GNUC_UNUSED)
{
    for (int effort = DARN_PSNR_ANNOTATOR_LIVE; effort <= DARN_PSNR_ANNOTATOR_PAPER; effort++) {
        outcome frames[FRAMES];
        play((stream){.gobs = 2}, effort, frames);
        assert_true(share_after(&frames[FRAMES - 1], 5) > 0.4);
        play((stream){.gobs = 2, .key_every = 1}, effort, frames);
        assert_true(share_after(&frames[FRAMES - 1], 1) < 1e-3);
    }
}

static void the_paper_effort_gives_the_fit_of_ten_frames_before(void **state G_GNUC_UNUSED)
{
    outcome frames[FRAMES];
    play((stream){.gobs = 1, .key_every = 20}, DARN_PSNR_ANNOTATOR_PAPER, frames);
    assert_near(share_after(&frames[10], 5), 1, 0);
    /* Only the loss of frame 19 is wiped out at once. */
    assert_true(share_after(&frames[28], 1) > 0.1);
    assert_true(share_after(&frames[29], 1) < 1e-3);
    assert_true(share_after(&frames[30], 1) > 0.5);
}

static void errors_pass_by_disposable_frames_but_do_not_start_from_them(void **state G_GNUC_UNUSED)
{
    outcome frames[FRAMES];
    play((stream){.gobs = 1, .has_disposable = true}, DARN_PSNR_ANNOTATOR_LIVE, frames);
    assert_true(share_after(&frames[FRAMES - 2], 5) > 0.4);
    assert_true(frames[FRAMES - 1].annotation.disposable);
    assert_true(share_after(&frames[FRAMES - 1], 1) < 1e-6);
}

static void a_flat_still_picture_teaches_nothing(void **state G_GNUC_UNUSED)
{
    outcome frames[FRAMES];
    play((stream){.gobs = 1, .is_still = true}, DARN_PSNR_ANNOTATOR_LIVE, frames);
    assert_near(frames[FRAMES - 1].annotation.d0, 0, 0);
    assert_near(share_after(&frames[FRAMES - 1], 5), 1, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gobs_add_up_to_the_distortions_of_the_visible_picture),
        cmocka_unit_test(errors_linger_in_a_chain_and_end_at_key_frames),
        cmocka_unit_test(the_paper_effort_gives_the_fit_of_ten_frames_before),
        cmocka_unit_test(errors_pass_by_disposable_frames_but_do_not_start_from_them),
        cmocka_unit_test(a_flat_still_picture_teaches_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
