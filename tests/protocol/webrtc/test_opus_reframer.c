#include <math.h>
#include <opus.h>

#include "common/audio.h"
#include "protocol/webrtc/opus_reframer.h"
#include "tests/support/test.h"

#define FRAME DARN_AUDIO_FRAME_SAMPLES
#define AMPLITUDE 8000
#define FIRST_TIMESTAMP (UINT32_MAX - 5000)

/* A peer that sends a tone, and a receiver that checks the shape of what it is given. */
typedef struct {
    OpusEncoder *encoder;
    OpusDecoder *decoder;
    darn_opus_reframer *reframer;
    darn_rtp_packet sent;
    darn_rtp_packet taken;
    int taken_count;
    int unchanged_count;
    double level; /* the root mean square of the last frame */
} rig;

static void take(void *context, const darn_rtp_packet *packet)
{
    rig *ends = context;
    opus_int16 samples[FRAME];
    assert_int_equal(opus_decode(ends->decoder, packet->payload.data,
                                 (opus_int32)packet->payload.size, samples, FRAME, 0),
                     FRAME);
    assert_int_equal((packet->timestamp - FIRST_TIMESTAMP) % FRAME, 0);
    double energy = 0;
    for (int i = 0; i < FRAME; i++)
        energy += samples[i] * samples[i];
    ends->level = sqrt(energy / FRAME);
    ends->unchanged_count += packet->payload.data == ends->sent.payload.data;
    ends->taken_count++;
    ends->taken = *packet;
}

static int open_rig(void **state)
{
    rig *ends = *state = g_new0(rig, 1);
    ends->encoder = opus_encoder_create(DARN_AUDIO_RATE, 1, OPUS_APPLICATION_AUDIO, NULL);
    ends->decoder = opus_decoder_create(DARN_AUDIO_RATE, 1, NULL);
    ends->reframer = darn_opus_reframer_new(take, ends);
    ends->sent = (darn_rtp_packet){.sequence = 1, .timestamp = FIRST_TIMESTAMP, .ssrc = 7};
    return 0;
}

static int close_rig(void **state)
{
    rig *ends = *state;
    darn_opus_reframer_free(ends->reframer);
    opus_decoder_destroy(ends->decoder);
    opus_encoder_destroy(ends->encoder);
    g_free(ends);
    return 0;
}

static void send_tone(rig *ends, int packets, int length, int copies)
{
    for (; packets > 0; packets--) {
        opus_int16 samples[6 * FRAME];
        uint8_t coded[1200];
        for (int i = 0; i < length; i++)
            samples[i] =
                (opus_int16)(AMPLITUDE * sin((ends->sent.timestamp - FIRST_TIMESTAMP + i) * 0.06));
        ends->sent.payload =
            (darn_span){coded, opus_encode(ends->encoder, samples, length, coded, sizeof coded)};
        for (int i = 0; i < copies; i++)
            darn_opus_reframer_add(ends->reframer, &ends->sent);
        ends->sent.payload = (darn_span){0};
        ends->sent.sequence++;
        ends->sent.timestamp += length;
    }
}

static void expect(const rig *ends, int taken, int last_sequence, int last_frame)
{
    assert_int_equal(ends->taken_count, taken);
    assert_int_equal(ends->taken.sequence, last_sequence);
    assert_int_equal(ends->taken.timestamp - FIRST_TIMESTAMP, (last_frame - 1) * FRAME);
    assert_near(ends->level, AMPLITUDE / G_SQRT2, 500);
}

static void packets_of_20_ms_are_only_put_on_the_grid(void **state)
{
    rig *ends = *state;
    send_tone(ends, 5, FRAME, 1);
    ends->sent.timestamp += 100;
    send_tone(ends, 5, FRAME, 1);
    expect(ends, 10, 10, 10);
    assert_int_equal(ends->unchanged_count, 10);
}

static void a_stream_may_change_to_any_length(void **state)
{
    rig *ends = *state;
    send_tone(ends, 6, FRAME, 1);
    static const int lengths[] = {FRAME / 8, FRAME / 2, 3 * FRAME, FRAME, 6 * FRAME, FRAME / 4};
    for (int i = 0; i < (int)G_N_ELEMENTS(lengths); i++) {
        send_tone(ends, 6 * FRAME / lengths[i], lengths[i], 1);
        expect(ends, 12 + 6 * i, 12 + 6 * i, 12 + 6 * i);
    }
}

static void a_loss_is_passed_on_but_a_pause_or_a_repeat_is_not(void **state)
{
    rig *ends = *state;
    send_tone(ends, 9, FRAME / 2, 2);
    send_tone(ends, 5, FRAME / 2, 0);
    send_tone(ends, 16, FRAME / 2, 1);
    expect(ends, 13, 15, 15);
    ends->sent.timestamp += 20 * FRAME;
    send_tone(ends, 10, FRAME / 2, 1);
    expect(ends, 18, 20, 40);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(packets_of_20_ms_are_only_put_on_the_grid, open_rig,
                                        close_rig),
        cmocka_unit_test_setup_teardown(a_stream_may_change_to_any_length, open_rig, close_rig),
        cmocka_unit_test_setup_teardown(a_loss_is_passed_on_but_a_pause_or_a_repeat_is_not,
                                        open_rig, close_rig),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
