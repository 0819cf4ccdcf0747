#include "protocol/sdp.h"

#include <assert.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <string.h>

#include "protocol/rtcp.h"

darn_sdp darn_sdp_make(int port, int rtcp_port, int payload_type)
{
    return (darn_sdp){
        .port = port,
        .rtcp_port = rtcp_port,
        .payload_type = payload_type,
        .rtx_payload_type = DARN_SDP_NO_RTX,
        .parameter_sets = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref),
    };
}

void darn_sdp_clear(darn_sdp *sdp)
{
    g_clear_pointer(&sdp->parameter_sets, g_ptr_array_unref);
    OPENSSL_cleanse(&sdp->key, sizeof sdp->key);
}

bool darn_sdp_generate_key(darn_sdp *sdp, GError **error)
{
    sdp->encrypted = true;
    return RAND_priv_bytes(sdp->key.bytes, sizeof sdp->key.bytes) == 1 ||
           darn_fail(error, "the system has no random numbers to make a key from");
}

static void append_base64(GString *text, darn_span bytes)
{
    g_autofree char *encoded = g_base64_encode(bytes.data, bytes.size);
    g_string_append(text, encoded);
}

static void append_h264(GString *text, const darn_sdp *sdp)
{
    const GPtrArray *sets = sdp->parameter_sets;
    assert(sets->len > 0 && g_bytes_get_size(sets->pdata[0]) >= 4);
    const uint8_t *sps = g_bytes_get_data(sets->pdata[0], NULL);
    g_string_append_printf(text,
                           "a=rtpmap:%d H264/90000\r\n"
                           "a=fmtp:%d packetization-mode=1;profile-level-id=%02x%02x%02x;"
                           "sprop-parameter-sets=",
                           sdp->payload_type, sdp->payload_type, sps[1], sps[2], sps[3]);
    for (guint i = 0; i < sets->len; i++) {
        append_base64(text, darn_span_of_bytes(sets->pdata[i]));
        g_string_append(text, i + 1 < sets->len ? "," : "\r\n");
    }
}

char *darn_sdp_to_text(const darn_sdp *sdp, const char *host)
{
    int version = strchr(host, ':') ? 6 : 4;
    int type = sdp->payload_type;
    int rtx = sdp->rtx_payload_type;
    GString *text = g_string_new(NULL);
    g_string_printf(text,
                    "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=Darn\r\nc=IN IP%d %s\r\nt=0 0\r\n"
                    "m=video %d RTP/%s %d",
                    version, host, sdp->port, sdp->encrypted ? "SAVPF" : "AVPF", type);
    /* FFmpeg takes the last rtpmap for the stream's codec, whatever its payload type. */
    if (rtx != DARN_SDP_NO_RTX)
        g_string_append_printf(text, " %d\r\na=rtpmap:%d rtx/90000\r\na=fmtp:%d apt=%d", rtx, rtx,
                               rtx, type);
    g_string_append(text, "\r\n");
    append_h264(text, sdp);

    char fps[G_ASCII_DTOSTR_BUF_SIZE];
    if (sdp->fps > 0)
        g_string_append_printf(text, "a=framerate:%s\r\n",
                               g_ascii_formatd(fps, sizeof fps, "%.5g", sdp->fps));
    if (sdp->offers_resends)
        g_string_append_printf(text, "a=rtcp-fb:%d nack\r\n", type);
    g_string_append_printf(text, "a=rtcp-fb:%d nack pli\r\na=rtcp-fb:%d ccm fir\r\n", type, type);
    if (sdp->wants_arrival_reports)
        g_string_append(text, "a=rtcp-fb:* ack ccfb\r\n");
    g_string_append_printf(text, "a=ssrc:%u cname:" DARN_CNAME_FORMAT "\r\n", sdp->ssrc, sdp->ssrc);
    if (sdp->rtcp_port == sdp->port)
        g_string_append(text, "a=rtcp-mux\r\n");
    if (sdp->encrypted) {
        g_string_append(text, "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:");
        append_base64(text, (darn_span){sdp->key.bytes, sizeof sdp->key.bytes});
        g_string_append(text, "\r\n");
    }
    return g_string_free(text, false);
}
