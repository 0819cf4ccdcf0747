#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/test.h"
#include "tools/live/playback.h"

#define SIZE 16
#define PICTURE_BYTES (SIZE * SIZE * 3 / 2)
#define FRAMES 10
#define QUEUED_FRAMES 3

/* Adds frames whose first samples count up, while nobody reads the pipe that they go to. Returns
 * the first sample of each that is then read. */
static GByteArray *play_to_a_stuck_pipe(darn_playback_config config, darn_receiving_stats *stats)
{
    g_autofree char *directory = g_dir_make_tmp("darn-XXXXXX", NULL);
    g_autofree char *path = g_build_filename(directory, "pipe.y4m", NULL);
    assert_int_equal(mkfifo(path, S_IRUSR | S_IWUSR), 0);
    config.name = path;
    darn_playback *playback = darn_playback_new(&config);
    for (int i = 0; i < FRAMES; i++) {
        g_autoptr(darn_picture) picture = darn_picture_new_grey(SIZE, SIZE);
        picture->planes[0].samples[0] = (uint8_t)i;
        darn_played_frame frame = {{.frame = i, .picture = picture, .fresh = true},
                                   darn_video_format_make(SIZE, SIZE, (darn_ratio){30, 1}),
                                   .stream = 1};
        darn_playback_add(playback, &frame);
    }
    darn_playback_get_stats(playback, stats);

    FILE *output = fopen(path, "rb");
    assert_true(darn_playback_finish(playback, false, NULL));
    GByteArray *firsts = g_byte_array_new();
    char line[256];
    uint8_t samples[PICTURE_BYTES];
    assert_non_null(fgets(line, sizeof line, output));
    while (fgets(line, sizeof line, output)) {
        assert_string_equal(line, "FRAME\n");
        assert_int_equal(fread(samples, sizeof samples, 1, output), 1);
        g_byte_array_append(firsts, samples, 1);
    }
    fclose(output);
    unlink(path);
    rmdir(directory);
    return firsts;
}

static void a_stuck_output_repeats_frames_but_keeps_their_count(void **state G_GNUC_UNUSED)
{
    darn_receiving_stats stats;
    g_autoptr(GByteArray) firsts = play_to_a_stuck_pipe(
        (darn_playback_config){.queue_bytes = (size_t)QUEUED_FRAMES * PICTURE_BYTES}, &stats);
    assert_int_equal(firsts->len, FRAMES);
    for (int i = 0; i < FRAMES; i++)
        assert_int_equal(firsts->data[i], MIN(i, QUEUED_FRAMES - 1));
    assert_int_equal(stats.repeated_frames, FRAMES - QUEUED_FRAMES);
}

static void a_live_output_gets_only_the_newest(void **state G_GNUC_UNUSED)
{
    darn_receiving_stats stats;
    g_autoptr(GByteArray) firsts = play_to_a_stuck_pipe(
        (darn_playback_config){.queue_bytes = DARN_PLAYBACK_QUEUE_BYTES, .is_live = true}, &stats);
    assert_int_equal(firsts->len, 3);
    assert_memory_equal(firsts->data, ((uint8_t[]){FRAMES - 3, FRAMES - 2, FRAMES - 1}), 3);
    assert_int_equal(stats.dropped_frames, FRAMES - 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stuck_output_repeats_frames_but_keeps_their_count),
        cmocka_unit_test(a_live_output_gets_only_the_newest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
