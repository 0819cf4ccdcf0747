#include "tools/web/secret.h"

#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <openssl/sha.h>
#include <string.h>

#include "common/text.h"

#define SECRET_BYTES 16
#define MAX_FILE_BYTES 4096
#define MIN_CHARACTERS 16
#define MAX_CHARACTERS 256
/* Those of RFC 6750, 2.1, and the colon that a key of "darn keygen" has. */
#define TOKEN_CHARACTERS G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "-._~+/=:"

/* Hexadecimal survives a chat program's idea of where a link ends, which "-" and "_" may not. */
char *darn_secret_new(void)
{
    uint8_t bytes[SECRET_BYTES];
    char digits[2 * SECRET_BYTES + 1];
    if (RAND_bytes(bytes, sizeof bytes) != 1)
        g_error("the system has no random numbers");
    OPENSSL_buf2hexstr_ex(digits, sizeof digits, NULL, bytes, sizeof bytes, '\0');
    return g_ascii_strdown(digits, -1);
}

char *darn_secret_read(const char *path, GError **error)
{
    g_autoptr(darn_text) text = darn_text_read(path, MAX_FILE_BYTES, error);
    if (!text)
        return NULL;
    const char *token = "";
    int lines = 0;
    for (darn_text_line line; darn_text_next_line(text, &line);) {
        lines += line.text[0] != '#';
        token = line.text[0] != '#' ? line.text : token;
    }
    size_t length = strspn(token, TOKEN_CHARACTERS);
    if (lines == 1 && token[length] == '\0' && length >= MIN_CHARACTERS && length <= MAX_CHARACTERS)
        return g_strdup(token);
    darn_fail(error,
              "cannot use \"%s\": a token is one line of %d to %d letters and digits; \"darn "
              "keygen\" makes one",
              path, MIN_CHARACTERS, MAX_CHARACTERS);
    return NULL;
}

bool darn_secret_matches(const char *given, const char *secret)
{
    uint8_t digests[2][SHA256_DIGEST_LENGTH];
    SHA256((const uint8_t *)given, strlen(given), digests[0]);
    SHA256((const uint8_t *)secret, strlen(secret), digests[1]);
    return CRYPTO_memcmp(digests[0], digests[1], sizeof digests[0]) == 0;
}
