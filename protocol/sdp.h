/* The session description (RFC 8866) of one H.264 stream, as standard peers write and read it. */
#ifndef DARN_PROTOCOL_SDP_H
#define DARN_PROTOCOL_SDP_H

#include "common/error.h"
#include "common/time.h"
#include "protocol/srtp.h"

#define DARN_SDP_NO_RTX (-1)

/* Another source may take over a stream that has been silent for this long. */
#define DARN_STANDARD_SILENCE DARN_SECOND
/* As in RFC 3550, appendix A.1: a lone packet does not make a stream. */
#define DARN_PROBATION_PACKETS 2

typedef struct {
    int port;
    int rtcp_port; /* the same as `port` if they share it (RFC 5761) */
    int payload_type;
    int rtx_payload_type;       /* RFC 4588, or DARN_SDP_NO_RTX */
    int vp8_payload_type;       /* for a WebRTC peer, which may send that instead; otherwise 0 */
    bool awaits_resends;        /* likewise: the sender is known to resend */
    double fps;                 /* 0 if not told */
    GPtrArray *parameter_sets;  /* of GBytes, each a NAL unit, the SPS first; may be empty */
    uint32_t ssrc;              /* only written: GStreamer must be told it along with the key */
    bool offers_resends;        /* only written */
    bool wants_arrival_reports; /* RFC 8888 */
    bool encrypted;
    darn_sdes_key key;
} darn_sdp;

/* A description with no parameter sets, retransmission stream or key. */
darn_sdp darn_sdp_make(int port, int rtcp_port, int payload_type);

/* Wipes the key. Accepts a zeroed description. */
void darn_sdp_clear(darn_sdp *sdp);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(darn_sdp, darn_sdp_clear)

/* Gives the description a fresh key. */
bool darn_sdp_generate_key(darn_sdp *sdp, GError **error);

/* Reads the first H.264 stream of a file into a zeroed description. No message quotes a key. */
bool darn_sdp_read(darn_sdp *sdp, const char *path, GError **error);

/* `host` is the receiver's numeric address, and there must be parameter sets. The text offers PLI
 * and FIR. The caller frees it. */
char *darn_sdp_to_text(const darn_sdp *sdp, const char *host);

#endif
