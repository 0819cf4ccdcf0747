/* A caller and a listener on a virtual clock. Everything passes through one relay, so the listener
 * sees the same address whoever calls. */
#include <string.h>

#include "protocol/secure.h"
#include "tests/support/test.h"

#define TICK (10 * DARN_MILLISECOND)
#define ONE_WAY_DELAY (50 * DARN_MILLISECOND)
#define HANDSHAKE_TIME (6 * ONE_WAY_DELAY)

static const darn_key right_key = {{1}};
static const darn_key wrong_key = {{2}};
static const darn_span relay = {(const uint8_t *)"relay", 5};
static const darn_span elsewhere = {(const uint8_t *)"other", 5};

typedef struct {
    darn_secure *secure;
    int sessions;
    int packets;
    int wrong_keys;
} end;

typedef struct {
    darn_instant arrival;
    darn_role to;
    size_t size;
    uint8_t data[DARN_MAX_MTU];
} transit;

typedef struct {
    end ends[2];     /* by role */
    GArray *history; /* of every transit that was not lost, in order */
    unsigned delivered;
    darn_instant now;
    GRand *random;
    double loss;
} network;

static void restart(network *net, darn_role role, const darn_key *key)
{
    darn_secure_free(net->ends[role].secure);
    net->ends[role] = (end){.secure = darn_secure_new(key, role, NULL)};
    assert_non_null(net->ends[role].secure);
}

static network network_make(uint32_t seed)
{
    network net = {.history = g_array_new(false, false, sizeof(transit)),
                   .random = g_rand_new_with_seed(seed)};
    restart(&net, DARN_ROLE_CALLER, &right_key);
    restart(&net, DARN_ROLE_LISTENER, &right_key);
    return net;
}

