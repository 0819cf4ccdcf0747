#include "tools/net/udp.h"

#include <errno.h>
#include <netdb.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tools/loop/loop.h"

/* Holds a third of a second at the highest bit rate. The system may grant less. */
#define SOCKET_BUFFER_BYTES (4 << 20)
/* A flood must not keep the timers from their turn. */
#define DATAGRAMS_PER_TURN 64

struct darn_udp {
    int descriptor;
    int dscp;
    guint watch;
    darn_udp_handler handler;
    void *context;
    darn_address arrival;
    darn_instant arrived_at;
    uint8_t buffer[UINT16_MAX];
};

/* Room for either family's packet information, and for a timestamp. */
typedef struct {
    _Alignas(struct cmsghdr)
        uint8_t bytes[CMSG_SPACE(sizeof(struct in6_pktinfo)) + CMSG_SPACE(sizeof(struct timespec))];
} control_buffer;

typedef struct addrinfo address_list;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(address_list, freeaddrinfo)

static socklen_t address_size(const darn_address *address)
{
    return address->any.sa_family == AF_INET6 ? sizeof address->ipv6 : sizeof address->ipv4;
}

bool darn_address_equal(const darn_address *a, const darn_address *b)
{
    if (a->any.sa_family != b->any.sa_family)
        return false;
    if (a->any.sa_family != AF_INET6)
        return a->ipv4.sin_port == b->ipv4.sin_port &&
               a->ipv4.sin_addr.s_addr == b->ipv4.sin_addr.s_addr;
    return a->ipv6.sin6_port == b->ipv6.sin6_port &&
           a->ipv6.sin6_scope_id == b->ipv6.sin6_scope_id &&
           IN6_ARE_ADDR_EQUAL(&a->ipv6.sin6_addr, &b->ipv6.sin6_addr);
}

bool darn_address_is_ipv6(const darn_address *address)
{
    return address->any.sa_family == AF_INET6 && !IN6_IS_ADDR_V4MAPPED(&address->ipv6.sin6_addr);
}

/* The port is at the same place in both families. */
int darn_address_port(const darn_address *address)
{
    return g_ntohs(address->ipv4.sin_port);
}

char *darn_address_to_text(const darn_address *address)
{
    char host[NI_MAXHOST];
    char port[NI_MAXSERV];
    if (getnameinfo(&address->any, address_size(address), host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        return g_strdup("an unknown address");
    if (darn_address_is_ipv6(address))
        return g_strdup_printf("[%s]:%s", host, port);
    /* A dual-stack socket sees IPv4 peers as ::ffff:a.b.c.d. */
    const char *colon = strrchr(host, ':');
    return g_strdup_printf("%s:%s", colon ? colon + 1 : host, port);
}

/* Leaves `*host` NULL if the text is a port alone. `*port` points into the text. */
static bool split(const char *text, char **host, const char **port, GError **error)
{
    const char *colon = strrchr(text, ':');
    *port = colon ? colon + 1 : text;
    if (!g_ascii_string_to_unsigned(*port, 10, 1, UINT16_MAX, NULL, NULL))
        return darn_refuse(error, "the address \"%s\" must end in a port from 1 to 65535", text);
    if (!colon || colon == text)
        return true;
    if (text[0] == '[' && colon[-1] == ']')
        *host = g_strndup(text + 1, colon - text - 2);
    else if (strchr(text, ':') == colon)
        *host = g_strndup(text, colon - text);
    else
        return darn_refuse(error, "the IPv6 address in \"%s\" needs brackets, as in [::1]:5004",
                           text);
    return true;
}

static address_list *resolve(const char *host, const char *port, GError **error)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_DGRAM, .ai_flags = AI_NUMERICSERV};
    address_list *list = NULL;
    int status = getaddrinfo(host, port, &hints, &list);
    if (status != 0)
        darn_fail(error, "cannot find the host \"%s\": %s", host, gai_strerror(status));
    return list;
}

