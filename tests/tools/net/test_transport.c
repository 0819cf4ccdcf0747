#include "tests/support/test.h"
#include "tools/loop/loop.h"
#include "tools/net/transport.h"

#define PATIENCE (10 * DARN_SECOND)

static const uint8_t zeros[1000];

typedef struct {
    size_t size;
    bool arrived;
} answer;

typedef struct {
    darn_transport *transport;
    bool heard;
    darn_instant arrived_at;
} listening;

static void believe(void *context, const darn_packet *packet)
{
    listening *end = context;
    end->heard = true;
    end->arrived_at = packet->arrived_at;
    darn_transport_vouch(end->transport, packet);
}

static darn_transport *listen_in_the_clear(listening *end)
{
    darn_transport_handler handler = {.packet = believe, .context = end};
    for (int port = 20000; !end->transport && port < 32000; port += g_random_int_range(1, 100)) {
        g_autofree char *name = g_strdup_printf("127.0.0.1:%d", port);
        end->transport = darn_transport_new(DARN_ROLE_LISTENER, name, NULL, &handler, NULL);
    }
    assert_non_null(end->transport);
    return end->transport;
}

static void hear_answer(void *context, const uint8_t *datagram G_GNUC_UNUSED, size_t size,
                        const darn_address *from G_GNUC_UNUSED)
{
    answer *first = context;
    if (!first->arrived)
        *first = (answer){size, true};
}

/* Returns the new socket that asked. */
static darn_udp *ask(listening *end, size_t size)
{
    darn_address address = darn_transport_local_address(end->transport);
    g_autofree char *name = darn_address_to_text(&address);
    darn_udp *udp = darn_udp_open_towards(name, &address, NULL);
    end->heard = false;
    assert_true(darn_udp_send(udp, zeros, size, &address));
    return udp;
}

static void wait_until_heard(const listening *end)
{
    darn_loop_run(&end->heard, darn_now() + PATIENCE);
    assert_true(end->heard);
}

static void *try_ever_smaller_answers(void *listener)
{
    for (size_t size = sizeof zeros; size > 0; size--)
        darn_transport_send(listener, (darn_span){zeros, size});
    return NULL;
}

/* Returns the size of the first to arrive. They come from another thread, as feedback does. */
static size_t largest_answer(darn_transport *listener, darn_udp *asker)
{
    answer first = {0};
    darn_udp_watch(asker, hear_answer, &first);
    g_thread_join(g_thread_new("answers", try_ever_smaller_answers, listener));
    darn_loop_run(&first.arrived, darn_now() + PATIENCE);
    return first.size;
}

static void a_plain_listener_sends_at_most_three_times_what_it_heard(void **state G_GNUC_UNUSED)
{
    listening end = {0};
    g_autoptr(darn_transport) listener = listen_in_the_clear(&end);
    /* What one address has earned is not spent on the next. */
    darn_udp *generous = ask(&end, sizeof zeros);
    wait_until_heard(&end);
    g_autoptr(darn_udp) victim = ask(&end, 20);
    wait_until_heard(&end);
    darn_udp_free(generous);
    assert_int_equal(largest_answer(listener, victim), 60);
}

static void a_packet_that_is_read_late_keeps_its_time_of_arrival(void **state G_GNUC_UNUSED)
{
    const darn_duration delay = 100 * DARN_MILLISECOND;
    listening end = {0};
    g_autoptr(darn_transport) listener G_GNUC_UNUSED = listen_in_the_clear(&end);
    g_usleep(delay); /* the kernel turns its stamping on in the background */
    darn_instant before = darn_now();
    g_autoptr(darn_udp) asker G_GNUC_UNUSED = ask(&end, 20);
    darn_instant after = darn_now();
    g_usleep(delay);
    wait_until_heard(&end);
    assert_in_range(end.arrived_at, before - delay / 2, after + delay / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_plain_listener_sends_at_most_three_times_what_it_heard),
        cmocka_unit_test(a_packet_that_is_read_late_keeps_its_time_of_arrival),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
