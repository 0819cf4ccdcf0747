#include "tools/web/site_certificate.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <string.h>

#include "common/text.h"
#include "protocol/certificate.h"

#define MAX_FILE_BYTES ((size_t)256 << 10)

static char *read_pem(const char *path, GError **error)
{
    g_autoptr(darn_text) text = darn_text_read(path, MAX_FILE_BYTES, error);
    if (!text)
        return NULL;
    GString *pem = g_string_new(NULL);
    for (darn_text_line line; darn_text_next_line(text, &line);)
        g_string_append_printf(pem, "%s\n", line.text);
    return g_string_free(pem, false);
}

/* The empty passphrase keeps OpenSSL from asking for one at the terminal. */
static darn_certificate parse(const darn_site_certificate *site)
{
    BIO *certificate = BIO_new_mem_buf(site->certificate, -1);
    BIO *key = BIO_new_mem_buf(site->private_key, -1);
    darn_certificate parsed = {PEM_read_bio_X509(certificate, NULL, NULL, (void *)""),
                               PEM_read_bio_PrivateKey(key, NULL, NULL, (void *)"")};
    BIO_free(certificate);
    BIO_free(key);
    ERR_clear_error();
    return parsed;
}

static bool read_files(darn_site_certificate *site, const char *certificate_path,
                       const char *key_path, GError **error)
{
    site->certificate = read_pem(certificate_path, error);
    site->private_key = site->certificate ? read_pem(key_path, error) : NULL;
    if (!site->private_key)
        return false;
    g_auto(darn_certificate) parsed = parse(site);
    if (!parsed.x509)
        return darn_fail(error, "\"%s\" holds no certificate in PEM", certificate_path);
    if (!parsed.key)
        return darn_fail(error,
                         "\"%s\" holds no private key in PEM, or one with a passphrase; name its "
                         "file with --private-key",
                         key_path);
    return X509_check_private_key(parsed.x509, parsed.key) == 1 ||
           darn_fail(error, "the key in \"%s\" is not that of the certificate in \"%s\"", key_path,
                     certificate_path);
}

bool darn_site_certificate_open(darn_site_certificate *site, const char *certificate_path,
                                const char *key_path, GError **error)
{
    if (certificate_path)
        return read_files(site, certificate_path, key_path ? key_path : certificate_path, error);
    g_auto(darn_certificate) made = {0};
    if (!darn_certificate_generate(&made, error))
        return false;
    site->certificate = darn_certificate_to_pem(&made);
    site->private_key = g_strdup(site->certificate);
    site->fingerprint = darn_certificate_fingerprint(made.x509, "sha-256");
    return true;
}

bool darn_site_certificate_covers(const darn_site_certificate *site, const char *address)
{
    g_auto(darn_certificate) parsed = parse(site);
    g_autofree char *host = g_strndup(address, strrchr(address, ':') - address);
    g_strstrip(g_strdelimit(host, "[]", ' '));
    return X509_check_ip_asc(parsed.x509, host, 0) == 1 ||
           X509_check_host(parsed.x509, host, 0, 0, NULL) == 1;
}

static void wipe(char *text)
{
    if (text)
        OPENSSL_cleanse(text, strlen(text));
    g_free(text);
}

void darn_site_certificate_clear(darn_site_certificate *site)
{
    wipe(site->certificate);
    wipe(site->private_key);
    g_free(site->fingerprint);
    *site = (darn_site_certificate){0};
}