static void network_clear(network *net)
{
    darn_secure_free(net->ends[DARN_ROLE_CALLER].secure);
    darn_secure_free(net->ends[DARN_ROLE_LISTENER].secure);
    g_array_unref(net->history);
    g_rand_free(net->random);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(network, network_clear)

static void transmit(network *net, darn_role from, darn_span datagram)
{
    if (datagram.size == 0 || g_rand_double(net->random) < net->loss)
        return;
    transit entry = {net->now + ONE_WAY_DELAY, !from, datagram.size, {0}};
    memcpy(entry.data, datagram.data, datagram.size);
    g_array_append_val(net->history, entry);
}

static void deliver(network *net, transit entry)
{
    end *to = &net->ends[entry.to];
    darn_secure_result result =
        darn_secure_receive(to->secure, (darn_span){entry.data, entry.size}, relay, net->now);
    to->sessions += result.new_session;
    to->wrong_keys += result.wrong_key;
    to->packets += result.packet.size > 0;
    transmit(net, entry.to, result.reply);
}

static darn_span seal_report(darn_secure *secure, darn_instant now, uint8_t datagram[DARN_MAX_MTU])
{
    static const uint8_t report[] = {0x80, 201, 0, 1, 0, 0, 0, 9};
    return (darn_span){
        datagram, darn_secure_protect(secure, (darn_span){report, sizeof report}, now, datagram)};
}

/* Each end that has a session sends a report at every tick. */
static void run(network *net, darn_duration duration)
{
    for (darn_instant until = net->now + duration; net->now < until; net->now += TICK) {
        while (net->delivered < net->history->len &&
               g_array_index(net->history, transit, net->delivered).arrival <= net->now)
            deliver(net, g_array_index(net->history, transit, net->delivered++));
        for (darn_role role = DARN_ROLE_CALLER; role <= DARN_ROLE_LISTENER; role++) {
            uint8_t datagram[DARN_MAX_MTU];
            transmit(net, role, darn_secure_poll(net->ends[role].secure, net->now));
            transmit(net, role, seal_report(net->ends[role].secure, net->now, datagram));
        }
    }
}

static void assert_talking(network *net, int caller_sessions, int listener_sessions)
{
    assert_int_equal(net->ends[DARN_ROLE_CALLER].sessions, caller_sessions);
    assert_int_equal(net->ends[DARN_ROLE_LISTENER].sessions, listener_sessions);
    net->ends[DARN_ROLE_CALLER].packets = net->ends[DARN_ROLE_LISTENER].packets = 0;
    run(net, 2 * ONE_WAY_DELAY);
    assert_true(net->ends[DARN_ROLE_CALLER].packets > 0);
    assert_true(net->ends[DARN_ROLE_LISTENER].packets > 0);
}

static void a_clean_link_takes_three_round_trips_of_small_datagrams(void **state G_GNUC_UNUSED)
{
    g_auto(network) net = network_make(1);
    run(&net, HANDSHAKE_TIME + ONE_WAY_DELAY + TICK);
    assert_talking(&net, 1, 1);
    for (unsigned i = 0; i < net.history->len; i++)
        assert_in_range(g_array_index(net.history, transit, i).size, 1, DARN_MIN_MTU - 48);
}

static void losing_a_fifth_of_the_packets_costs_little_time(void **state G_GNUC_UNUSED)
{
    for (uint32_t seed = 0; seed < 50; seed++) {
        g_auto(network) net = network_make(seed);
        net.loss = 0.2;
        run(&net, DARN_SECOND);
        assert_talking(&net, 1, 1);
    }
}

static void both_ends_learn_of_a_wrong_key_and_the_listener_goes_on(void **state G_GNUC_UNUSED)
{
    g_auto(network) net = network_make(1);
    net.loss = 0.2;
    restart(&net, DARN_ROLE_CALLER, &wrong_key);
    run(&net, DARN_SECOND);
    for (int role = 0; role < 2; role++) {
        assert_true(net.ends[role].wrong_keys > 0);
        assert_int_equal(net.ends[role].sessions + net.ends[role].packets, 0);
    }
    restart(&net, DARN_ROLE_CALLER, &right_key);
    run(&net, 3 * DARN_SECOND);
    assert_talking(&net, 1, 1);
    assert_int_equal(net.ends[DARN_ROLE_CALLER].wrong_keys, 0);
}

static void a_restarted_caller_resumes_within_a_second(void **state G_GNUC_UNUSED)
{
    g_auto(network) net = network_make(1);
    run(&net, DARN_SECOND);
    restart(&net, DARN_ROLE_CALLER, &right_key);
    run(&net, DARN_SECOND);
    assert_talking(&net, 1, 2);
}

static void a_restarted_listener_resumes_within_two_seconds(void **state G_GNUC_UNUSED)
{
    g_auto(network) net = network_make(1);
    run(&net, DARN_SECOND);
    restart(&net, DARN_ROLE_LISTENER, &right_key);
    run(&net, 2 * DARN_SECOND);
    assert_talking(&net, 2, 1);
}

static void a_session_outlives_an_outage(void **state G_GNUC_UNUSED)
{
    g_auto(network) net = network_make(1);
    run(&net, DARN_SECOND);
    net.loss = 1;
    run(&net, 20 * DARN_SECOND);
    net.loss = 0;
    run(&net, DARN_SECOND);
    assert_talking(&net, 1, 1);
}

static void a_quick_handshake_does_not_outrun_a_slow_session(void **state G_GNUC_UNUSED)
{
    g_auto(network) net = network_make(1);
    run(&net, DARN_SECOND);
    net.loss = 1;
    run(&net, 3 * DARN_SECOND);

    /* The path is back, with no delay, and for a while the session has nothing to send. */
    darn_secure *caller = net.ends[DARN_ROLE_CALLER].secure;
    darn_secure *listener = net.ends[DARN_ROLE_LISTENER].secure;
    int answers = 0;
    for (darn_instant end_at = net.now + 35 * TICK; net.now < end_at; net.now += TICK) {
        darn_span sent_log = darn_secure_poll(caller, net.now);
        darn_span answer = darn_secure_receive(listener, sent_log, relay, net.now).reply;
        answers += answer.size > 0;
        assert_false(darn_secure_receive(caller, answer, relay, net.now).new_session);
    }
    assert_true(answers > 0);
    net.loss = 0;
    run(&net, DARN_SECOND);
    assert_talking(&net, 1, 1);
}

static void a_caller_with_nothing_to_say_keeps_its_session(void **state G_GNUC_UNUSED)
{
    g_auto(network) net = network_make(1);
    run(&net, DARN_SECOND);
    darn_secure *caller = net.ends[DARN_ROLE_CALLER].secure;
    assert_int_equal(darn_secure_poll(caller, net.now + 60 * DARN_SECOND).size, 0);
}

static void replayed_and_mangled_datagrams_change_nothing(void **state G_GNUC_UNUSED)
{
    g_auto(network) net = network_make(1);
    run(&net, DARN_SECOND);
    restart(&net, DARN_ROLE_CALLER, &right_key);
    run(&net, DARN_SECOND);
    net.loss = 1; /* silence is when a takeover would be allowed */
    run(&net, DARN_SECOND / 2);
    net.ends[DARN_ROLE_CALLER].packets = net.ends[DARN_ROLE_LISTENER].packets = 0;
    for (unsigned i = 0; i < net.delivered; i++) {
        transit entry = g_array_index(net.history, transit, i);
        deliver(&net, entry);
        entry.data[g_rand_int_range(net.random, 0, (int)entry.size)] ^= 0x04;
        deliver(&net, entry);
        entry.size = g_rand_int_range(net.random, 0, (int)entry.size);
        deliver(&net, entry);
    }
    assert_int_equal(net.ends[DARN_ROLE_CALLER].packets + net.ends[DARN_ROLE_LISTENER].packets, 0);
    net.loss = 0;
    run(&net, DARN_SECOND);
    assert_talking(&net, 1, 2);
}

static void an_unverified_address_gets_less_than_it_sent(void **state G_GNUC_UNUSED)
{
    g_auto(network) net = network_make(1);
    run(&net, HANDSHAKE_TIME);
    int replies = 0;
    for (unsigned i = 0; i < net.delivered; i++) {
        const transit *entry = &g_array_index(net.history, transit, i);
        darn_secure_result result =
            darn_secure_receive(net.ends[DARN_ROLE_LISTENER].secure,
                                (darn_span){entry->data, entry->size}, elsewhere, net.now);
        assert_true(result.reply.size < entry->size);
        replies += result.reply.size > 0;
    }
    assert_true(replies > 0);
}

static void a_second_caller_waits_until_the_first_is_silent(void **state G_GNUC_UNUSED)
{
    g_auto(network) net = network_make(1);
    run(&net, DARN_SECOND);
    darn_secure *listener = net.ends[DARN_ROLE_LISTENER].secure;
    g_autoptr(darn_secure) second = darn_secure_new(&right_key, DARN_ROLE_CALLER, NULL);
    for (darn_span sent_log; (sent_log = darn_secure_poll(second, net.now)).size > 0;)
        darn_secure_receive(second,
                            darn_secure_receive(listener, sent_log, elsewhere, net.now).reply,
                            relay, net.now);

    uint8_t datagram[DARN_MAX_MTU];
    darn_span early = seal_report(second, net.now, datagram);
    assert_false(darn_secure_receive(listener, early, elsewhere, net.now).new_session);
    darn_instant later = net.now + DARN_TAKEOVER_SILENCE;
    assert_false(darn_secure_receive(listener, early, elsewhere, later).new_session);
    assert_true(
        darn_secure_receive(listener, seal_report(second, later, datagram), elsewhere, later)
            .new_session);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_clean_link_takes_three_round_trips_of_small_datagrams),
        cmocka_unit_test(losing_a_fifth_of_the_packets_costs_little_time),
        cmocka_unit_test(both_ends_learn_of_a_wrong_key_and_the_listener_goes_on),
        cmocka_unit_test(a_restarted_caller_resumes_within_a_second),
        cmocka_unit_test(a_restarted_listener_resumes_within_two_seconds),
        cmocka_unit_test(a_session_outlives_an_outage),
        cmocka_unit_test(a_quick_handshake_does_not_outrun_a_slow_session),
        cmocka_unit_test(a_caller_with_nothing_to_say_keeps_its_session),
        cmocka_unit_test(replayed_and_mangled_datagrams_change_nothing),
        cmocka_unit_test(an_unverified_address_gets_less_than_it_sent),
        cmocka_unit_test(a_second_caller_waits_until_the_first_is_silent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
