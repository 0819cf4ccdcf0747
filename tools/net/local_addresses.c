#include "tools/net/local_addresses.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <string.h>

#define IPV4_IN_IPV6_OFFSET 12

darn_contact darn_contact_of(const darn_address *address)
{
    darn_contact contact;
    memset(&contact, 0, sizeof contact);
    contact.is_ipv6 = darn_address_is_ipv6(address);
    if (address->any.sa_family == AF_INET) {
        memcpy(contact.ip, &address->ipv4.sin_addr, sizeof address->ipv4.sin_addr);
        contact.port = ntohs(address->ipv4.sin_port);
    } else {
        size_t offset = contact.is_ipv6 ? 0 : IPV4_IN_IPV6_OFFSET;
        memcpy(contact.ip, address->ipv6.sin6_addr.s6_addr + offset, sizeof contact.ip - offset);
        contact.port = ntohs(address->ipv6.sin6_port);
    }
    return contact;
}

darn_address darn_contact_to_address(const darn_contact *contact)
{
    darn_address address = {0};
    if (contact->is_ipv6) {
        address.ipv6.sin6_family = AF_INET6;
        address.ipv6.sin6_port = htons(contact->port);
        memcpy(&address.ipv6.sin6_addr, contact->ip, sizeof address.ipv6.sin6_addr);
    } else {
        address.ipv4.sin_family = AF_INET;
        address.ipv4.sin_port = htons(contact->port);
        memcpy(&address.ipv4.sin_addr, contact->ip, sizeof address.ipv4.sin_addr);
    }
    return address;
}

bool darn_contact_is_loopback(const darn_contact *contact)
{
    return contact->is_ipv6 ? memcmp(contact->ip, &in6addr_loopback, sizeof contact->ip) == 0
                            : contact->ip[0] == IN_LOOPBACKNET;
}

int darn_contacts_resolve(const char *text, darn_contact contacts[DARN_MAX_CONTACTS],
                          GError **error)
{
    darn_address addresses[DARN_MAX_CONTACTS];
    int count = darn_address_resolve(text, addresses, DARN_MAX_CONTACTS, error);
    for (int i = 0; i < count; i++) {
        contacts[i] = darn_contact_of(&addresses[i]);
        if (!darn_contact_is_unicast(&contacts[i])) {
            darn_refuse(error, "nobody can call \"%s\"; give the address of one machine", text);
            return 0;
        }
    }
    return count;
}

/* A link-local IPv6 address means nothing without its interface, which another machine lacks. */
static bool read_interface(const struct ifaddrs *entry, int family, darn_contact *contact)
{
    if (!entry->ifa_addr || entry->ifa_addr->sa_family != family || !(entry->ifa_flags & IFF_UP))
        return false;
    darn_address address = {0};
    memcpy(&address, entry->ifa_addr,
           family == AF_INET ? sizeof address.ipv4 : sizeof address.ipv6);
    *contact = darn_contact_of(&address);
    return !darn_contact_is_loopback(contact) &&
           (family == AF_INET || !IN6_IS_ADDR_LINKLOCAL(&address.ipv6.sin6_addr));
}

/* A machine may have many idle bridges and temporary IPv6 addresses, so each pass is limited. */
static int list_interfaces(bool with_ipv6, darn_contact *contacts, int capacity)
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
                count += read_interface(entry, passes[i].family, &contacts[count]);
        }
    }
    freeifaddrs(list);
    return count;
}

int darn_contacts_list(const darn_address *bound, darn_contact contacts[DARN_MAX_CONTACTS])
{
    darn_contact only = darn_contact_of(bound);
    if (memcmp(only.ip, &in6addr_any, sizeof only.ip) != 0) {
        contacts[0] = only;
        return 1;
    }
    int count = list_interfaces(only.is_ipv6, contacts, DARN_MAX_CONTACTS - 1);
    contacts[count++] = (darn_contact){.ip = {IN_LOOPBACKNET, 0, 0, 1}};
    for (int i = 0; i < count; i++)
        contacts[i].port = only.port;
    return count;
}