/* Opens a socket, and has `attach` (bind or check_route) try it on the address. Sets errno. */
static int open_socket(const struct addrinfo *address,
                       int (*attach)(int, const struct sockaddr *, socklen_t))
{
    const int buffer_bytes = SOCKET_BUFFER_BYTES;
    const int off = 0;
    const int on = 1;
    int descriptor = socket(address->ai_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (descriptor < 0)
        return -1;
    setsockopt(descriptor, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes);
    setsockopt(descriptor, SOL_SOCKET, SO_SNDBUF, &buffer_bytes, sizeof buffer_bytes);
    setsockopt(descriptor, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on);
    if (address->ai_family == AF_INET6) {
        setsockopt(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off);
        setsockopt(descriptor, IPPROTO_IPV6, IPV6_RECVPKTINFO, &on, sizeof on);
    } else {
        setsockopt(descriptor, IPPROTO_IP, IP_PKTINFO, &on, sizeof on);
    }
    if (attach(descriptor, address->ai_addr, address->ai_addrlen) == 0)
        return descriptor;
    int cause = errno;
    close(descriptor);
    errno = cause;
    return -1;
}

/* Connecting sends nothing, but shows whether there is a route. It takes a socket of its own: once
 * connected over IPv6, a Linux socket stays deaf to other addresses even if that is undone. */
static int check_route(int descriptor G_GNUC_UNUSED, const struct sockaddr *address, socklen_t size)
{
    int trial = socket(address->sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (trial < 0)
        return -1;
    int status = connect(trial, address, size);
    int cause = errno;
    close(trial);
    errno = cause;
    return status;
}

/* UDP cannot tell which of a name's addresses has a listener. Both ends therefore try IPv4 first,
 * and so agree on what "localhost" means. */
static darn_udp *open_first(const address_list *list,
                            int (*attach)(int, const struct sockaddr *, socklen_t),
                            darn_address *chosen)
{
    static const int families[] = {AF_INET, AF_INET6};
    for (size_t i = 0; i < G_N_ELEMENTS(families); i++) {
        for (const struct addrinfo *entry = list; entry; entry = entry->ai_next) {
            int descriptor = entry->ai_family == families[i] ? open_socket(entry, attach) : -1;
            if (descriptor < 0)
                continue;
            memset(chosen, 0, sizeof *chosen);
            memcpy(chosen, entry->ai_addr, entry->ai_addrlen);
            darn_udp *udp = g_new0(darn_udp, 1);
            udp->descriptor = descriptor;
            udp->arrived_at = darn_now();
            return udp;
        }
    }
    return NULL;
}

static darn_udp *listen_at(const char *host, const char *port, const char *text, GError **error)
{
    g_autoptr(address_list) list = resolve(host, port, error);
    if (!list)
        return NULL;
    darn_address bound;
    darn_udp *udp = open_first(list, bind, &bound);
    if (!udp)
        darn_fail(error, "cannot listen on %s: %s", text, g_strerror(errno));
    return udp;
}

darn_udp *darn_udp_listen(const char *text, GError **error)
{
    g_autofree char *host = NULL;
    const char *port = "0";
    if (!text)
        text = "a free port";
    else if (!split(text, &host, &port, error))
        return NULL;
    if (host)
        return listen_at(host, port, text, error);
    darn_udp *udp = listen_at("::", port, text, NULL);
    return udp ? udp : listen_at("0.0.0.0", port, text, error);
}

static address_list *resolve_peer(const char *text, GError **error)
{
    g_autofree char *host = NULL;
    const char *port = NULL;
    if (!split(text, &host, &port, error))
        return NULL;
    if (host)
        return resolve(host, port, error);
    darn_refuse(error, "the address \"%s\" needs a host, as in localhost:%s", text, port);
    return NULL;
}

int darn_address_resolve(const char *text, darn_address *addresses, int capacity, GError **error)
{
    g_autoptr(address_list) list = resolve_peer(text, error);
    int count = 0;
    for (const struct addrinfo *entry = list; entry && count < capacity; entry = entry->ai_next) {
        addresses[count] = (darn_address){0};
        memcpy(&addresses[count++], entry->ai_addr, entry->ai_addrlen);
    }
    return count;
}

darn_udp *darn_udp_open_towards(const char *text, darn_address *peer, GError **error)
{
    g_autoptr(address_list) list = resolve_peer(text, error);
    if (!list)
        return NULL;
    darn_udp *udp = open_first(list, check_route, peer);
    if (!udp)
        darn_fail(error, "cannot reach %s: %s", text, g_strerror(errno));
    return udp;
}

bool darn_address_find(const char *text, darn_address *address, GError **error)
{
    g_autoptr(darn_udp) trial = darn_udp_open_towards(text, address, error);
    return trial != NULL;
}

void darn_udp_free(darn_udp *udp)
{
    if (!udp)
        return;
    g_clear_handle_id(&udp->watch, darn_loop_unwatch);
    close(udp->descriptor);
    g_free(udp);
}

static void read_arrival(darn_udp *udp, struct msghdr *message)
{
    darn_address *address = &udp->arrival;
    *address = (darn_address){0};
    darn_instant arrived_at = darn_now();
    for (struct cmsghdr *header = CMSG_FIRSTHDR(message); header;
         header = CMSG_NXTHDR(message, header)) {
        const void *data = CMSG_DATA(header);
        if (header->cmsg_level == IPPROTO_IPV6 && header->cmsg_type == IPV6_PKTINFO) {
            address->ipv6.sin6_family = AF_INET6;
            address->ipv6.sin6_addr = ((const struct in6_pktinfo *)data)->ipi6_addr;
        } else if (header->cmsg_level == IPPROTO_IP && header->cmsg_type == IP_PKTINFO) {
            address->ipv4.sin_family = AF_INET;
            address->ipv4.sin_addr = ((const struct in_pktinfo *)data)->ipi_spec_dst;
        } else if (header->cmsg_level == SOL_SOCKET && header->cmsg_type == SCM_TIMESTAMPNS) {
            arrived_at = darn_instant_of_stamp(data);
        }
    }
    udp->arrived_at = MAX(udp->arrived_at, arrived_at);
}

static gboolean on_readable(int descriptor, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    darn_udp *udp = context;
    for (int i = 0; i < DATAGRAMS_PER_TURN; i++) {
        darn_address from = {0};
        control_buffer control;
        struct msghdr message = {
            .msg_name = &from,
            .msg_namelen = sizeof from,
            .msg_iov = &(struct iovec){udp->buffer, sizeof udp->buffer},
            .msg_iovlen = 1,
            .msg_control = &control,
            .msg_controllen = sizeof control,
        };
        ssize_t size = recvmsg(descriptor, &message, 0);
        if (size < 0)
            break;
        read_arrival(udp, &message);
        udp->handler(udp->context, udp->buffer, (size_t)size, &from);
    }
    return G_SOURCE_CONTINUE;
}

void darn_udp_watch(darn_udp *udp, darn_udp_handler handler, void *context)
{
    g_assert(udp->watch == 0);
    udp->handler = handler;
    udp->context = context;
    udp->watch = darn_loop_watch(udp->descriptor, G_IO_IN, on_readable, udp);
}

bool darn_udp_send(darn_udp *udp, const uint8_t *datagram, size_t size, const darn_address *to)
{
    return sendto(udp->descriptor, datagram, size, 0, &to->any, address_size(to)) >= 0;
}

darn_address darn_udp_arrival_address(const darn_udp *udp)
{
    return udp->arrival;
}

darn_instant darn_udp_arrival_time(const darn_udp *udp)
{
    return udp->arrived_at;
}

static void attach_control(struct msghdr *message, int level, int type, const void *data,
                           size_t size)
{
    struct cmsghdr *header = message->msg_control;
    *header = (struct cmsghdr){.cmsg_len = CMSG_LEN(size), .cmsg_level = level, .cmsg_type = type};
    memcpy(CMSG_DATA(header), data, size);
    message->msg_controllen = CMSG_SPACE(size);
}

bool darn_udp_send_from(darn_udp *udp, const uint8_t *datagram, size_t size, const darn_address *to,
                        const darn_address *from)
{
    control_buffer control = {0};
    struct msghdr message = {
        .msg_name = (void *)to,
        .msg_namelen = address_size(to),
        .msg_iov = &(struct iovec){(void *)datagram, size},
        .msg_iovlen = 1,
        .msg_control = &control,
    };
    if (from->any.sa_family == AF_INET6) {
        struct in6_pktinfo source = {.ipi6_addr = from->ipv6.sin6_addr};
        attach_control(&message, IPPROTO_IPV6, IPV6_PKTINFO, &source, sizeof source);
    } else {
        struct in_pktinfo source = {.ipi_spec_dst = from->ipv4.sin_addr};
        attach_control(&message, IPPROTO_IP, IP_PKTINFO, &source, sizeof source);
    }
    if (sendmsg(udp->descriptor, &message, 0) >= 0)
        return true;
    return (errno == EINVAL || errno == ENETUNREACH) && darn_udp_send(udp, datagram, size, to);
}

void darn_udp_set_dscp(darn_udp *udp, int dscp)
{
    if (dscp == udp->dscp)
        return;
    udp->dscp = dscp;
    /* A socket of either family refuses at most one of these, and a dual-stack one needs both. */
    int traffic_class = dscp << 2;
    setsockopt(udp->descriptor, IPPROTO_IP, IP_TOS, &traffic_class, sizeof traffic_class);
    setsockopt(udp->descriptor, IPPROTO_IPV6, IPV6_TCLASS, &traffic_class, sizeof traffic_class);
}

darn_address darn_udp_local_address(const darn_udp *udp)
{
    darn_address address = {0};
    socklen_t size = sizeof address;
    getsockname(udp->descriptor, &address.any, &size);
    return address;
}
