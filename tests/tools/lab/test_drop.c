/* The drop policies, as seen from outside a bottleneck. */
#include "common/model/visibility.h"
#include "protocol/media_packet.h"
#include "tests/support/test.h"
#include "tools/lab/bottleneck.h"

#define PACKET_BYTES 1000

/* A queue with room for `packets` behind the one on the line, which is there already. Each packet
 * is named by the letter that is its datagram. */
static darn_bottleneck *queue_of(int packets, darn_drop_policy policy, double threshold)
{
    darn_bottleneck *queue = darn_bottleneck_new(NULL, 0);
    darn_bottleneck_set_limit(queue, 8000000, (packets + 1) * DARN_MILLISECOND, 0);
    darn_bottleneck_set_policy(queue,
                               (darn_drop_settings){.policy = policy, .threshold = threshold});
    darn_link_packet *first = darn_link_packet_new(0, (darn_span){0}, PACKET_BYTES, 0);
    first->marks.importance = (darn_importance){.has_visibility = true, .has_psnr = true};
    assert_true(darn_bottleneck_push(queue, first));
    return queue;
}

static bool push_sized(darn_bottleneck *queue, uint8_t name, size_t bytes, darn_packet_marks marks)
{
    darn_link_packet *packet = darn_link_packet_new(0, (darn_span){&name, 1}, bytes, 0);
    packet->marks = marks;
    return darn_bottleneck_push(queue, packet);
}

static bool push(darn_bottleneck *queue, uint8_t name, darn_packet_marks marks)
{
    return push_sized(queue, name, PACKET_BYTES, marks);
}

static darn_packet_marks worth(double visibility, double cumulative_mse)
{
    return (darn_packet_marks){.importance = {.has_visibility = true,
                                              .visibility = visibility,
                                              .cumulative_mse = cumulative_mse}};
}

static darn_packet_marks of_frame(uint32_t ssrc, uint16_t frame, double ds, double d0)
{
    return (darn_packet_marks){.importance = {.has_psnr = true, .ds = ds, .d0 = d0},
                               .ssrc = ssrc,
                               .frame = frame,
                               .distance = 1};
}

/* Frees the queue. */
static void assert_leaves(darn_bottleneck *queue, const char *expected)
{
    g_autoptr(GString) names = g_string_new(NULL);
    for (darn_link_packet *packet; (packet = darn_bottleneck_pop(queue, DARN_SECOND));) {
        g_string_append_len(names, (const char *)packet->data, (gssize)packet->size);
        g_free(packet);
    }
    darn_bottleneck_free(queue);
    assert_string_equal(names->str, expected);
}

