#include "tools/net/local_addresses.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <string.h>

#define IPV4_IN_IPV6_OFFSET 12

darn_transport_address darn_transport_address_of(const darn_address *socket_address)
{
    darn_transport_address address;
    memset(&address, 0, sizeof address);
    address.is_ipv6 = darn_address_is_ipv6(socket_address);
    address.port = (uint16_t)darn_address_port(socket_address);
    if (socket_address->any.sa_family == AF_INET) {
        memcpy(address.ip, &socket_address->ipv4.sin_addr, sizeof socket_address->ipv4.sin_addr);
    } else {
        size_t offset = address.is_ipv6 ? 0 : IPV4_IN_IPV6_OFFSET;
        memcpy(address.ip, socket_address->ipv6.sin6_addr.s6_addr + offset,
               sizeof address.ip - offset);
    }
    return address;
}

darn_address darn_socket_address_of(const darn_transport_address *address)
{
    darn_address socket_address = {0};
    if (address->is_ipv6) {
        socket_address.ipv6.sin6_family = AF_INET6;
        socket_address.ipv6.sin6_port = htons(address->port);
        memcpy(&socket_address.ipv6.sin6_addr, address->ip, sizeof socket_address.ipv6.sin6_addr);
    } else {
        socket_address.ipv4.sin_family = AF_INET;
        socket_address.ipv4.sin_port = htons(address->port);
        memcpy(&socket_address.ipv4.sin_addr, address->ip, sizeof socket_address.ipv4.sin_addr);
    }
    return socket_address;
}

bool darn_transport_address_is_loopback(const darn_transport_address *address)
{
    return address->is_ipv6 ? memcmp(address->ip, &in6addr_loopback, sizeof address->ip) == 0
                            : address->ip[0] == IN_LOOPBACKNET;
}

int darn_transport_addresses_resolve(
    const char *text, darn_transport_address addresses[DARN_MAX_INVITATION_ADDRESSES],
    GError **error)
{
    darn_address found[DARN_MAX_INVITATION_ADDRESSES];
    int count = darn_address_resolve(text, found, DARN_MAX_INVITATION_ADDRESSES, error);
    for (int i = 0; i < count; i++) {
        addresses[i] = darn_transport_address_of(&found[i]);
        if (!darn_transport_address_is_unicast(&addresses[i])) {
            darn_refuse(error, "nobody can call \"%s\"; give the address of one machine", text);
            return 0;
        }
    }
    return count;
}

/* A link-local IPv6 address means nothing without its interface, which another machine lacks. */
static bool read_interface(const struct ifaddrs *entry, int family, darn_transport_address *address)
{
    if (!entry->ifa_addr || entry->ifa_addr->sa_family != family || !(entry->ifa_flags & IFF_UP))
        return false;
    darn_address socket_address = {0};
    memcpy(&socket_address, entry->ifa_addr,
           family == AF_INET ? sizeof socket_address.ipv4 : sizeof socket_address.ipv6);
    *address = darn_transport_address_of(&socket_address);
    return !darn_transport_address_is_loopback(address) &&
           (family == AF_INET || !IN6_IS_ADDR_LINKLOCAL(&socket_address.ipv6.sin6_addr));
}

/* A machine may have many idle bridges and temporary IPv6 addresses, so each pass is limited. */
static int list_interfaces(bool with_ipv6, darn_transport_address *addresses, int capacity)
{
    const struct {
        int family;
        bool running;
        int most;
    } passes[] = {{AF_INET, true, 4}, {AF_INET6, true, with_ipv6 ? 3 : 0}, {AF_INET, false, 2}};
    struct ifaddrs *list = NULL;
    if (getifaddrs(&list) != 0)
        return 0;
    int count = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(passes); i++) {
        int end = MIN(capacity, count + passes[i].most);
        for (const struct ifaddrs *entry = list; entry && count < end; entry = entry->ifa_next) {
            if (((entry->ifa_flags & IFF_RUNNING) != 0) == passes[i].running)
                count += read_interface(entry, passes[i].family, &addresses[count]);
        }
    }
    freeifaddrs(list);
    return count;
}

int darn_local_addresses_list(const darn_address *bound,
                              darn_transport_address addresses[DARN_MAX_INVITATION_ADDRESSES])
{
    darn_transport_address only = darn_transport_address_of(bound);
    if (memcmp(only.ip, &in6addr_any, sizeof only.ip) != 0) {
        addresses[0] = only;
        return 1;
    }
    int count = list_interfaces(only.is_ipv6, addresses, DARN_MAX_INVITATION_ADDRESSES - 1);
    addresses[count++] = (darn_transport_address){.ip = {IN_LOOPBACKNET, 0, 0, 1}};
    for (int i = 0; i < count; i++)
        addresses[i].port = only.port;
    return count;
}
