/* Both ends, as for standard peers. Each gets every datagram. The receiver must never
 * ask to be polled again at once, nor answer with more than a datagram beyond what it was sent. */
#include "receiver/standard/standard_receiver.h"
#include "sender/sender.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/script.h"
#include "tools/media/scene.h"

#define SIDE 32
#define FRAME_MS 40

/* A sender that has queued its first frames. */
static darn_sender *new_sender(int frames)
{
    darn_sender_config config = {
        .coding = darn_coding_defaults(),
        .format = darn_video_format_make(SIDE, SIDE, (darn_ratio){1000, FRAME_MS}),
    };
    config.coding.rtx = DARN_SWITCH_ON;
    config.coding.preset = "ultrafast";
    darn_peer peer = darn_peer_standard(&config.coding);
    config.peer = &peer;
    darn_sender *sender = darn_sender_new(&config, 0, NULL);
    for (int frame = 0; frame < frames; frame++) {
        g_autoptr(darn_picture) picture = darn_picture_new(SIDE, SIDE);
        darn_scene_draw(picture, frame);
        darn_instant now = frame * FRAME_MS * DARN_MILLISECOND;
        g_assert_true(darn_sender_send_picture(sender, picture, now, now, NULL));
    }
    return sender;
}

/* Returns the bytes of feedback, which it passes on. */
static int64_t drive(darn_receiver *receiver, darn_sender *sender, darn_instant now)
{
    for (darn_shown_frame shown; darn_receiver_poll_frame(receiver, now, &shown);)
        g_assert_cmpint(MAX(shown.picture->width, shown.picture->height), <=, DARN_MAX_DIMENSION);
    uint8_t datagram[DARN_MAX_MTU];
    int64_t bytes = 0;
    for (size_t size; (size = darn_receiver_poll(receiver, now, datagram)) > 0;) {
        darn_sender_receive(sender, datagram, size, now);
        bytes += (int64_t)size;
    }
    g_assert_cmpint(darn_receiver_next_deadline(receiver), >, now);
    while (darn_sender_poll(sender, now, datagram) > 0)
        continue;
    return bytes;
}

void fuzz_one(darn_span input)
{
    g_auto(fuzz_script) script = fuzz_script_open(input);
    g_autoptr(darn_sender) sender = new_sender(1);
    g_auto(darn_sdp) sdp = darn_sdp_make(5004, 5005, 0);
    darn_sender_describe(sender, &sdp);
    int latency_ms = darn_read_u8(&script.settings);
    darn_receiver_config config = {.latency = latency_ms % 2 ? DARN_LATENCY_AUTO
                                                             : latency_ms * DARN_MILLISECOND};
    g_autoptr(darn_receiver) receiver = darn_standard_receiver_new(&config, &sdp, NULL);
    int64_t credit_bytes = DARN_MAX_MTU;
    while (fuzz_script_next(&script)) {
        darn_sender_receive(sender, script.datagram.data, script.datagram.size, script.now);
        darn_receiver_receive(receiver, script.datagram.data, script.datagram.size, script.now);
        credit_bytes += (int64_t)script.datagram.size - drive(receiver, sender, script.now);
        g_assert_cmpint(credit_bytes, >=, 0);
    }
    darn_standard_receiver_finish(receiver, script.now);
    drive(receiver, sender, script.now);
    g_assert_true(darn_receiver_is_done(receiver));
}

void fuzz_make_seeds(void)
{
    g_autoptr(darn_sender) sender = new_sender(6);
    g_autoptr(GByteArray) script = g_byte_array_append(g_byte_array_new(), &(uint8_t){100}, 1);
    uint8_t datagram[DARN_MAX_MTU];
    darn_sender_finish(sender, 0);
    while (!darn_sender_is_done(sender)) {
        darn_instant now = MAX(darn_sender_next_deadline(sender), 0);
        size_t size = darn_sender_poll(sender, now, datagram);
        fuzz_script_append(script, FRAME_MS, (darn_span){datagram, size});
    }
    fuzz_add_seed(darn_span_of_array(script));
}