static void each_policy_drops_what_its_own_mark_values_least(void **state G_GNUC_UNUSED)
{
    static const struct {
        darn_drop_policy policy;
        double threshold;
        const char *left;
    } cases[] = {
        {DARN_DROP_TAIL, 0, "abc"},
        {DARN_DROP_PSNR, 0, "abc"},
        {DARN_DROP_VISIBILITY, 0, "bcd"},
        {DARN_DROP_CMSE, 0, "abd"},
        {DARN_DROP_VISIBILITY, DARN_VISIBILITY_HIGH_PRIORITY, "acd"},
        {DARN_DROP_CMSE, 1, "abc"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        darn_bottleneck *queue = queue_of(3, cases[i].policy, cases[i].threshold);
        push(queue, 'a', worth(0.1, 50));
        push(queue, 'b', worth(0.2, 40));
        push(queue, 'c', worth(0.5, 5));
        assert_int_equal(push(queue, 'd', worth(0.9, 90)), cases[i].left[2] == 'd');
        assert_leaves(queue, cases[i].left);
    }
}

static void harm_is_weighed_against_the_room_gained(void **state G_GNUC_UNUSED)
{
    darn_bottleneck *queue = queue_of(2, DARN_DROP_CMSE, 0);
    push_sized(queue, 'a', 100, worth(0, 5));
    push(queue, 'b', worth(0, 10));
    push(queue, 'c', worth(0, 90));
    assert_leaves(queue, "ac");
}

static void parity_goes_first_and_control_last(void **state G_GNUC_UNUSED)
{
    static const char *const left[] = {"ump", "um1", "u12", "123", "123"};
    for (int controls = 0; controls < (int)G_N_ELEMENTS(left); controls++) {
        darn_bottleneck *queue = queue_of(3, DARN_DROP_VISIBILITY, 0);
        push(queue, 'u', (darn_packet_marks){0});
        push(queue, 'm', worth(0, 0));
        push(queue, 'p', (darn_packet_marks){.kind = DARN_PACKET_PARITY});
        assert_false(push(queue, 'v', (darn_packet_marks){0}));
        for (int i = 0; i < controls; i++)
            push(queue, (uint8_t)('1' + i), (darn_packet_marks){.kind = DARN_PACKET_CONTROL});
        assert_leaves(queue, left[controls]);
    }
}

static void the_stream_whose_psnr_suffers_least_loses_a_frame(void **state G_GNUC_UNUSED)
{
    darn_bottleneck *queue = queue_of(3, DARN_DROP_PSNR, 0);
    push(queue, 'a', of_frame(1, 7, 2, 10));
    push(queue, 'b', of_frame(2, 7, 80, 20));
    push(queue, 'c', of_frame(2, 7, 80, 20));
    assert_true(push(queue, 'd', of_frame(1, 8, 2, 30)));
    assert_false(push(queue, 'e', of_frame(2, 7, 80, 20)));
    assert_true(push(queue, 'f', of_frame(2, 8, 80, 20)));
    assert_leaves(queue, "adf");
}

static void a_flow_that_repairs_packets_loses_no_more_than_it_must(void **state G_GNUC_UNUSED)
{
    darn_bottleneck *queue = queue_of(3, DARN_DROP_PSNR, 0);
    darn_packet_marks resend = of_frame(1, 6, 10, 90);
    resend.resent = true;
    push(queue, 'a', of_frame(1, 7, 10, 20));
    push(queue, 'b', of_frame(1, 7, 10, 20));
    push(queue, 'c', resend);
    push(queue, 'd', of_frame(1, 8, 10, 90));
    assert_leaves(queue, "acd");
}

static void a_resend_of_a_dropped_frame_gets_through(void **state G_GNUC_UNUSED)
{
    darn_bottleneck *queue = queue_of(1, DARN_DROP_PSNR, 0);
    darn_packet_marks slight = of_frame(1, 7, 10, 1);
    push(queue, 'a', slight);
    push(queue, 'b', of_frame(1, 8, 10, 90));
    g_free(darn_bottleneck_pop(queue, DARN_MILLISECOND));
    slight.resent = true;
    assert_true(push(queue, 'c', slight));
    assert_leaves(queue, "bc");
}

static void two_slight_frames_go_before_one_that_matters(void **state G_GNUC_UNUSED)
{
    darn_bottleneck *queue = queue_of(2, DARN_DROP_PSNR, 0);
    push_sized(queue, 'a', 500, of_frame(1, 65534, 10, 1));
    push(queue, 'b', of_frame(1, 65535, 10, 100));
    push_sized(queue, 'c', 500, of_frame(1, 0, 10, 1));
    push(queue, 'd', of_frame(1, 1, 10, 100));
    assert_leaves(queue, "bd");
}

static void a_frame_that_mends_a_loss_outlasts_its_neighbour(void **state G_GNUC_UNUSED)
{
    darn_bottleneck *queue = queue_of(1, DARN_DROP_PSNR, 0);
    darn_packet_marks mending = of_frame(1, 7, 10, 20);
    mending.distance = 5;
    push(queue, 'a', mending);
    push(queue, 'b', of_frame(1, 8, 10, 40));
    assert_leaves(queue, "a");
}

static void an_intra_frame_larger_than_the_queue_passes_in_part(void **state G_GNUC_UNUSED)
{
    darn_bottleneck *queue = queue_of(2, DARN_DROP_PSNR, 0);
    darn_packet_marks intra = of_frame(1, 0, 10, 20);
    intra.distance = 0;
    for (int name = 'a'; name <= 'd'; name++)
        push(queue, (uint8_t)name, intra);
    assert_leaves(queue, "ab");
}

static void a_disposable_frame_goes_before_a_reference(void **state G_GNUC_UNUSED)
{
    darn_bottleneck *queue = queue_of(1, DARN_DROP_PSNR, 0);
    darn_packet_marks disposable = of_frame(1, 1, 10, 40);
    disposable.disposable = true;
    push(queue, 'a', disposable);
    push(queue, 'b', of_frame(1, 2, 10, 20));
    assert_leaves(queue, "b");
}

static darn_packet_marks marks_of(const uint8_t *datagram, size_t size)
{
    g_autofree darn_link_packet *packet =
        darn_link_packet_new(0, (darn_span){datagram, size}, size, 0);
    return packet->marks;
}

static void marks_are_read_without_the_payload(void **state G_GNUC_UNUSED)
{
    /* A resend of frame 258 from SSRC 8, with the top visibility, and a payload of noise. */
    uint8_t rtp[] = {0x90, 97,   0, 1, 0, 0, 0, 0, 0, 0,    0,   9,  0xbe, 0xde, 0,
                     3,    0x16, 1, 2, 0, 1, 0, 9, 0, 0x31, 255, 12, 0,    0xff, 0xff};
    darn_packet_marks marks = marks_of(rtp, sizeof rtp);
    assert_int_equal(marks.ssrc, 8);
    assert_int_equal(marks.frame, 258);
    assert_near(marks.importance.visibility, 1, 0);
    for (size_t size = 0; size < sizeof rtp - 2; size++)
        assert_false(marks_of(rtp, size).importance.has_visibility);

    rtp[1] = DARN_PAYLOAD_TYPE_MEDIA + DARN_STREAM_FEC;
    assert_int_equal(marks_of(rtp, sizeof rtp).kind, DARN_PACKET_PARITY);
    rtp[1] = 200; /* a sender report */
    assert_int_equal(marks_of(rtp, sizeof rtp).kind, DARN_PACKET_CONTROL);
    const uint8_t handshake[16] = {22, 0xfe, 0xfd};
    assert_int_equal(marks_of(handshake, sizeof handshake).kind, DARN_PACKET_CONTROL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_policy_drops_what_its_own_mark_values_least),
        cmocka_unit_test(harm_is_weighed_against_the_room_gained),
        cmocka_unit_test(parity_goes_first_and_control_last),
        cmocka_unit_test(the_stream_whose_psnr_suffers_least_loses_a_frame),
        cmocka_unit_test(a_flow_that_repairs_packets_loses_no_more_than_it_must),
        cmocka_unit_test(a_resend_of_a_dropped_frame_gets_through),
        cmocka_unit_test(two_slight_frames_go_before_one_that_matters),
        cmocka_unit_test(a_frame_that_mends_a_loss_outlasts_its_neighbour),
        cmocka_unit_test(an_intra_frame_larger_than_the_queue_passes_in_part),
        cmocka_unit_test(a_disposable_frame_goes_before_a_reference),
        cmocka_unit_test(marks_are_read_without_the_payload),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
