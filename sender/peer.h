/* What the other end can do. The sender uses no more than that, and so serves Darn, standard
 * players and browsers alike. */
#ifndef DARN_SENDER_PEER_H
#define DARN_SENDER_PEER_H

#include "protocol/rtp.h"
#include "sender/coding.h"

typedef struct {
    /* Darn's header extensions, which place a slice in its GOB and name its reference. */
    bool reads_frame_marks;
    bool reads_parity;
    bool reads_flexfec;
    /* RFC 4588. Otherwise a resend is the same packet again. */
    bool reads_rtx_stream;
    /* Frames that are smaller than the source, and slices in fragments. Release 1 reads neither, so
     * each status says. */
    bool reads_scaled_frames;
    bool reads_fragments;

    /* It tells its latency and which pictures it holds, and is told of the stream's end. Otherwise
     * every packet that it asks for is taken to be of use, and the stream ends with a BYE. */
    bool exchanges_status;
    /* RFC 8888 or transport-wide feedback, on every stream. Otherwise it may report on the media
     * alone, or send only receiver reports, or nothing at all. */
    bool reports_all_arrivals;
    /* By PLI or FIR. */
    bool asks_for_key_frames;
    /* It may start to listen at any time without a word, and so needs key frames now and then. */
    bool joins_unannounced;

    darn_rtp_terms rtp; /* zeroed, unless it has negotiated them */
    /* It stands in for a receiver of Darn's own, so settings that it cannot follow are set aside.
     */
    bool is_stand_in;
} darn_peer;

/* What every release of Darn can do. */
extern const darn_peer darn_peer_darn;

/* Any RFC 6184 player. Few take a retransmission stream, so it gets one only under `--rtx on`. */
darn_peer darn_peer_standard(const darn_coding *coding);

/* A peer that takes H.264 over WebRTC, on these terms. */
darn_peer darn_peer_webrtc(const darn_rtp_terms *rtp, bool is_stand_in);

/* As darn_coding_check(), but also refuses, with the reason, what the peer could not follow.
 * `option` is the flag that chose it. */
bool darn_peer_check(const darn_peer *peer, const char *option, const darn_coding *coding,
                     GError **error);

/* Fixes the settings that were left to the sender, where the peer leaves no choice. */
darn_coding darn_peer_restrict(const darn_peer *peer, darn_coding coding);

#endif
