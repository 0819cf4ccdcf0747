#include "tools/media/file/url.h"

#include <errno.h>
#include <string.h>

#include "tools/media/libav.h"

#define SEPARATOR "://"

bool darn_is_url(const char *name)
{
    const char *scheme = g_uri_peek_scheme(name);
    return scheme && g_str_has_prefix(name + strlen(scheme), SEPARATOR) &&
           !g_file_test(name, G_FILE_TEST_EXISTS);
}

/* People do not escape their passwords, so all before the last '@' is taken for one. If that '@'
 * follows a '?', there is no telling which part is the secret. */
char *darn_url_redact(const char *url)
{
    const char *authority = strstr(url, SEPARATOR) + strlen(SEPARATOR);
    const char *query = authority + strcspn(authority, "?#");
    const char *at = strrchr(authority, '@');
    const char *host = at ? at + 1 : authority;
    if (host > query)
        return g_strdup_printf("%.*s...", (int)(authority - url), url);
    return g_strdup_printf("%.*s%.*s", (int)(authority - url), url, (int)(query - host), host);
}

bool darn_url_fail(int status, GError **error)
{
    switch (status) {
    case AVERROR_PROTOCOL_NOT_FOUND:
        return darn_refuse(error, "libavformat does not know that kind of URL; give one such as "
                                  "rtsp://, udp://, srt:// or http://");
    case AVERROR(EINVAL):
        return darn_refuse(error, "it is not a URL of the network that libavformat can open; "
                                  "check its form, and give a local file by its path");
    case AVERROR(ECONNREFUSED):
        return darn_fail(error, "nothing listens there; start the server, or check the port");
    case AVERROR(EADDRINUSE):
        return darn_fail(error, "another program listens on that port; stop it, or choose another");
    case AVERROR(ETIMEDOUT):
    case AVERROR_EXIT:
        return darn_fail(error, "nothing comes from it; check the address, and that it is sending");
    case AVERROR_HTTP_UNAUTHORIZED:
    case AVERROR_HTTP_FORBIDDEN:
        return darn_fail(error, "the server refuses it; check the user and the password");
    case AVERROR_HTTP_NOT_FOUND:
        return darn_fail(error, "the server has no such stream; check the path");
    case AVERROR_INVALIDDATA:
        return darn_fail(error, "what it sends is not in a known video format; check the path");
    default:
        darn_libav_check(status, error);
        darn_append_error(error, "; check the address and the network");
        return false;
    }
}
