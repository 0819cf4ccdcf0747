#include <string.h>

#include "tests/support/errors.h"
#include "tests/support/test.h"
#include "tools/loop/loop.h"
#include "tools/net/rendezvous.h"

#define PATIENCE (20 * DARN_SECOND)

typedef struct {
    darn_invitation invitation;
    bool has_invited;
    bool has_session;
    bool has_packet;
} party;

static void on_session(void *context)
{
    ((party *)context)->has_session = true;
}

static void on_packet(void *context, const darn_packet *packet G_GNUC_UNUSED)
{
    ((party *)context)->has_packet = true;
}

static void on_code(void *context, const char *code)
{
    party *end = context;
    end->has_invited = darn_invitation_parse(&end->invitation, code, NULL);
}

static void ignore(void *context G_GNUC_UNUSED, const char *text G_GNUC_UNUSED)
{
}

static darn_rendezvous_config config_of(party *end)
{
    return (darn_rendezvous_config){
        .handler = {.session_began = on_session,
                    .packet = on_packet,
                    .wrong_key = ignore,
                    .context = end},
        .show_code = on_code,
        .notice = ignore,
    };
}

static void wait_for(const bool *done)
{
    darn_loop_run(done, darn_now() + PATIENCE);
    assert_true(*done);
}

/* Takes the first free port from a range below that from which the system picks. */
static darn_rendezvous *invite(const darn_rendezvous_config *config, GError **error)
{
    for (int port = 19000; port < 20000; port++) {
        g_autofree char *address = g_strdup_printf("127.0.0.1:%d", port);
        g_clear_error(error);
        darn_rendezvous *rendezvous = darn_rendezvous_invite(address, config, error);
        if (rendezvous || !strstr((*error)->message, "cannot listen"))
            return rendezvous;
    }
    return NULL;
}

static darn_rendezvous *listen_as(party *end)
{
    g_autoptr(GError) error = NULL;
    darn_rendezvous_config config = config_of(end);
    darn_rendezvous *rendezvous = invite(&config, &error);
    assert_non_null(rendezvous);
    wait_for(&end->has_invited);
    return rendezvous;
}

static void send_report(const darn_rendezvous *rendezvous)
{
    static const uint8_t report[8] = {0x80, 201, 0, 1};
    darn_transport_send(darn_rendezvous_transport(rendezvous), (darn_span){report, sizeof report});
}

static void a_stranger_at_the_first_address_does_not_spoil_the_call(void **state G_GNUC_UNUSED)
{
    party stranger = {0};
    party host = {0};
    party guest = {0};
    g_autoptr(darn_rendezvous) other = listen_as(&stranger);
    g_autoptr(darn_rendezvous) listener = listen_as(&host);
    darn_invitation invitation = host.invitation;
    assert_int_equal(invitation.address_count, 1);
    invitation.addresses[invitation.address_count++] = invitation.addresses[0];
    invitation.addresses[0] = stranger.invitation.addresses[0];

    g_autofree char *text = darn_invitation_to_text(&invitation);
    darn_rendezvous_config config = config_of(&guest);
    g_autoptr(darn_rendezvous) joiner = darn_rendezvous_join(text, &config, NULL);
    wait_for(&guest.has_session);
    send_report(joiner);
    wait_for(&host.has_packet);
    send_report(listener);
    wait_for(&guest.has_packet);
    assert_false(darn_transport_has_met(darn_rendezvous_transport(other)));
}

static void a_mistyped_server_never_shows_the_password(void **state G_GNUC_UNUSED)
{
    static const darn_ice_servers cases[] = {
        {.turn = "me:secret"},
        {.turn = "me:my@secret"},
        {.turn = "secret@127.0.0.1:3478"},
        {.turn = "me:secret@127.0.0.1"},
        {.stun = "me:secret@127.0.0.1:3478"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        darn_rendezvous_config config = config_of(NULL);
        config.servers = cases[i];
        GError *error = NULL;
        assert_null(invite(&config, &error));
        assert_null(strstr(error->message, "secret"));
        assert_error_says(&error, DARN_ERROR_USAGE, "HOST:PORT");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stranger_at_the_first_address_does_not_spoil_the_call),
        cmocka_unit_test(a_mistyped_server_never_shows_the_password),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
