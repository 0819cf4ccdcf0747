#include "tests/support/errors.h"
#include "tests/support/test.h"
#include "tools/cli/commands.h"
#include "tools/cli/link_options.h"
#include "tools/options/coding_options.h"
#include "tools/options/options.h"

typedef struct {
    darn_coding coding;
    darn_link_settings link;
} request;

static const darn_option_group groups[] = {
    {"Coding", darn_coding_options, offsetof(request, coding)},
    {"Link", darn_link_options, offsetof(request, link)},
    {0},
};

static request with(const char *name, const char *text)
{
    request settings = {darn_coding_defaults(), darn_link_defaults()};
    assert_true(darn_options_set(groups, &settings, name, text, NULL));
    return settings;
}

static void values_are_read_in_their_units(void **state G_GNUC_UNUSED)
{
    assert_int_equal(with("bitrate", "500k").coding.bitrate_bps, 500000);
    assert_int_equal(with("bitrate", "2.5M").coding.bitrate_bps, 2500000);
    assert_int_equal(with("bitrate", "500kbps").coding.bitrate_bps, 500000);
    assert_int_equal(with("rate", "2Mbit/s").link.rate_bps, 2000000);
    assert_near(with("fec", "20%").coding.fec, 0.2, 1e-12);
    assert_near(with("fec", "1.5").coding.fec, 1.5, 0);
    assert_int_equal(with("rtt", "200").link.rtt, 200000);
    assert_int_equal(with("rtt", "0.5ms").link.rtt, 500);
    assert_int_equal(with("rtt", "2s").link.rtt, 2000000);
    assert_near(with("loss", "35%").link.loss, 0.35, 0);
    assert_near(with("loss", "0.35").link.loss, 0.35, 0);
    assert_int_equal(with("gobs", "4").coding.gobs, 4);
    assert_int_equal(with("gobs", "auto").coding.gobs, DARN_AUTO);
    assert_int_equal(with("rate", "off").link.rate_bps, 0);
    assert_int_equal(with("repair", "nack").coding.repair, DARN_REPAIR_NACK);
}

static void a_bad_value_is_refused_with_the_cure(void **state G_GNUC_UNUSED)
{
    static const char *const cases[][3] = {
        {"loss", "5", "at most 100%, not 5 (that is, 500%)"},
        {"loss", "0,05", "such as 5% or 0.05"},
        {"loss", "nan", "such as 5% or 0.05"},
        {"bitrate", "500", "at least 30k"},
        {"bitrate", "2m", "such as 500k or 2M"},
        {"rtt", "-1", "at least 0"},
        {"rtt", "1e999", "such as 200ms"},
        {"rtt", "", "such as 200ms"},
        {"gobs", "0x4", "a whole number, or auto"},
        {"gobs", "2.5", "a whole number, or auto"},
        {"gobs", "-1", "at least 1"},
        {"seed", "auto", "a whole number"},
        {"seed", "4294967296", "at most 2147483647"},
        {"repair", "nak", "one of auto, none"},
        {"loss-trace", "", "empty"},
        {"bitrat", "1M", "did you mean --bitrate?"},
        {"delay", "100", "give --rtt"},
        {"zzz", "1", "--help lists them"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        request settings;
        GError *error = NULL;
        assert_false(darn_options_set(groups, &settings, cases[i][0], cases[i][1], &error));
        assert_error_says(&error, DARN_ERROR_USAGE, cases[i][2]);
    }
}

static void json_names_the_unit_of_each_setting(void **state G_GNUC_UNUSED)
{
    request settings = with("rtt", "1.5s");
    json_t *object = darn_options_to_json(groups, &settings);
    assert_near(json_real_value(json_object_get(object, "rtt_ms")), 1500, 0);
    assert_int_equal(json_integer_value(json_object_get(object, "bitrate_bps")),
                     settings.coding.bitrate_bps);
    assert_string_equal(json_string_value(json_object_get(object, "gobs")), "auto");
    assert_true(json_is_null(json_object_get(object, "loss_trace")));
    json_decref(object);
}

static void check_table(const darn_command *command, const darn_option_group *group)
{
    g_autofree char *defaults = darn_command_new_settings(command);
    g_autofree char *settings = darn_command_new_settings(command);
    for (const darn_option *option = group->options; option->name; option++) {
        /* No earlier option hides this one. */
        assert_ptr_equal(darn_options_find(command->groups, option->name, NULL), option);
        assert_non_null(option->help);
        g_autofree char *usual = darn_option_format(option, defaults + group->offset);
        if (!usual)
            continue;
        assert_true(darn_option_set(option, settings + group->offset, usual, NULL));
        g_autofree char *again = darn_option_format(option, settings + group->offset);
        assert_string_equal(again, usual);
    }
}

static void every_default_that_help_shows_can_be_typed(void **state G_GNUC_UNUSED)
{
    for (const darn_command *const *command = darn_commands; *command; command++) {
        assert_non_null((*command)->examples);
        for (const darn_option_group *group = (*command)->groups; group && group->options; group++)
            check_table(*command, group);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_are_read_in_their_units),
        cmocka_unit_test(a_bad_value_is_refused_with_the_cure),
        cmocka_unit_test(json_names_the_unit_of_each_setting),
        cmocka_unit_test(every_default_that_help_shows_can_be_typed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
