#include "tools/net/ice.h"

#include <linux/sockios.h>
#include <nice/agent.h>
#include <string.h>
#include <sys/ioctl.h>

#include "tools/loop/loop.h"
#include "tools/net/local_addresses.h"

#define COMPONENT 1
/* libnice gives a check up after 2 s. Starting again also keeps this end's NAT open. */
#define RECHECK_SILENCE (3 * DARN_SECOND)
/* The header of ChannelData, and the padding that it may have (RFC 8656, 12.4 and 12.5). */
#define RELAY_BYTES (4 + 3)
/* libnice's default is a few dozen packets, which is less than a key frame. */
#define SOCKET_BUFFER_BYTES (4 << 20)

typedef struct {
    char *ip; /* NULL if there is no such server */
    unsigned port;
} server;

typedef struct {
    int count;
    darn_transport_address addresses[DARN_MAX_INVITATION_ADDRESSES];
} local_addresses;

struct darn_ice {
    darn_ice_config config;
    server stun;
    server turn;
    char *user;
    char *password;
    void (*handler)(void *context, darn_span datagram);
    void *context;

    NiceAgent *agent;
    guint stream;
    GPtrArray *sockets; /* of GSocket; may be NULL */
    darn_instant arrived_at;
    int dscp;
    local_addresses addresses;
    bool is_gathering;
    bool has_offered;
    darn_ice_offer ours;
    darn_ice_offer theirs;
    darn_instant quiet_since;
    darn_timer *recheck_timer;
};

static const NiceCandidateType candidate_types[] = {
    [DARN_ICE_HOST] = NICE_CANDIDATE_TYPE_HOST,
    [DARN_ICE_REFLEXIVE] = NICE_CANDIDATE_TYPE_SERVER_REFLEXIVE,
    [DARN_ICE_RELAYED] = NICE_CANDIDATE_TYPE_RELAYED,
};

static NiceAddress to_nice_address(const darn_transport_address *transport_address)
{
    darn_address address = darn_socket_address_of(transport_address);
    NiceAddress result;
    nice_address_init(&result);
    nice_address_set_from_sockaddr(&result, &address.any);
    return result;
}

/* libnice takes no names. */
static bool find_server(server *found, const char *text, GError **error)
{
    darn_address address;
    if (!darn_address_find(text, &address, error))
        return false;
    darn_transport_address resolved = darn_transport_address_of(&address);
    NiceAddress numeric = to_nice_address(&resolved);
    *found = (server){g_malloc0(NICE_ADDRESS_STRING_LEN), resolved.port};
    nice_address_to_string(&numeric, found->ip);
    return true;
}

static bool find_stun_server(darn_ice *ice, const char *text, GError **error)
{
    if (strchr(text, '@'))
        return darn_refuse(error, "--stun takes HOST:PORT; a user and password go with --turn");
    if (find_server(&ice->stun, text, error))
        return true;
    g_prefix_error(error, "--stun: ");
    return false;
}

/* A time-limited user name has its time of expiry on one side of a colon, and its password is in
 * base64, which has none. Any other name ends at the first colon, so that a password may have them;
 * its own are written as %3A. Returns NULL if there is no colon before `end`. */
static const char *find_end_of_user(const char *text, const char *end)
{
    g_autofree char *credentials = g_strndup(text, end - text);
    return g_regex_match_simple("(^|:)[0-9]{9,}:", credentials, G_REGEX_RAW, 0)
               ? g_strrstr_len(text, end - text, ":")
               : memchr(text, ':', end - text);
}

static char *unescape_colons(const char *text, const char *end)
{
    GString *user = g_string_new_len(text, end - text);
    g_string_replace(user, "%3A", ":", 0);
    g_string_replace(user, "%3a", ":", 0);
    return g_string_free(user, FALSE);
}

/* What follows the last '@' is part of the password if the host was left out, so even that is never
 * quoted. */
static bool find_turn_server(darn_ice *ice, const char *text, GError **error)
{
    const char *at = strrchr(text, '@');
    const char *colon = at ? find_end_of_user(text, at) : NULL;
    g_autoptr(GError) cause = NULL;
    if (colon && colon > text && colon + 1 < at && find_server(&ice->turn, at + 1, &cause)) {
        ice->user = unescape_colons(text, colon);
        ice->password = g_strndup(colon + 1, at - colon - 1);
        return true;
    }
    if (g_error_matches(cause, DARN_ERROR, DARN_ERROR_FAILED))
        return darn_fail(error, "cannot find or reach the server of --turn; check its HOST");
    return darn_refuse(error, "--turn takes USER:PASSWORD@HOST:PORT");
}

