/* The certificate with which the web server speaks HTTPS: the user's, or one made for the run. */
#ifndef DARN_TOOLS_WEB_SITE_CERTIFICATE_H
#define DARN_TOOLS_WEB_SITE_CERTIFICATE_H

#include "common/error.h"

typedef struct {
    char *certificate; /* PEM, like the next */
    char *private_key;
    char *fingerprint; /* of one that was made; otherwise NULL */
} darn_site_certificate;

/* With no `certificate_path` it makes one. With no `key_path`, the key is in the same file. */
bool darn_site_certificate_open(darn_site_certificate *site, const char *certificate_path,
                                const char *key_path, GError **error);

/* Whether it is made out to the name or the address in "HOST:PORT". */
bool darn_site_certificate_covers(const darn_site_certificate *site, const char *address);

/* Accepts a zeroed one. */
void darn_site_certificate_clear(darn_site_certificate *site);

#endif
