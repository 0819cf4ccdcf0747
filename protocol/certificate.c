#include "protocol/certificate.h"

#include <openssl/pem.h>
#include <openssl/rand.h>

#define DAY_S (24L * 60 * 60)
#define LIFETIME_DAYS 30

/* Firefox refuses a certificate whose issuer and serial number it has seen on another. */
static bool fill_in(X509 *x509, EVP_PKEY *key)
{
    uint64_t serial;
    X509_NAME *name = X509_get_subject_name(x509);
    return RAND_bytes((uint8_t *)&serial, sizeof serial) == 1 &&
           X509_set_version(x509, X509_VERSION_3) &&
           ASN1_INTEGER_set_uint64(X509_get_serialNumber(x509), serial | 1) &&
           X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC, (const uint8_t *)"Darn", -1, -1,
                                      0) &&
           X509_set_issuer_name(x509, name) && X509_gmtime_adj(X509_getm_notBefore(x509), -DAY_S) &&
           X509_gmtime_adj(X509_getm_notAfter(x509), LIFETIME_DAYS * DAY_S) &&
           X509_set_pubkey(x509, key) && X509_sign(x509, key, EVP_sha256()) > 0;
}

bool darn_certificate_generate(darn_certificate *certificate, GError **error)
{
    *certificate = (darn_certificate){X509_new(), EVP_EC_gen("P-256")};
    if (certificate->x509 && certificate->key && fill_in(certificate->x509, certificate->key))
        return true;
    darn_certificate_clear(certificate);
    return darn_fail(error,
                     "cannot make a certificate: this OpenSSL does not offer ECDSA on P-256");
}

void darn_certificate_clear(darn_certificate *certificate)
{
    g_clear_pointer(&certificate->x509, X509_free);
    g_clear_pointer(&certificate->key, EVP_PKEY_free);
}

char *darn_certificate_to_pem(const darn_certificate *certificate)
{
    BIO *output = BIO_new(BIO_s_secmem());
    if (!output || !PEM_write_bio_X509(output, certificate->x509) ||
        !PEM_write_bio_PrivateKey(output, certificate->key, NULL, NULL, 0, NULL, NULL))
        g_error("OpenSSL is out of memory");
    char *text;
    long size = BIO_get_mem_data(output, &text);
    text = g_strndup(text, size);
    BIO_free(output);
    return text;
}

char *darn_certificate_fingerprint(const X509 *x509, const char *hash)
{
    uint8_t digest[EVP_MAX_MD_SIZE];
    unsigned size;
    EVP_MD *method = EVP_MD_fetch(NULL, hash, NULL);
    bool is_known = method && X509_digest(x509, method, digest, &size);
    EVP_MD_free(method);
    if (!is_known)
        return NULL;
    char digits[3 * EVP_MAX_MD_SIZE];
    OPENSSL_buf2hexstr_ex(digits, sizeof digits, NULL, digest, size, ':');
    return g_strdup_printf("%s %s", hash, digits);
}