/* Loopback is of use only to one who asked for it alone. */
static local_addresses list_addresses(const darn_ice *ice)
{
    local_addresses list = {0};
    list.count = darn_local_addresses_list(&ice->config.bound, list.addresses);
    if (list.count > 1)
        list.count--;
    return list;
}

static bool have_addresses_changed(const darn_ice *ice)
{
    local_addresses now = list_addresses(ice);
    bool changed = now.count != ice->addresses.count;
    for (int i = 0; i < now.count && !changed; i++)
        changed = memcmp(now.addresses[i].ip, ice->addresses.addresses[i].ip,
                         sizeof now.addresses[i].ip) != 0;
    return changed;
}

static void free_candidates(GSList *list)
{
    g_slist_free_full(list, (GDestroyNotify)nice_candidate_free);
}

/* If there are too many, it is host candidates that go: they are the least likely to work. */
static void describe_candidates(darn_ice *ice)
{
    darn_ice_offer *offer = &ice->ours;
    GSList *list = nice_agent_get_local_candidates(ice->agent, ice->stream, COMPONENT);
    for (int kind = DARN_ICE_RELAYED; kind >= DARN_ICE_HOST; kind--) {
        for (const GSList *item = list; item; item = item->next) {
            const NiceCandidate *candidate = item->data;
            if (candidate->type != candidate_types[kind] ||
                offer->candidate_count == DARN_MAX_ICE_CANDIDATES)
                continue;
            darn_address address = {0};
            nice_address_copy_to_sockaddr(&candidate->addr, &address.any);
            offer->candidates[offer->candidate_count++] = (darn_ice_candidate){
                kind, candidate->priority, darn_transport_address_of(&address)};
        }
    }
    free_candidates(list);
}

static void start_checks(darn_ice *ice)
{
    if (ice->is_gathering || !ice->theirs.fragment[0])
        return;
    GSList *list = NULL;
    for (int i = 0; i < ice->theirs.candidate_count; i++) {
        const darn_ice_candidate *offered = &ice->theirs.candidates[i];
        NiceCandidate *candidate = nice_candidate_new(candidate_types[offered->kind]);
        candidate->transport = NICE_CANDIDATE_TRANSPORT_UDP;
        candidate->stream_id = ice->stream;
        candidate->component_id = COMPONENT;
        candidate->priority = offered->priority;
        candidate->addr = to_nice_address(&offered->address);
        /* With one component, foundations would only hold checks back. */
        g_snprintf(candidate->foundation, sizeof candidate->foundation, "%d", i + 1);
        list = g_slist_append(list, candidate);
    }
    nice_agent_set_remote_credentials(ice->agent, ice->stream, ice->theirs.fragment,
                                      ice->theirs.password);
    if (list)
        nice_agent_set_remote_candidates(ice->agent, ice->stream, COMPONENT, list);
    free_candidates(list);
    ice->quiet_since = darn_now();
    if (!ice->config.answers_offers)
        darn_timer_set(ice->recheck_timer, ice->quiet_since + RECHECK_SILENCE);
}

static void finish_gathering(darn_ice *ice)
{
    ice->is_gathering = false;
    if (!ice->has_offered) {
        ice->has_offered = true;
        describe_candidates(ice);
        ice->config.gathered(ice->config.context, &ice->ours);
    }
    start_checks(ice);
}

static void on_gathered(NiceAgent *agent G_GNUC_UNUSED, guint stream G_GNUC_UNUSED, void *context)
{
    darn_ice *ice = context;
    if (ice->is_gathering)
        finish_gathering(ice);
}

/* NOLINTBEGIN(readability-non-const-parameter): NiceAgentRecvFunc fixes the type */
static void on_received(NiceAgent *agent G_GNUC_UNUSED, guint stream G_GNUC_UNUSED,
                        guint component G_GNUC_UNUSED, guint size, char *data, void *context)
{
    darn_ice *ice = context;
    ice->quiet_since = darn_now();
    ice->handler(ice->context, (darn_span){(uint8_t *)data, size});
}
/* NOLINTEND(readability-non-const-parameter) */

/* The first agent makes them up, and they are kept from then on. */
static void settle_credentials(darn_ice *ice)
{
    darn_ice_offer *ours = &ice->ours;
    if (ours->fragment[0]) {
        nice_agent_set_local_credentials(ice->agent, ice->stream, ours->fragment, ours->password);
        return;
    }
    g_autofree char *fragment = NULL;
    g_autofree char *password = NULL;
    nice_agent_get_local_credentials(ice->agent, ice->stream, &fragment, &password);
    g_strlcpy(ours->fragment, fragment, sizeof ours->fragment);
    g_strlcpy(ours->password, password, sizeof ours->password);
}

