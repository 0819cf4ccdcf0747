#include <unistd.h>

#include "tests/support/errors.h"
#include "tests/support/test.h"
#include "tools/lab/relay.h"
#include "tools/loop/loop.h"
#include "tools/net/udp.h"

#define RTT (40 * DARN_MILLISECOND)
#define PATIENCE (10 * DARN_SECOND)

/* A loopback port that nobody has just now. */
static darn_address free_address(void)
{
    darn_address address = {0};
    address.ipv4.sin_family = AF_INET;
    address.ipv4.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    socklen_t size = sizeof address.ipv4;
    int probe = socket(AF_INET, SOCK_DGRAM, 0);
    assert_int_equal(bind(probe, &address.any, size), 0);
    assert_int_equal(getsockname(probe, &address.any, &size), 0);
    close(probe);
    return address;
}

static char *free_name(void)
{
    darn_address address = free_address();
    return darn_address_to_text(&address);
}

static void echo(void *context, const uint8_t *datagram, size_t size, const darn_address *from)
{
    assert_true(darn_udp_send(context, datagram, size, from));
}

static void hear_answer(void *context, const uint8_t *datagram, size_t size,
                        const darn_address *from)
{
    (void)from;
    assert_int_equal(size, 4);
    assert_memory_equal(datagram, "ping", 4);
    *(bool *)context = true;
}

static void answers_follow_a_sender_to_its_new_port(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rtt = RTT;
    darn_link_pair links;
    assert_true(darn_link_pair_open(&links, &settings, darn_now(), NULL));
    g_autofree char *target_name = free_name();
    g_autoptr(darn_udp) target = darn_udp_listen(target_name, NULL);
    darn_udp_watch(target, echo, target);
    darn_address entry = free_address();
    g_autofree char *entry_name = darn_address_to_text(&entry);
    darn_relay *relay = darn_relay_open(entry_name, target_name, &links, NULL);
    assert_non_null(relay);

    for (int i = 0; i < 2; i++) {
        g_autofree char *sender_name = free_name();
        g_autoptr(darn_udp) sender = darn_udp_listen(sender_name, NULL);
        bool answered = false;
        darn_udp_watch(sender, hear_answer, &answered);
        darn_instant sent_at = darn_now();
        assert_true(darn_udp_send(sender, (const uint8_t *)"ping", 4, &entry));
        darn_loop_run(&answered, sent_at + PATIENCE);
        assert_true(answered);
        assert_true(darn_now() - sent_at >= RTT);
    }
    assert_int_equal(darn_link_get_stats(links.reverse).delivered_bytes, 2 * (28 + 4));
    darn_relay_free(relay);
    darn_link_pair_close(&links);
}

static void a_relay_will_not_feed_itself(void **state G_GNUC_UNUSED)
{
    g_autofree char *name = free_name();
    GError *error = NULL;
    assert_null(darn_relay_open(name, name, &(darn_link_pair){0}, &error));
    assert_error_says(&error, DARN_ERROR_USAGE, "own port");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(answers_follow_a_sender_to_its_new_port),
        cmocka_unit_test(a_relay_will_not_feed_itself),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
