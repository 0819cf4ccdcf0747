/* What the other end can do. The sender uses no more than that, and so serves Darn and standard
 * players alike. */
#ifndef DARN_SENDER_PEER_H
#define DARN_SENDER_PEER_H

#include "sender/coding.h"

typedef struct {
    /* Darn's header extensions, which place a slice in its GOB and name its reference. */
    bool reads_frame_marks;
    bool reads_parity;
    /* RFC 4588. Otherwise a resend is the same packet again. */
    bool reads_rtx_stream;
    /* Frames that are smaller than the source, and slices in fragments. Release 1 reads neither, so
     * each status says. */
    bool reads_scaled_frames;
    bool reads_fragments;

    /* It tells its latency and which pictures it holds, and is told of the stream's end. Otherwise
     * every packet that it asks for is taken to be of use, and the stream ends with a BYE. */
    bool exchanges_status;
    /* RFC 8888, on every stream. Otherwise it may report on the media alone, or send only receiver
     * reports, or nothing at all. */
    bool reports_all_arrivals;
    /* By PLI or FIR. */
    bool asks_for_key_frames;
    /* It may start to listen at any time without a word, and so needs key frames now and then. */
    bool joins_unannounced;
} darn_peer;

/* What every release of Darn can do. */
extern const darn_peer darn_peer_darn;

/* Any RFC 6184 player. Few take a retransmission stream, so it gets one only under `--rtx on`. */
darn_peer darn_peer_standard(const darn_coding *coding);

/* As darn_coding_check(), but also refuses, with the reason, what the peer could not follow. */
bool darn_peer_check(const darn_peer *peer, const darn_coding *coding, GError **error);

/* Fixes the settings that were left to the sender, where the peer leaves no choice. */
darn_coding darn_peer_restrict(const darn_peer *peer, darn_coding coding);

#endif
