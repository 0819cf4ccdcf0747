/* The two lines that people pass to each other to set up a call: the listener's invitation, and
 * the reply code with which a joiner answers when it needs ICE. docs/wire-format.md has the format.
 *
 * An invitation holds the key, so no message ever quotes one. */
#ifndef DARN_PROTOCOL_INVITATION_H
#define DARN_PROTOCOL_INVITATION_H

#include "protocol/key.h"

#define DARN_INVITATION_PREFIX "darn-call-"
#define DARN_REPLY_PREFIX "darn-reply-"
/* The longest text that is read, with whatever space surrounds or divides the code. */
#define DARN_MAX_CODE_BYTES 4096

#define DARN_MAX_INVITATION_ADDRESSES 8
#define DARN_MAX_ICE_CANDIDATES 16
/* In an invitation, and as RFC 8839 allows. */
#define DARN_MAX_CREDENTIAL_CHARACTERS 32
#define DARN_MAX_ICE_CREDENTIAL_CHARACTERS 256

/* A unicast address and a port. */
typedef struct {
    bool is_ipv6;
    uint8_t ip[16]; /* IPv4 takes the first four bytes */
    uint16_t port;
} darn_transport_address;

/* An invitation must not be able to aim a joiner at a whole network. */
bool darn_transport_address_is_unicast(const darn_transport_address *address);

typedef enum {
    DARN_ICE_HOST,
    DARN_ICE_REFLEXIVE,
    DARN_ICE_RELAYED,
} darn_ice_kind;

typedef struct {
    darn_ice_kind kind;
    uint32_t priority;
    darn_transport_address address;
} darn_ice_candidate;

/* What one ICE agent must know of the other (RFC 8445, 5.3). With no fragment, there is none. */
typedef struct {
    int candidate_count;
    darn_ice_candidate candidates[DARN_MAX_ICE_CANDIDATES];
    char fragment[DARN_MAX_ICE_CREDENTIAL_CHARACTERS + 1];
    char password[DARN_MAX_ICE_CREDENTIAL_CHARACTERS + 1];
} darn_ice_offer;

bool darn_ice_offer_has(const darn_ice_offer *offer, darn_ice_kind kind);

typedef struct {
    darn_key key;
    int address_count; /* at least 1 */
    darn_transport_address addresses[DARN_MAX_INVITATION_ADDRESSES];
    darn_ice_offer ice;
} darn_invitation;

/* One line that a shell needs no quotes for, without a line end. The caller frees it. */
char *darn_invitation_to_text(const darn_invitation *invitation);

/* Quotes around the text, and white space anywhere in it, are ignored. */
bool darn_invitation_parse(darn_invitation *invitation, const char *text, GError **error);

void darn_invitation_wipe(darn_invitation *invitation);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(darn_invitation, darn_invitation_wipe)

/* A reply is signed with the invitation's key, so a listener takes only replies to its own. */
char *darn_reply_to_text(const darn_ice_offer *offer, const darn_key *key);
bool darn_reply_parse(darn_ice_offer *offer, const char *text, const darn_key *key, GError **error);

#endif