static void widen_buffers(darn_ice *ice)
{
    ice->sockets = nice_agent_get_sockets(ice->agent, ice->stream, COMPONENT);
    for (guint i = 0; ice->sockets && i < ice->sockets->len; i++)
        g_socket_set_option(ice->sockets->pdata[i], SOL_SOCKET, SO_RCVBUF, SOCKET_BUFFER_BYTES,
                            NULL);
}

static void open_agent(darn_ice *ice)
{
    g_autoptr(GMainContext) loop = g_main_context_ref_thread_default();
    ice->agent = nice_agent_new(loop, NICE_COMPATIBILITY_RFC5245);
    g_object_set(ice->agent, "upnp", FALSE, "ice-tcp", FALSE, "controlling-mode",
                 (gboolean)ice->config.is_controlling, NULL);
    if (ice->stun.ip)
        g_object_set(ice->agent, "stun-server", ice->stun.ip, "stun-server-port", ice->stun.port,
                     NULL);
    g_signal_connect(ice->agent, "candidate-gathering-done", G_CALLBACK(on_gathered), ice);

    ice->addresses = list_addresses(ice);
    for (int i = 0; i < ice->addresses.count; i++) {
        NiceAddress address = to_nice_address(&ice->addresses.addresses[i]);
        nice_address_set_port(&address, 0);
        nice_agent_add_local_address(ice->agent, &address);
    }
    ice->stream = nice_agent_add_stream(ice->agent, 1);
    guint port = (guint)darn_address_port(&ice->config.bound);
    if (ice->config.answers_offers)
        nice_agent_set_port_range(ice->agent, ice->stream, COMPONENT, port, port);
    ice->dscp = 0;
    settle_credentials(ice);
    if (ice->turn.ip)
        nice_agent_set_relay_info(ice->agent, ice->stream, COMPONENT, ice->turn.ip, ice->turn.port,
                                  ice->user, ice->password, NICE_RELAY_TYPE_TURN_UDP);
    nice_agent_attach_recv(ice->agent, ice->stream, COMPONENT, loop, on_received, ice);
    ice->is_gathering = true;
    if (nice_agent_gather_candidates(ice->agent, ice->stream)) {
        widen_buffers(ice);
    } else {
        ice->addresses.count = 0; /* so that the next recheck tries again */
        finish_gathering(ice);
    }
}

static void on_closed(GObject *source G_GNUC_UNUSED, GAsyncResult *result G_GNUC_UNUSED,
                      void *agent)
{
    g_object_unref(agent);
}

/* The main loop gives a relay back. If it never runs again, the server lets the relay lapse. */
static void close_agent(darn_ice *ice)
{
    if (!ice->agent)
        return;
    g_clear_pointer(&ice->sockets, g_ptr_array_unref);
    g_signal_handlers_disconnect_by_data(ice->agent, ice);
    nice_agent_attach_recv(ice->agent, ice->stream, COMPONENT, NULL, NULL, NULL);
    if (ice->turn.ip)
        nice_agent_close_async(ice->agent, on_closed, ice->agent);
    else
        g_object_unref(ice->agent);
    ice->agent = NULL;
}

/* libnice keeps sending on the path that it has until the checks find another. */
static void restart_checks(darn_ice *ice)
{
    nice_agent_restart_stream(ice->agent, ice->stream);
    settle_credentials(ice);
    start_checks(ice);
}

static void recheck(void *context)
{
    darn_ice *ice = context;
    if (darn_now() - ice->quiet_since < RECHECK_SILENCE) {
        darn_timer_set(ice->recheck_timer, ice->quiet_since + RECHECK_SILENCE);
    } else if (have_addresses_changed(ice)) {
        close_agent(ice);
        open_agent(ice);
    } else {
        restart_checks(ice);
    }
}

darn_ice *darn_ice_new(const darn_ice_config *config, GError **error)
{
    darn_ice *ice = g_new0(darn_ice, 1);
    ice->config = *config;
    ice->recheck_timer = darn_timer_new(recheck, ice);
    const darn_ice_servers *servers = &config->servers;
    if ((!servers->stun || find_stun_server(ice, servers->stun, error)) &&
        (!servers->turn || find_turn_server(ice, servers->turn, error)))
        return ice;
    darn_ice_free(ice);
    return NULL;
}

