/* Inputs that libavformat fetches from the network. */
#ifndef DARN_TOOLS_MEDIA_FILE_URL_H
#define DARN_TOOLS_MEDIA_FILE_URL_H

#include "common/error.h"

/* The protocols that a URL, or a playlist behind one, may use. None of them reads a local file. */
#define DARN_URL_PROTOCOLS                                                                         \
    "http,https,httpproxy,tcp,tls,crypto,udp,rtp,srtp,srt,rist,rtmp,rtmps,rtmpt,rtmpts,mmsh,mmst," \
    "ftp,sftp"

/* Whether the name is "SCHEME://...", and no local file has that path. */
bool darn_is_url(const char *name);

/* The URL as a message may show it: without the user and password, or the query, which may hold a
 * token or a passphrase. The caller frees it. */
char *darn_url_redact(const char *url);

/* Sets `error` to the cause and the cure for libavformat's `status`, and returns false. */
bool darn_url_fail(int status, GError **error);

#endif
