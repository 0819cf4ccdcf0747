#include "tools/net/rendezvous.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "tools/loop/loop.h"
#include "tools/net/local_addresses.h"

/* A reply code may come in several lines, so a fault is told only once the input has paused. */
#define PASTE_PAUSE (500 * DARN_MILLISECOND)

struct darn_rendezvous {
    darn_rendezvous_config config;
    darn_invitation invitation;
    darn_transport *transport;
    darn_timer *timer;

    darn_ice *spare_ice; /* until it is needed and the transport takes it */

    /* A listener's. */
    darn_ice *ice; /* the transport's */
    guint stdin_watch;
    GString *pasted;
    GError *paste_fault;
};

static void notice(const darn_rendezvous *rendezvous, const char *message)
{
    rendezvous->config.notice(rendezvous->config.handler.context, message);
}

static bool has_servers(const darn_rendezvous *rendezvous)
{
    return rendezvous->config.servers.stun || rendezvous->config.servers.turn;
}

static void check_servers(const darn_rendezvous *rendezvous, const darn_ice_offer *offer)
{
    const darn_rendezvous_config *config = &rendezvous->config;
    darn_ice_check_servers(&config->servers, offer,
                           &(darn_messenger){config->notice, config->handler.context});
}

static darn_rendezvous *meeting_new(const darn_rendezvous_config *config, void (*on_timer)(void *))
{
    darn_rendezvous *rendezvous = g_new0(darn_rendezvous, 1);
    rendezvous->config = *config;
    rendezvous->timer = darn_timer_new(on_timer, rendezvous);
    rendezvous->pasted = g_string_new(NULL);
    return rendezvous;
}

static void take_pasted(darn_rendezvous *rendezvous)
{
    GString *pasted = rendezvous->pasted;
    const char *start = g_strrstr(pasted->str, DARN_REPLY_PREFIX);
    if (start)
        g_string_erase(pasted, 0, start - pasted->str);
    if (pasted->str[strspn(pasted->str, " \t\r\n\"'")] == '\0') {
        g_string_truncate(pasted, 0);
        return;
    }
    darn_ice_offer offer;
    g_clear_error(&rendezvous->paste_fault);
    if (darn_reply_parse(&offer, pasted->str, &rendezvous->invitation.key,
                         &rendezvous->paste_fault))
        darn_ice_set_peer(rendezvous->ice, &offer);
    else
        darn_timer_set(rendezvous->timer, darn_now() + PASTE_PAUSE);
    if (!rendezvous->paste_fault || pasted->len > DARN_MAX_CODE_BYTES)
        g_string_truncate(pasted, 0);
}

static gboolean on_stdin(int descriptor, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    darn_rendezvous *rendezvous = context;
    char text[DARN_MAX_CODE_BYTES];
    ssize_t size = read(descriptor, text, sizeof text);
    if (size < 0 && (errno == EINTR || errno == EAGAIN))
        return G_SOURCE_CONTINUE;
    if (size <= 0) {
        rendezvous->stdin_watch = 0;
        return G_SOURCE_REMOVE;
    }
    g_string_append_len(rendezvous->pasted, text, (gssize)strnlen(text, size));
    take_pasted(rendezvous);
    return G_SOURCE_CONTINUE;
}

static bool names_only_loopback(const darn_invitation *invitation)
{
    bool only = true;
    for (int i = 0; i < invitation->address_count; i++)
        only &= darn_transport_address_is_loopback(&invitation->addresses[i]);
    for (int i = 0; i < invitation->ice.candidate_count; i++)
        only &= darn_transport_address_is_loopback(&invitation->ice.candidates[i].address);
    return only;
}

static void show_invitation(darn_rendezvous *rendezvous)
{
    if (names_only_loopback(&rendezvous->invitation))
        notice(rendezvous, "the invitation holds only a loopback address, so only this machine can "
                           "join; connect to a network and listen on it, or give --advertise");
    g_autofree char *text = darn_invitation_to_text(&rendezvous->invitation);
    rendezvous->config.show_code(rendezvous->config.handler.context, text);
}

static void on_listener_gathered(void *context, const darn_ice_offer *offer)
{
    darn_rendezvous *rendezvous = context;
    check_servers(rendezvous, offer);
    rendezvous->invitation.ice = *offer;
    show_invitation(rendezvous);
    if (!rendezvous->config.ignores_stdin)
        rendezvous->stdin_watch =
            darn_loop_watch(STDIN_FILENO, G_IO_IN | G_IO_HUP, on_stdin, rendezvous);
}

/* Fires once to begin, so that every call to the user comes from the main loop, and then after each
 * paste that was no reply. */
static void on_listener_timer(void *context)
{
    darn_rendezvous *rendezvous = context;
    g_autoptr(GError) error = NULL;
    if (rendezvous->paste_fault)
        notice(rendezvous, rendezvous->paste_fault->message);
    else if (!rendezvous->ice)
        show_invitation(rendezvous);
    else if (rendezvous->spare_ice &&
             !darn_transport_add_ice(rendezvous->transport, g_steal_pointer(&rendezvous->spare_ice),
                                     &error))
        notice(rendezvous, error->message);
}