void darn_ice_free(darn_ice *ice)
{
    if (!ice)
        return;
    close_agent(ice);
    darn_timer_free(ice->recheck_timer);
    g_free(ice->stun.ip);
    g_free(ice->turn.ip);
    g_free(ice->user);
    g_free(ice->password);
    g_free(ice);
}

void darn_ice_watch(darn_ice *ice, void (*handler)(void *context, darn_span datagram),
                    void *context)
{
    g_assert(!ice->agent);
    ice->handler = handler;
    ice->context = context;
    open_agent(ice);
}

/* libnice reads the sockets itself, a datagram at a time, and does not say which it read. The
 * kernel keeps the stamp of the last one read from each. */
darn_instant darn_ice_arrival_time(darn_ice *ice)
{
    darn_instant newest = DARN_LONG_AGO;
    for (guint i = 0; ice->sockets && i < ice->sockets->len; i++) {
        struct timespec stamp;
        if (ioctl(g_socket_get_fd(ice->sockets->pdata[i]), SIOCGSTAMPNS, &stamp) == 0)
            newest = MAX(newest, darn_instant_of_stamp(&stamp));
    }
    ice->arrived_at = MAX(ice->arrived_at, newest == DARN_LONG_AGO ? darn_now() : newest);
    return ice->arrived_at;
}

void darn_ice_set_peer(darn_ice *ice, const darn_ice_offer *offer)
{
    bool had_peer = ice->theirs.candidate_count > 0;
    ice->theirs = *offer;
    if (ice->agent && had_peer)
        restart_checks(ice);
    else if (ice->agent)
        start_checks(ice);
}

const darn_ice_offer *darn_ice_answer(darn_ice *ice, const darn_ice_offer *offer)
{
    ice->theirs = offer ? *offer : (darn_ice_offer){0};
    ice->ours = (darn_ice_offer){0};
    if (have_addresses_changed(ice)) {
        close_agent(ice);
        open_agent(ice);
    } else {
        restart_checks(ice);
    }
    describe_candidates(ice);
    return &ice->ours;
}

void darn_ice_send(darn_ice *ice, darn_span datagram)
{
    nice_agent_send(ice->agent, ice->stream, COMPONENT, (guint)datagram.size,
                    (const char *)datagram.data);
}

void darn_ice_set_dscp(darn_ice *ice, int dscp)
{
    if (dscp != ice->dscp)
        nice_agent_set_stream_tos(ice->agent, ice->stream, dscp << 2);
    ice->dscp = dscp;
}

static bool offers_ipv6(const darn_ice_offer *offer)
{
    for (int i = 0; i < offer->candidate_count; i++) {
        if (offer->candidates[i].address.is_ipv6)
            return true;
    }
    return false;
}

/* The leg between an end and its relay may be IPv6 whatever the relayed address is. */
darn_overhead darn_ice_overhead(const darn_ice *ice)
{
    if (!darn_ice_offer_has(&ice->ours, DARN_ICE_RELAYED) &&
        !darn_ice_offer_has(&ice->theirs, DARN_ICE_RELAYED))
        return darn_overhead_of(offers_ipv6(&ice->ours) || offers_ipv6(&ice->theirs), true);
    darn_overhead overhead = darn_overhead_of(true, true);
    overhead.rtp_bytes += RELAY_BYTES;
    overhead.rtcp_bytes += RELAY_BYTES;
    return overhead;
}

darn_overhead darn_ice_path_overhead(const darn_ice *ice)
{
    NiceCandidate *local;
    NiceCandidate *remote;
    if (!nice_agent_get_selected_pair(ice->agent, ice->stream, COMPONENT, &local, &remote) ||
        local->type == NICE_CANDIDATE_TYPE_RELAYED || remote->type == NICE_CANDIDATE_TYPE_RELAYED)
        return darn_ice_overhead(ice);
    return darn_overhead_of(nice_address_ip_version(&remote->addr) == 6, true);
}

void darn_ice_check_servers(const darn_ice_servers *servers, const darn_ice_offer *offer,
                            const darn_messenger *messenger)
{
    if (servers->turn && !darn_ice_offer_has(offer, DARN_ICE_RELAYED))
        darn_tell(messenger,
                  "the server of --turn gave no relay; check its address, user and password");
    if (servers->stun && !darn_ice_offer_has(offer, DARN_ICE_REFLEXIVE))
        darn_tell(messenger,
                  "the server of --stun gave no new address; if this end is behind a NAT, "
                  "check that the server is running");
}
