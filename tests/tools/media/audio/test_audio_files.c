#include "tests/support/audio_rig.h"
#include "tests/support/errors.h"
#include "tests/support/scratch_file.h"
#include "tests/support/test.h"
#include "tools/media/audio/audio_file.h"
#include "tools/media/audio/audio_recording.h"
#include "tools/media/audio/audio_signal.h"
#include "tools/media/audio/audio_wav.h"

#define FRAME DARN_AUDIO_FRAME_DURATION
#define SAMPLES DARN_AUDIO_FRAME_SAMPLES

static GArray *read_sound(const char *path, bool loop, int max_frames)
{
    g_autoptr(darn_audio_file) file = darn_audio_file_open(path, loop, NULL);
    assert_non_null(file);
    GArray *samples = g_array_new(false, false, sizeof(int16_t));
    GError *error = NULL;
    darn_audio_frame frame;
    for (int i = 0; i < max_frames && darn_audio_file_read(file, &frame, &error); i++)
        g_array_append_vals(samples, frame.samples, SAMPLES);
    assert_null(error);
    return samples;
}

static void a_wav_file_is_whole_before_it_is_closed(void **state G_GNUC_UNUSED)
{
    g_autoptr(test_scratch_file) path = test_scratch_file_new("", 0);
    darn_audio_wav *wav = darn_audio_wav_create(path, NULL);
    darn_audio_frame beep = darn_audio_signal_frame(0);
    static const int64_t positions[] = {9 * SAMPLES, -2 * SAMPLES, -100, 2 * SAMPLES};
    for (size_t i = 0; i < G_N_ELEMENTS(positions); i++)
        assert_true(darn_audio_wav_write(wav, positions[i], &beep, NULL));

    int16_t expected[3 * SAMPLES] = {0};
    for (int i = 0; i < SAMPLES; i++)
        expected[MAX(i - 100, 0)] = expected[2 * SAMPLES + i] = beep.samples[i];
    g_autoptr(GArray) read = read_sound(path, false, 100);
    assert_int_equal(read->len, 3 * SAMPLES);
    assert_memory_equal(read->data, expected, sizeof expected);
    assert_true(darn_audio_wav_close(wav, NULL));
}

/* A second of video, with 44.1 kHz stereo sound that lasts only from 0.3 s to 0.4 s. */
static void a_films_sound_keeps_its_place_in_every_loop(void **state G_GNUC_UNUSED)
{
    g_autoptr(test_scratch_file) path = test_scratch_file_new("", 0);
    g_autofree char *quoted = g_shell_quote(path);
    g_autofree char *command = g_strconcat(
        "ffmpeg -nostdin -v error -y -f lavfi -i color=s=32x32:r=25:d=1 -itsoffset 0.3 -f lavfi "
        "-i sine=f=1000:r=44100:d=0.1 -ac 2 -c:v ffv1 -c:a flac -f matroska ",
        quoted, NULL);
    int status;
    if (!g_spawn_command_line_sync(command, NULL, NULL, &status, NULL))
        skip();
    assert_int_equal(status, 0);
    g_autoptr(GArray) read = read_sound(path, true, 150);
    for (int second = 0; second < 3; second++) {
        int64_t beep =
            audio_find_beep((int16_t *)(void *)read->data, read->len, second * DARN_AUDIO_RATE);
        assert_near(darn_seconds(darn_audio_duration(beep)), second + 0.3, 0.002);
    }
}

static void a_file_that_cannot_be_used_is_named_with_the_cause(void **state G_GNUC_UNUSED)
{
    GError *error = NULL;
    g_autoptr(test_scratch_file) video =
        test_scratch_file_new("YUV4MPEG2 W2 H2 F1:1\nFRAME\n123456", -1);
    assert_null(darn_audio_file_open(video, false, &error));
    assert_error_says(&error, DARN_ERROR_FAILED, "it has no sound track");
    g_autofree char *beneath = g_strconcat(video, "/sound.wav", NULL);
    assert_null(darn_audio_file_open(beneath, false, &error));
    assert_error_says(&error, DARN_ERROR_FAILED, "sound.wav\": not a directory");
    assert_null(darn_audio_wav_create(beneath, &error));
    assert_error_says(&error, DARN_ERROR_FAILED, "sound.wav\": not a directory");
}

static void a_recording_follows_the_video_as_it_was_played(void **state G_GNUC_UNUSED)
{
    darn_audio_recording recording = darn_audio_recording_make(0);
    assert_int_equal(darn_audio_recording_place(&recording, DARN_NEVER, FRAME), SAMPLES);
    darn_instant origin = 10 * FRAME;
    assert_int_equal(darn_audio_recording_place(&recording, origin, origin), 0);
    for (int frame = 1; frame < 30; frame++) {
        darn_duration repair = frame % 3 == 0 ? 2 * FRAME : 0;
        assert_int_equal(
            darn_audio_recording_place(&recording, origin + repair, origin + frame * FRAME),
            frame * SAMPLES);
    }
    for (int frame = 30; frame < 50; frame++)
        darn_audio_recording_place(&recording, origin + 5 * FRAME, origin + frame * FRAME);
    assert_int_equal(
        darn_audio_recording_place(&recording, origin + 5 * FRAME, origin + 50 * FRAME),
        45 * SAMPLES);
}

static void video_that_begins_late_costs_a_recording_no_sound(void **state G_GNUC_UNUSED)
{
    darn_audio_recording recording = darn_audio_recording_make(0);
    darn_instant late = 60 * DARN_SECOND;
    assert_int_equal(darn_audio_recording_place(&recording, late, late), 60 * DARN_AUDIO_RATE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wav_file_is_whole_before_it_is_closed),
        cmocka_unit_test(a_films_sound_keeps_its_place_in_every_loop),
        cmocka_unit_test(a_file_that_cannot_be_used_is_named_with_the_cause),
        cmocka_unit_test(a_recording_follows_the_video_as_it_was_played),
        cmocka_unit_test(video_that_begins_late_costs_a_recording_no_sound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
