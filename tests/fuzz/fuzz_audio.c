/* A timed run of datagrams, given to both ends of sound while the receiver plays. */
#include "receiver/audio/audio_receiver.h"
#include "sender/audio_sender.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/script.h"
#include "tools/media/audio/audio_signal.h"

#define SEED_FRAMES 12
#define LOSS_PERIOD 3
#define MAX_HEAP_BYTES (1 << 20)
/* Longer than the receiver goes on playing a silent stream. */
#define MAX_PLAYED (3 * DARN_SECOND)

static darn_audio_sender *new_sender(void)
{
    return darn_audio_sender_new(1);
}

static darn_audio_receiver *new_receiver(void)
{
    return darn_audio_receiver_new(&(darn_audio_receiver_config){.seed = 2});
}

static void play(darn_audio_receiver *receiver, darn_lag video_lag, darn_instant now)
{
    int64_t decoded = darn_audio_receiver_get_stats(receiver).frames;
    darn_audio_frame frame;
    darn_audio_receiver_play(receiver, video_lag, now, &frame);
    /* A frame that was shortened may need the next to fill it up. */
    g_assert_cmpint(darn_audio_receiver_get_stats(receiver).frames - decoded, <=, 2);

    uint8_t report[DARN_MAX_MTU];
    size_t size = darn_audio_receiver_poll(receiver, now, report);
    g_assert_true(size == 0 || darn_is_audio((darn_span){report, size}));
}

void fuzz_one(darn_span input)
{
    int64_t max_heap_bytes = fuzz_heap_bytes() + MAX_HEAP_BYTES;
    g_auto(fuzz_script) script = fuzz_script_open(input);
    uint8_t lag = darn_read_u8(&script.settings);
    darn_lag video_lag = lag == 0 ? DARN_NO_LAG : 10 * DARN_MILLISECOND * lag;
    g_autoptr(darn_audio_sender) sender = new_sender();
    g_autoptr(darn_audio_receiver) receiver = new_receiver();
    static const darn_audio_frame silence;
    for (int i = 0; i < SEED_FRAMES; i++)
        darn_audio_sender_send(sender, &silence, i * DARN_AUDIO_FRAME_DURATION,
                               (uint8_t[DARN_MAX_MTU]){0});
    darn_instant played = 0;
    while (fuzz_script_next(&script) && script.now <= MAX_PLAYED) {
        for (; played < script.now; played += DARN_AUDIO_FRAME_DURATION)
            play(receiver, video_lag, played);
        darn_audio_receiver_receive(receiver, script.datagram, script.now);
        darn_audio_sender_receive(sender, script.datagram, script.now);
        double loss = darn_audio_sender_get_stats(sender).loss;
        g_assert_true(loss >= 0 && loss <= 1);
    }
    /* Whatever it was asked for, the sender's next packet fits. */
    uint8_t datagram[DARN_MAX_MTU];
    g_assert_cmpuint(darn_audio_sender_send(sender, &silence, script.now, datagram), <=,
                     DARN_MIN_MTU);
    g_assert_cmpint(fuzz_heap_bytes(), <=, max_heap_bytes);
}

static darn_span record(GByteArray *script, int wait_ms, const uint8_t *datagram, size_t size)
{
    if (size > 0)
        fuzz_script_append(script, wait_ms, (darn_span){datagram, size});
    return (darn_span){datagram, size};
}

void fuzz_make_seeds(void)
{
    g_autoptr(darn_audio_sender) sender = new_sender();
    g_autoptr(darn_audio_receiver) receiver = new_receiver();
    g_autoptr(GByteArray) script = g_byte_array_new();
    g_byte_array_append(script, &(uint8_t){0}, 1);
    for (int number = 0; number < SEED_FRAMES; number++) {
        darn_instant now = (number + 1) * DARN_AUDIO_FRAME_DURATION;
        darn_audio_frame frame = darn_audio_signal_frame(number);
        uint8_t buffer[DARN_MAX_MTU];
        size_t size =
            darn_audio_sender_send(sender, &frame, now - DARN_AUDIO_FRAME_DURATION, buffer);
        if (number % LOSS_PERIOD != 2)
            darn_audio_receiver_receive(receiver, record(script, 25, buffer, size), now);
        size = darn_audio_sender_poll(sender, now, buffer);
        darn_audio_receiver_receive(receiver, record(script, 0, buffer, size), now);
        size = darn_audio_receiver_poll(receiver, now, buffer);
        darn_audio_sender_receive(sender, record(script, 0, buffer, size), now);
    }
    fuzz_add_seed(darn_span_of_array(script));
}
