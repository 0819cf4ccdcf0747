#include <string.h>

#include "protocol/invitation.h"
#include "tests/support/errors.h"
#include "tests/support/test.h"

static const darn_transport_address loopback = {.ip = {127, 0, 0, 1}, .port = 5004};
static const darn_transport_address loopback6 = {.is_ipv6 = true, .ip = {[15] = 1}, .port = 65535};

static darn_invitation plain(void)
{
    darn_invitation invitation = {.address_count = 2, .addresses = {loopback6, loopback}};
    for (int i = 0; i < DARN_KEY_BYTES; i++)
        invitation.key.bytes[i] = (uint8_t)(255 - i);
    return invitation;
}

static darn_invitation largest(void)
{
    darn_invitation invitation = plain();
    while (invitation.address_count < DARN_MAX_INVITATION_ADDRESSES)
        invitation.addresses[invitation.address_count++] = loopback6;
    darn_ice_offer *ice = &invitation.ice;
    memset(ice->fragment, '+', DARN_MAX_CREDENTIAL_CHARACTERS);
    memset(ice->password, 'p', DARN_MAX_CREDENTIAL_CHARACTERS);
    for (int i = 0; i < DARN_MAX_ICE_CANDIDATES; i++)
        ice->candidates[ice->candidate_count++] =
            (darn_ice_candidate){i % 3, INT32_MAX - i, loopback6};
    return invitation;
}

static void assert_same_address(const darn_transport_address *a, const darn_transport_address *b)
{
    assert_int_equal(a->is_ipv6, b->is_ipv6);
    assert_memory_equal(a->ip, b->ip, sizeof a->ip);
    assert_int_equal(a->port, b->port);
}

static void assert_same_offer(const darn_ice_offer *a, const darn_ice_offer *b)
{
    assert_string_equal(a->fragment, b->fragment);
    assert_string_equal(a->password, b->password);
    assert_int_equal(a->candidate_count, b->candidate_count);
    for (int i = 0; i < a->candidate_count; i++) {
        assert_int_equal(a->candidates[i].kind, b->candidates[i].kind);
        assert_int_equal(a->candidates[i].priority, b->candidates[i].priority);
        assert_same_address(&a->candidates[i].address, &b->candidates[i].address);
    }
}

static void assert_reads_as(const char *text, const darn_invitation *expected)
{
    darn_invitation read;
    assert_true(darn_invitation_parse(&read, text, NULL));
    assert_memory_equal(read.key.bytes, expected->key.bytes, DARN_KEY_BYTES);
    assert_int_equal(read.address_count, expected->address_count);
    for (int i = 0; i < read.address_count; i++)
        assert_same_address(&read.addresses[i], &expected->addresses[i]);
    assert_same_offer(&read.ice, &expected->ice);
}

/* Also checks that the message has nothing of the key, with which the digits begin. */
static void assert_refused(const char *text, const char *words)
{
    darn_invitation read;
    GError *error = NULL;
    assert_false(darn_invitation_parse(&read, text, &error));
    assert_null(strstr(error->message, "__79_Pv6"));
    assert_error_says(&error, DARN_ERROR_USAGE, words);
}

static void an_invitation_reads_back_and_needs_no_quotes(void **state G_GNUC_UNUSED)
{
    const darn_invitation cases[] = {plain(), largest()};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *text = darn_invitation_to_text(&cases[i]);
        assert_true(g_regex_match_simple("^darn-call-1:__79_Pv6[A-Za-z0-9_-]+$", text, 0, 0));
        assert_reads_as(text, &cases[i]);
    }
}

static void an_invitation_survives_mail_and_chat(void **state G_GNUC_UNUSED)
{
    darn_invitation invitation = plain();
    g_autofree char *text = darn_invitation_to_text(&invitation);
    g_autofree char *wrapped = g_strdup_printf(" '%.30s\r\n  %s'\n", text, text + 30);
    g_autofree char *curly = g_strdup_printf("“%s”\xc2\xa0", text);
    assert_reads_as(wrapped, &invitation);
    assert_reads_as(curly, &invitation);
}

static void every_cut_and_every_wrong_character_is_noticed(void **state G_GNUC_UNUSED)
{
    darn_invitation invitation = largest();
    g_autofree char *text = darn_invitation_to_text(&invitation);
    for (size_t i = strlen("darn-call-1:"); i < strlen(text); i++) {
        g_autofree char *cut = g_strndup(text, i);
        assert_refused(cut, "cut short or damaged");
        g_autofree char *changed = g_strdup(text);
        changed[i] = g_ascii_isupper(text[i]) ? 'w' : 'A';
        assert_refused(changed, "cut short or damaged");
    }
}

static void other_text_is_explained(void **state G_GNUC_UNUSED)
{
    g_autofree char *endless = g_strnfill(DARN_MAX_CODE_BYTES + 1, 'A');
    g_autofree char *overfull = g_strdup_printf("darn-call-1:%.2000s", endless);
    assert_refused("", "should start with");
    assert_refused("\xff\xfe", "should start with");
    assert_refused("darn-call-2:__79_Pv6", "unknown version");
    assert_refused("darn-reply-1:AAAA", "is a reply code");
    assert_refused(endless, "too long");
    assert_refused(overfull, "damaged");
}

static void a_right_checksum_does_not_excuse_wrong_contents(void **state G_GNUC_UNUSED)
{
    darn_invitation cases[9];
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        cases[i] = largest();
    cases[0].address_count = 0;
    cases[1].addresses[1].port = 0;
    cases[2].addresses[1].ip[0] = 224;
    cases[3].addresses[0].ip[0] = 0xff;
    cases[4].addresses[0].ip[15] = 0;
    cases[5].ice.password[21] = '\0';
    cases[6].ice.fragment[1] = ' ';
    cases[7].ice.candidates[0].priority = 0;
    cases[8].ice.candidates[0].kind = DARN_ICE_RELAYED + 1;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *text = darn_invitation_to_text(&cases[i]);
        assert_refused(text, "never writes");
    }
}

static void a_reply_fits_only_its_own_invitation(void **state G_GNUC_UNUSED)
{
    darn_invitation invitation = largest();
    g_autofree char *text = darn_reply_to_text(&invitation.ice, &invitation.key);
    darn_ice_offer read;
    assert_true(darn_reply_parse(&read, text, &invitation.key, NULL));
    assert_same_offer(&read, &invitation.ice);

    GError *error = NULL;
    invitation.key.bytes[0]++;
    assert_false(darn_reply_parse(&read, text, &invitation.key, &error));
    assert_error_says(&error, DARN_ERROR_USAGE, "another invitation");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_invitation_reads_back_and_needs_no_quotes),
        cmocka_unit_test(an_invitation_survives_mail_and_chat),
        cmocka_unit_test(every_cut_and_every_wrong_character_is_noticed),
        cmocka_unit_test(other_text_is_explained),
        cmocka_unit_test(a_right_checksum_does_not_excuse_wrong_contents),
        cmocka_unit_test(a_reply_fits_only_its_own_invitation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
