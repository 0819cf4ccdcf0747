#include <string.h>

#include "tests/support/test.h"
#include "tools/lab/netem.h"

static void assert_script_has(const darn_link_settings *settings, const char *text)
{
    g_autofree char *script = darn_netem_script(settings, NULL);
    assert_non_null(script);
    if (!strstr(script, text))
        fail_msg("no \"%s\" in:\n%s", text, script);
}

static void each_direction_takes_half_the_round_trip(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.loss = 0.05;
    settings.rtt = 200 * DARN_MILLISECOND;
    assert_script_has(&settings, " delay 100000us loss random 5% rate 0bit\n");
}

/* The chain is bad for p / (p + r) of the time, in stays of 1 / r. */
static void bursts_become_transition_chances(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.loss = 0.2;
    settings.burst_packets = 4;
    assert_script_has(&settings, " loss gemodel 6.25% 25% 100% 0% rate 0bit\n");
}

static void jitter_only_adds_and_keeps_order(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rtt = 100 * DARN_MILLISECOND;
    settings.jitter = 20 * DARN_MILLISECOND;
    assert_script_has(&settings, " delay 60000us 10000us rate 100gbit\n");
}

static void the_limit_holds_the_queue_and_the_path(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rate_bps = 1024000; /* 100 full packets a second */
    settings.queue = 250 * DARN_MILLISECOND;
    settings.rtt = 500 * DARN_MILLISECOND;
    settings.duplicate = 0.01;
    settings.reorder = 0.02;
    assert_script_has(&settings,
                      " limit 50 delay 250000us duplicate 1% reorder 2% rate 1024000bit -14\n");
}

static void what_netem_cannot_do_is_named(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.loss_trace = "trace";
    settings.reorder = 0.1;
    assert_script_has(&settings, "# --loss-trace is left out");
    assert_script_has(&settings, "# --reorder is left out");
}

static void codel_and_downloads_get_commands_of_their_own(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rate_bps = 1024000;
    settings.drop.aqm = DARN_AQM_CODEL;
    settings.tcp = (darn_tcp_settings){2, 0, 5 * DARN_SECOND, 25 * DARN_SECOND};
    assert_script_has(&settings, " tbf rate 1024000bit ");
    assert_script_has(&settings, " codel limit 30\n");
    assert_script_has(&settings, "sleep 5 && iperf3 -c \"$PEER\" -C cubic -P 2 -t 20;");
}

static void a_way_back_that_differs_gets_its_own_branch(void **state G_GNUC_UNUSED)
{
    darn_link_settings settings = darn_link_defaults();
    settings.rtt = 100 * DARN_MILLISECOND;
    settings.reverse.loss = 0.1;
    assert_script_has(&settings, " delay 50000us loss random 10% rate 0bit\nelse\n");
    assert_script_has(&settings, " delay 50000us rate 0bit\nfi\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_direction_takes_half_the_round_trip),
        cmocka_unit_test(bursts_become_transition_chances),
        cmocka_unit_test(jitter_only_adds_and_keeps_order),
        cmocka_unit_test(the_limit_holds_the_queue_and_the_path),
        cmocka_unit_test(what_netem_cannot_do_is_named),
        cmocka_unit_test(codel_and_downloads_get_commands_of_their_own),
        cmocka_unit_test(a_way_back_that_differs_gets_its_own_branch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
