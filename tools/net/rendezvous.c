#include "tools/net/rendezvous.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "tools/loop/loop.h"
#include "tools/net/local_addresses.h"

/* A reply code may come in several lines, so a fault is told only once the input has paused. */
#define PASTE_PAUSE (500 * DARN_MILLISECOND)

struct darn_meeting {
    darn_meeting_config config;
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

static void notice(const darn_meeting *meeting, const char *message)
{
    meeting->config.notice(meeting->config.handler.context, message);
}

static bool has_servers(const darn_meeting *meeting)
{
    return meeting->config.servers.stun || meeting->config.servers.turn;
}

static void check_servers(const darn_meeting *meeting, const darn_ice_offer *offer)
{
    if (meeting->config.servers.turn && !darn_ice_offer_has(offer, DARN_ICE_RELAYED))
        notice(meeting, "the server of --turn gave no relay; check its address, user and password");
    if (meeting->config.servers.stun && !darn_ice_offer_has(offer, DARN_ICE_REFLEXIVE))
        notice(meeting, "the server of --stun gave no new address; if this end is behind a NAT, "
                        "check that the server is running");
}

static darn_meeting *meeting_new(const darn_meeting_config *config, void (*on_timer)(void *))
{
    darn_meeting *meeting = g_new0(darn_meeting, 1);
    meeting->config = *config;
    meeting->timer = darn_timer_new(on_timer, meeting);
    meeting->pasted = g_string_new(NULL);
    return meeting;
}

static void take_pasted(darn_meeting *meeting)
{
    GString *pasted = meeting->pasted;
    const char *start = g_strrstr(pasted->str, DARN_REPLY_PREFIX);
    if (start)
        g_string_erase(pasted, 0, start - pasted->str);
    if (pasted->str[strspn(pasted->str, " \t\r\n\"'")] == '\0') {
        g_string_truncate(pasted, 0);
        return;
    }
    darn_ice_offer offer;
    g_clear_error(&meeting->paste_fault);
    if (darn_reply_parse(&offer, pasted->str, &meeting->invitation.key, &meeting->paste_fault))
        darn_ice_set_peer(meeting->ice, &offer);
    else
        darn_timer_set(meeting->timer, darn_now() + PASTE_PAUSE);
    if (!meeting->paste_fault || pasted->len > DARN_MAX_CODE_BYTES)
        g_string_truncate(pasted, 0);
}

static gboolean on_stdin(int descriptor, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    darn_meeting *meeting = context;
    char text[DARN_MAX_CODE_BYTES];
    ssize_t size = read(descriptor, text, sizeof text);
    if (size < 0 && (errno == EINTR || errno == EAGAIN))
        return G_SOURCE_CONTINUE;
    if (size <= 0) {
        meeting->stdin_watch = 0;
        return G_SOURCE_REMOVE;
    }
    g_string_append_len(meeting->pasted, text, (gssize)strnlen(text, size));
    take_pasted(meeting);
    return G_SOURCE_CONTINUE;
}

static bool names_only_loopback(const darn_invitation *invitation)
{
    bool only = true;
    for (int i = 0; i < invitation->contact_count; i++)
        only &= darn_contact_is_loopback(&invitation->contacts[i]);
    for (int i = 0; i < invitation->ice.candidate_count; i++)
        only &= darn_contact_is_loopback(&invitation->ice.candidates[i].contact);
    return only;
}

static void show_invitation(darn_meeting *meeting)
{
    if (names_only_loopback(&meeting->invitation))
        notice(meeting, "the invitation holds only a loopback address, so only this machine can "
                        "join; connect to a network and listen on it, or give --advertise");
    g_autofree char *text = darn_invitation_to_text(&meeting->invitation);
    meeting->config.show_code(meeting->config.handler.context, text);
}

static void on_listener_gathered(void *context, const darn_ice_offer *offer)
{
    darn_meeting *meeting = context;
    check_servers(meeting, offer);
    meeting->invitation.ice = *offer;
    show_invitation(meeting);
    if (!meeting->config.ignores_stdin)
        meeting->stdin_watch = darn_loop_watch(STDIN_FILENO, G_IO_IN | G_IO_HUP, on_stdin, meeting);
}

/* Fires once to begin, so that every call to the user comes from the main loop, and then after each
 * paste that was no reply. */
static void on_listener_timer(void *context)
{
    darn_meeting *meeting = context;
    g_autoptr(GError) error = NULL;
    if (meeting->paste_fault)
        notice(meeting, meeting->paste_fault->message);
    else if (!meeting->ice)
        show_invitation(meeting);
    else if (meeting->spare_ice &&
             !darn_transport_add_ice(meeting->transport, g_steal_pointer(&meeting->spare_ice),
                                     &error))
        notice(meeting, error->message);
}

darn_meeting *darn_meeting_invite(const char *address, const darn_meeting_config *config,
                                  GError **error)
{
    g_autoptr(darn_meeting) meeting = meeting_new(config, on_listener_timer);
    darn_invitation *invitation = &meeting->invitation;
    if (!darn_key_generate(&invitation->key, error))
        return NULL;
    const char *wanted = g_str_equal(address, "0") ? NULL : address;
    meeting->transport =
        darn_transport_new(DARN_ROLE_LISTENER, wanted, &invitation->key, &config->handler, error);
    if (!meeting->transport)
        return NULL;
    darn_address bound = darn_transport_local_address(meeting->transport);
    invitation->contact_count =
        config->advertised ? darn_contacts_resolve(config->advertised, invitation->contacts, error)
                           : darn_contacts_list(&bound, invitation->contacts);
    if (invitation->contact_count == 0) {
        g_prefix_error(error, "--advertise: ");
        return NULL;
    }
    if (has_servers(meeting)) {
        /* The listener starts its checks last, when both NATs are open, so it does the choosing. */
        darn_ice_config ice = {config->servers, true, bound, on_listener_gathered, meeting};
        meeting->ice = meeting->spare_ice = darn_ice_new(&ice, error);
        if (!meeting->ice)
            return NULL;
    }
    darn_timer_set(meeting->timer, DARN_LONG_AGO);
    return g_steal_pointer(&meeting);
}

static void on_joiner_gathered(void *context, const darn_ice_offer *offer)
{
    darn_meeting *meeting = context;
    check_servers(meeting, offer);
    if (offer->candidate_count == 0) {
        notice(meeting, "cannot make a reply code: this machine has no usable address");
        return;
    }
    g_autofree char *text = darn_reply_to_text(offer, &meeting->invitation.key);
    meeting->config.show_code(meeting->config.handler.context, text);
}

static void on_joiner_timer(void *context)
{
    darn_meeting *meeting = context;
    g_autoptr(GError) error = NULL;
    if (darn_transport_has_met(meeting->transport))
        return;
    if (meeting->invitation.ice.candidate_count == 0) {
        notice(meeting, "no answer yet from the invitation's addresses; if the listener is behind "
                        "a NAT, it needs --stun or --turn, or --advertise with a forwarded port");
        return;
    }
    darn_ice_set_peer(meeting->spare_ice, &meeting->invitation.ice);
    if (!darn_transport_add_ice(meeting->transport, g_steal_pointer(&meeting->spare_ice), &error))
        notice(meeting, error->message);
}

/* It is no fault that some have no route, as long as there is something to try. */
static bool call_contacts(darn_meeting *meeting, GError **error)
{
    const darn_invitation *invitation = &meeting->invitation;
    g_autoptr(GError) first_fault = NULL;
    bool has_hope = invitation->ice.candidate_count > 0;
    for (int i = 0; i < invitation->contact_count; i++) {
        darn_address address = darn_contact_to_address(&invitation->contacts[i]);
        g_autofree char *text = darn_address_to_text(&address);
        has_hope |=
            darn_transport_add_address(meeting->transport, text, first_fault ? NULL : &first_fault);
    }
    if (!has_hope)
        g_propagate_error(error, g_steal_pointer(&first_fault));
    return has_hope;
}

darn_meeting *darn_meeting_join(const char *invitation, const darn_meeting_config *config,
                                GError **error)
{
    g_autoptr(darn_meeting) meeting = meeting_new(config, on_joiner_timer);
    if (!darn_invitation_parse(&meeting->invitation, invitation, error))
        return NULL;
    const darn_address anywhere = {.ipv6.sin6_family = AF_INET6};
    darn_ice_config ice = {config->servers, false, anywhere, on_joiner_gathered, meeting};
    meeting->spare_ice = darn_ice_new(&ice, error);
    meeting->transport = darn_transport_new_caller(&meeting->invitation.key, &config->handler);
    if (!meeting->spare_ice || !call_contacts(meeting, error))
        return NULL;
    darn_timer_set(meeting->timer, darn_now() + DARN_TRANSPORT_PATIENCE);
    return g_steal_pointer(&meeting);
}

void darn_meeting_free(darn_meeting *meeting)
{
    if (!meeting)
        return;
    g_clear_handle_id(&meeting->stdin_watch, darn_loop_unwatch);
    darn_timer_free(meeting->timer);
    darn_transport_free(meeting->transport);
    darn_ice_free(meeting->spare_ice);
    g_string_free(meeting->pasted, TRUE);
    g_clear_error(&meeting->paste_fault);
    darn_invitation_wipe(&meeting->invitation);
    g_free(meeting);
}

darn_transport *darn_meeting_transport(const darn_meeting *meeting)
{
    return meeting->transport;
}
