/* Sinks and sources, each checked by the other. ../cli/test_score.sh has files from FFmpeg. */
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/quality/psnr.h"
#include "tests/support/errors.h"
#include "tests/support/test.h"
#include "tools/media/scene.h"
#include "tools/media/sink.h"
#include "tools/media/source.h"

static const char *const names[] = {"pipe:0 é %d.y4m", "pipe:0 é %d.mkv", "pipe:0 é %d.MP4"};

static darn_video_format small_format(void)
{
    return darn_video_format_make(64, 48, (darn_ratio){30000, 1001});
}

static darn_picture *draw(const darn_video_format *format, darn_frame_id frame)
{
    darn_picture *picture = darn_picture_new_grey(format->width, format->height);
    darn_scene_draw(picture, frame);
    return picture;
}

static darn_sink *start_recording(const char *name, const darn_video_format *format, int frames)
{
    darn_sink *sink = darn_sink_open(name, format, NULL);
    assert_non_null(sink);
    for (int frame = 0; frame < frames; frame++) {
        g_autoptr(darn_picture) picture = draw(format, frame);
        assert_true(darn_sink_write(sink, picture, NULL));
    }
    return sink;
}

static void record(const char *name, const darn_video_format *format, int frames)
{
    assert_true(darn_sink_close(start_recording(name, format, frames), NULL));
}

static void expect_frames(darn_source *source, int frames, double min_psnr)
{
    assert_non_null(source);
    for (int frame = 0; frame < frames; frame++) {
        g_autoptr(darn_picture) picture = NULL;
        assert_int_equal(darn_source_read(source, &picture, NULL), DARN_SOURCE_PICTURE);
        g_autoptr(darn_picture) expected = draw(darn_source_format(source), frame);
        assert_true(darn_psnr(expected, picture) >= min_psnr);
    }
}

static void expect_end(darn_source *source)
{
    darn_picture *picture;
    assert_int_equal(darn_source_read(source, &picture, NULL), DARN_SOURCE_END);
    assert_null(darn_source_warning(source));
}

static void recordings_play_back_at_even_and_odd_sizes(void **state G_GNUC_UNUSED)
{
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(names); i++) {
        const char *name = names[i / 2];
        darn_video_format format = small_format();
        format.width += (int)(i % 2);
        format.height += (int)(i % 2);
        format.pixel_aspect = (darn_ratio){12, 11};
        format.colour = (darn_colour){1, 1, 1, true};
        record(name, &format, 40);

        g_autoptr(darn_source) source = darn_source_open(name, NULL, NULL);
        expect_frames(source, 40, g_str_has_suffix(name, "MP4") ? 55 : DARN_MAX_PSNR_DB);
        expect_end(source);
        if (g_str_has_suffix(name, "y4m")) /* which has a tag for the range alone */
            format.colour = (darn_colour){2, 2, 2, true};
        assert_memory_equal(darn_source_format(source), &format, sizeof format);
    }
}

static void a_killed_recording_plays(void **state G_GNUC_UNUSED)
{
    darn_video_format format = small_format();
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        pid_t child = fork();
        if (child == 0) {
            start_recording(names[i], &format, 50);
            raise(SIGKILL);
        }
        assert_int_equal(waitpid(child, NULL, 0), child);
        g_autoptr(darn_source) source = darn_source_open(names[i], NULL, NULL);
        expect_frames(source, 50 - 16, 55);
    }
}

static void a_loop_neither_skips_nor_repeats(void **state G_GNUC_UNUSED)
{
    darn_video_format format = small_format();
    record("loop.mkv", &format, 7);
    g_autoptr(darn_source) source =
        darn_source_open("loop.mkv", &(darn_source_options){.loop = true}, NULL);
    for (int pass = 0; pass < 20; pass++)
        expect_frames(source, 7, DARN_MAX_PSNR_DB);
}

static void a_picture_of_another_size_is_scaled(void **state G_GNUC_UNUSED)
{
    darn_video_format format = small_format();
    darn_sink *sink = start_recording("scaled.y4m", &format, 1);
    g_autoptr(darn_picture) large = darn_picture_new_grey(201, 99);
    assert_true(darn_sink_write(sink, large, NULL));
    assert_true(darn_sink_close(sink, NULL));

    g_autoptr(darn_source) source = darn_source_open("scaled.y4m", NULL, NULL);
    expect_frames(source, 1, DARN_MAX_PSNR_DB);
    g_autoptr(darn_picture) scaled = NULL;
    assert_int_equal(darn_source_read(source, &scaled, NULL), DARN_SOURCE_PICTURE);
    g_autoptr(darn_picture) expected = darn_picture_new_grey(format.width, format.height);
    assert_true(darn_picture_equal(scaled, expected));
}

static gpointer interrupt_soon(gpointer source)
{
    g_usleep(50 * DARN_MILLISECOND);
    darn_source_interrupt(source);
    return NULL;
}

