#include <math.h>

#include "tests/support/test.h"
#include "tools/media/audio/audio_pipeline.h"
#include "tools/media/audio/echo_canceller.h"

#define FRAME DARN_AUDIO_FRAME_DURATION
/* From playing a frame to picking it up: the speaker's delay, and 40 ms that nothing reports. */
#define PATH_FRAMES (DARN_SPEAKER_DELAY / FRAME + 2)
#define ECHO_FRAMES 400

static double energy(const darn_audio_frame *frame)
{
    double sum = 1;
    for (int i = 0; i < DARN_AUDIO_FRAME_SAMPLES; i++)
        sum += frame->samples[i] * frame->samples[i];
    return sum;
}

/* Bursts of noise with most of their power where speech has it. */
static darn_audio_frame make_noise(GRand *random, int number)
{
    darn_audio_frame frame;
    double level = 0;
    for (int i = 0; i < DARN_AUDIO_FRAME_SAMPLES; i++) {
        level = 0.9 * level + g_rand_double_range(random, -2000, 2000);
        frame.samples[i] = (int16_t)(level * pow(sin(number * 0.2), 2));
    }
    return frame;
}

/* How much weaker the microphone's sound is than what it picked up, in dB over the last third. */
static double attenuation_db(bool from_speaker)
{
    g_autoptr(darn_echo_canceller) canceller = darn_echo_canceller_new(NULL);
    assert_non_null(canceller);
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    darn_audio_frame on_the_way[PATH_FRAMES] = {0};
    double picked_up = 0;
    double let_through = 0;
    for (int number = 0; number < ECHO_FRAMES; number++) {
        darn_instant due = DARN_SECOND + number * FRAME;
        darn_audio_frame played = make_noise(random, number);
        darn_echo_canceller_note_played(canceller, from_speaker ? &played : &(darn_audio_frame){0},
                                        due + DARN_SPEAKER_DELAY);
        darn_audio_frame *oldest = &on_the_way[number % PATH_FRAMES];
        darn_audio_frame frame;
        for (int i = 0; i < DARN_AUDIO_FRAME_SAMPLES; i++)
            frame.samples[i] = (int16_t)(oldest->samples[i] / 2);
        *oldest = played;

        bool counts = number >= ECHO_FRAMES * 2 / 3;
        picked_up += counts ? energy(&frame) : 0;
        darn_echo_canceller_clean(canceller, &frame, due);
        let_through += counts ? energy(&frame) : 0;
    }
    return 10 * log10(picked_up / let_through);
}

static void the_speakers_echo_is_cancelled_and_other_sound_is_not(void **state G_GNUC_UNUSED)
{
    double echo = attenuation_db(true);
    double other = attenuation_db(false);
    print_message("echo is %.1f dB down, and other sound %.1f dB\n", echo, other);
    assert_true(echo > 20);
    assert_true(other < 6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_speakers_echo_is_cancelled_and_other_sound_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