darn_rendezvous *darn_rendezvous_invite(const char *address, const darn_rendezvous_config *config,
                                        GError **error)
{
    g_autoptr(darn_rendezvous) rendezvous = meeting_new(config, on_listener_timer);
    darn_invitation *invitation = &rendezvous->invitation;
    if (!darn_key_generate(&invitation->key, error))
        return NULL;
    const char *wanted = g_str_equal(address, "0") ? NULL : address;
    rendezvous->transport =
        darn_transport_new(DARN_ROLE_LISTENER, wanted, &invitation->key, &config->handler, error);
    if (!rendezvous->transport)
        return NULL;
    darn_address bound = darn_transport_local_address(rendezvous->transport);
    invitation->address_count =
        config->advertised
            ? darn_transport_addresses_resolve(config->advertised, invitation->addresses, error)
            : darn_local_addresses_list(&bound, invitation->addresses);
    if (invitation->address_count == 0) {
        g_prefix_error(error, "--advertise: ");
        return NULL;
    }
    if (has_servers(rendezvous)) {
        /* The listener starts its checks last, when both NATs are open, so it does the choosing. */
        darn_ice_config ice = {config->servers,      true,       bound,
                               on_listener_gathered, rendezvous, false};
        rendezvous->ice = rendezvous->spare_ice = darn_ice_new(&ice, error);
        if (!rendezvous->ice)
            return NULL;
    }
    darn_timer_set(rendezvous->timer, DARN_LONG_AGO);
    return g_steal_pointer(&rendezvous);
}

static void on_joiner_gathered(void *context, const darn_ice_offer *offer)
{
    darn_rendezvous *rendezvous = context;
    check_servers(rendezvous, offer);
    if (offer->candidate_count == 0) {
        notice(rendezvous, "cannot make a reply code: this machine has no usable address");
        return;
    }
    g_autofree char *text = darn_reply_to_text(offer, &rendezvous->invitation.key);
    rendezvous->config.show_code(rendezvous->config.handler.context, text);
}

static void on_joiner_timer(void *context)
{
    darn_rendezvous *rendezvous = context;
    g_autoptr(GError) error = NULL;
    if (darn_transport_has_met(rendezvous->transport))
        return;
    if (rendezvous->invitation.ice.candidate_count == 0) {
        notice(rendezvous,
               "no answer yet from the invitation's addresses; if the listener is behind "
               "a NAT, it needs --stun or --turn, or --advertise with a forwarded port");
        return;
    }
    darn_ice_set_peer(rendezvous->spare_ice, &rendezvous->invitation.ice);
    if (!darn_transport_add_ice(rendezvous->transport, g_steal_pointer(&rendezvous->spare_ice),
                                &error))
        notice(rendezvous, error->message);
}

/* It is no fault that some have no route, as long as there is something to try. */
static bool call_contacts(darn_rendezvous *rendezvous, GError **error)
{
    const darn_invitation *invitation = &rendezvous->invitation;
    g_autoptr(GError) first_fault = NULL;
    bool has_hope = invitation->ice.candidate_count > 0;
    for (int i = 0; i < invitation->address_count; i++) {
        darn_address address = darn_socket_address_of(&invitation->addresses[i]);
        g_autofree char *text = darn_address_to_text(&address);
        has_hope |= darn_transport_add_address(rendezvous->transport, text,
                                               first_fault ? NULL : &first_fault);
    }
    if (!has_hope)
        g_propagate_error(error, g_steal_pointer(&first_fault));
    return has_hope;
}

darn_rendezvous *darn_rendezvous_join(const char *invitation, const darn_rendezvous_config *config,
                                      GError **error)
{
    g_autoptr(darn_rendezvous) rendezvous = meeting_new(config, on_joiner_timer);
    if (!darn_invitation_parse(&rendezvous->invitation, invitation, error))
        return NULL;
    const darn_address anywhere = {.ipv6.sin6_family = AF_INET6};
    darn_ice_config ice = {config->servers, false, anywhere, on_joiner_gathered, rendezvous, false};
    rendezvous->spare_ice = darn_ice_new(&ice, error);
    rendezvous->transport =
        darn_transport_new_caller(&rendezvous->invitation.key, &config->handler);
    if (!rendezvous->spare_ice || !call_contacts(rendezvous, error))
        return NULL;
    darn_timer_set(rendezvous->timer, darn_now() + DARN_TRANSPORT_PATIENCE);
    return g_steal_pointer(&rendezvous);
}

void darn_rendezvous_free(darn_rendezvous *rendezvous)
{
    if (!rendezvous)
        return;
    g_clear_handle_id(&rendezvous->stdin_watch, darn_loop_unwatch);
    darn_timer_free(rendezvous->timer);
    darn_transport_free(rendezvous->transport);
    darn_ice_free(rendezvous->spare_ice);
    g_string_free(rendezvous->pasted, TRUE);
    g_clear_error(&rendezvous->paste_fault);
    darn_invitation_wipe(&rendezvous->invitation);
    g_free(rendezvous);
}

darn_transport *darn_rendezvous_transport(const darn_rendezvous *rendezvous)
{
    return rendezvous->transport;
}
