/* A receiver on a slow machine: the test's clock moves on with each frame that is decoded. */
#include "tests/support/rig.h"
#include "tests/support/test.h"

#define FRAMES 90
#define DECODING (5 * DARN_MILLISECOND)

typedef struct {
    darn_instant at;
    GBytes *datagram;
} arrival;

typedef struct {
    GArray *arrivals;
    darn_instant now;
    int decoded;
} replay;

/* Frame 40 is lost, and its resend comes twelve frames later. */
static bool records(test_rig *rig, const rig_packet *packet)
{
    bool dropped = packet->is_media && packet->mark.frame == 40;
    if (packet->from_sender && !dropped) {
        arrival sent = {packet->at, g_bytes_new(packet->datagram.data, packet->datagram.size)};
        g_array_append_val(((replay *)rig->context)->arrivals, sent);
    }
    return dropped;
}

static void takes_time(void *context, darn_frame_id frame G_GNUC_UNUSED, int gob G_GNUC_UNUSED,
                       const darn_picture *picture G_GNUC_UNUSED)
{
    replay *run = context;
    run->now += DECODING;
    run->decoded++;
}

static void late_repair_holds_up_no_frame(void **state G_GNUC_UNUSED)
{
    g_autoptr(GArray) arrivals = g_array_new(false, false, sizeof(arrival));
    replay run = {.arrivals = arrivals};
    g_autofree test_rig *rig = rig_new(DARN_REPAIR_NACK, 400);
    rig->settings.coding.rtx = DARN_SWITCH_ON;
    rig->drops = records;
    rig->context = &run;
    rig_run(rig, FRAMES);

    darn_receiver_config config = {.latency = rig->settings.latency,
                                   .observer = {takes_time, &run}};
    g_autoptr(darn_receiver) receiver = darn_receiver_new(&config, NULL);
    for (guint next = 0; !darn_receiver_is_done(receiver);) {
        const arrival *due = next < arrivals->len ? &g_array_index(arrivals, arrival, next) : NULL;
        darn_instant wake = MIN(darn_receiver_next_deadline(receiver), due ? due->at : DARN_NEVER);
        run.now = MAX(run.now, wake);
        if (due && due->at <= run.now) {
            darn_span datagram = darn_span_of_bytes(due->datagram);
            darn_receiver_receive(receiver, datagram.data, datagram.size, run.now);
            next++;
        }
        for (darn_shown_frame shown; darn_receiver_poll_frame(receiver, run.now, &shown);)
            assert_true(run.now <= rig_time(shown.frame) + config.latency);
        uint8_t feedback[DARN_MAX_MTU];
        darn_receiver_poll(receiver, run.now, feedback);
    }
    assert_int_equal(run.decoded, FRAMES);
    assert_in_range(darn_receiver_get_stats(receiver).damaged_frames, 10, 14);
    for (guint i = 0; i < arrivals->len; i++)
        g_bytes_unref(g_array_index(arrivals, arrival, i).datagram);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(late_repair_holds_up_no_frame),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