/* Opens a sink on a new pipe, with one frame written. The caller gets the only reading end. */
static darn_sink *start_piping(int *reading_end)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    g_autofree char *name = g_strdup_printf("/dev/fd/%d", ends[1]);
    darn_video_format format = small_format();
    darn_sink *sink = start_recording(name, &format, 1);
    close(ends[1]);
    *reading_end = ends[0];
    return sink;
}

/* If either end held a frame back, this would wait for ever. */
static void a_live_frame_arrives_before_the_next_is_written(void **state G_GNUC_UNUSED)
{
    int reading_end;
    g_autoptr(darn_sink) sink = start_piping(&reading_end);
    assert_int_equal(dup2(reading_end, STDIN_FILENO), STDIN_FILENO);
    g_autoptr(darn_source) source = darn_source_open("-", NULL, NULL);
    expect_frames(source, 1, DARN_MAX_PSNR_DB);
    assert_int_equal(darn_source_get_kind(source), DARN_SOURCE_PIPE);

    g_autoptr(darn_picture) again = draw(darn_source_format(source), 0);
    assert_true(darn_sink_write(sink, again, NULL));
    expect_frames(source, 1, DARN_MAX_PSNR_DB);

    GThread *interrupter = g_thread_new("interrupter", interrupt_soon, source);
    expect_end(source);
    g_thread_join(interrupter);
}

static void a_closed_pipe_and_a_full_disk_are_reported(void **state G_GNUC_UNUSED)
{
    GError *error = NULL;
    darn_video_format format = small_format();
    g_autoptr(darn_picture) picture = draw(&format, 0);
    int reading_end;
    g_autoptr(darn_sink) piped = start_piping(&reading_end);
    close(reading_end);
    assert_false(darn_sink_write(piped, picture, &error));
    assert_error_says(&error, DARN_ERROR_FAILED, "closed the pipe");

    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        remove(names[i]);
        assert_int_equal(symlink("/dev/full", names[i]), 0);
        g_autoptr(darn_sink) sink = darn_sink_open(names[i], &format, &error);
        if (sink && darn_sink_write(sink, picture, &error))
            darn_sink_close(g_steal_pointer(&sink), &error);
        assert_error_says(&error, DARN_ERROR_FAILED, "no space left");
        remove(names[i]);
    }
}

static void a_bad_output_fails_before_any_picture(void **state G_GNUC_UNUSED)
{
    const struct {
        const char *name;
        darn_error_code code;
        const char *words;
    } cases[] = {
        {"out.avi", DARN_ERROR_USAGE, "must end in"},
        {"missing/out.y4m", DARN_ERROR_FAILED, "no directory \"missing\""},
        {".", DARN_ERROR_FAILED, "is a directory"},
        {"window", DARN_ERROR_FAILED, "no display"},
    };
    g_unsetenv("DISPLAY");
    g_unsetenv("WAYLAND_DISPLAY");
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        GError *error = NULL;
        assert_false(darn_sink_check(cases[i].name, &error));
        assert_error_says(&error, cases[i].code, cases[i].words);
    }
    assert_true(darn_sink_check("new.mp4", NULL));
    assert_false(g_file_test("new.mp4", G_FILE_TEST_EXISTS));
}

static void an_input_is_known_under_any_name(void **state G_GNUC_UNUSED)
{
    assert_true(g_file_set_contents("input.y4m", "", 0, NULL));
    assert_true(g_file_set_contents("other.y4m", "", 0, NULL));
    assert_int_equal(symlink("input.y4m", "alias.y4m"), 0);
    assert_true(darn_sink_would_replace("./alias.y4m", "input.y4m"));
    assert_false(darn_sink_would_replace("other.y4m", "input.y4m"));
    assert_false(darn_sink_would_replace("new.y4m", "input.y4m"));
}

static int enter_scratch_directory(void **state)
{
    *state = g_dir_make_tmp("darn-media-XXXXXX", NULL);
    return *state ? chdir(*state) : -1;
}

static int remove_scratch_directory(void **state)
{
    g_autofree char *path = *state;
    g_autoptr(GDir) directory = g_dir_open(path, 0, NULL);
    for (const char *name; (name = g_dir_read_name(directory));)
        remove(name);
    return remove(path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        /* First, since forking is safe only while no library has started a thread. */
        cmocka_unit_test(a_killed_recording_plays),
        cmocka_unit_test(recordings_play_back_at_even_and_odd_sizes),
        cmocka_unit_test(a_loop_neither_skips_nor_repeats),
        cmocka_unit_test(a_picture_of_another_size_is_scaled),
        cmocka_unit_test(a_live_frame_arrives_before_the_next_is_written),
        cmocka_unit_test(a_closed_pipe_and_a_full_disk_are_reported),
        cmocka_unit_test(a_bad_output_fails_before_any_picture),
        cmocka_unit_test(an_input_is_known_under_any_name),
    };
    return cmocka_run_group_tests(tests, enter_scratch_directory, remove_scratch_directory);
}
