/* The sending end: pictures and feedback in, RTP and RTCP out.
 *
 * It has no socket, clock or global state. After any call, the driver takes datagrams from
 * darn_sender_poll() until there are none, and comes back at darn_sender_next_deadline(). Datagrams
 * are in the clear both ways: SRTP is the driver's job. */
#ifndef DARN_SENDER_SENDER_H
#define DARN_SENDER_SENDER_H

#include "common/limits.h"
#include "common/picture.h"
#include "common/video_format.h"
#include "protocol/overhead.h"
#include "protocol/sdp.h"
#include "sender/control/decision.h"
#include "sender/peer.h"

typedef struct darn_sender darn_sender;

/* One GOB as it was coded. */
typedef struct {
    darn_frame_id frame;
    int gob;
    darn_frame_id reference; /* DARN_NO_FRAME if intra */
    int qp;
    size_t bytes;
    const darn_picture *reconstruction; /* at the coded size, padded; valid during the call */
} darn_coded_gob;

/* Any member may be NULL. The calls come from within the sender's own functions. */
typedef struct {
    void (*gob_coded)(void *context, const darn_coded_gob *gob);
    void (*decided)(void *context, const darn_decision *decision);
    void *context;
} darn_sender_observer;

typedef struct {
    darn_coding coding;
    darn_video_format format;
    darn_overhead overhead;
    uint32_t seed; /* for SSRCs, first sequence numbers and timestamps: random in a live stream */
    darn_sender_observer observer;
    const darn_peer *peer; /* NULL for Darn */
} darn_sender_config;

typedef struct {
    bool is_screen;  /* it keeps its size, since text that is made smaller cannot be read */
    bool keeps_time; /* it does not wait for a slow encoder, so smaller pictures beat fewer */
} darn_source_traits;

/* What to tell the user, once, if there are `reference_failures`. */
#define DARN_REFERENCE_FAILURE_WARNING                                                             \
    "this x264 did not take a stored picture as its reference, so repairs use intra coding and "   \
    "cost more bits; use your distribution's x264"

/* Totals since the start, but for the last group. Bytes are counted as on the wire. */
typedef struct {
    int64_t frames;          /* frame numbers used: pictures taken, and those missed */
    int64_t missed_frames;   /* that a live source did not give, or there was no time for */
    int64_t skipped_frames;  /* pictures left uncoded to stay within the bit rate */
    int64_t keyframes;       /* frames in which any GOB was an IDR */
    int64_t intra_frames;    /* frames in which any GOB was intra, IDR or not */
    int64_t periodic_frames; /* frames that others may predict from: all, but under RESCU */
    int64_t scaled_frames;   /* coded smaller than the source */
    int64_t size_changes;
    int64_t screen_frames;      /* coded as a screen: a part at a time */
    int64_t repaired_gobs;      /* GOBs whose reference was chosen in answer to a loss */
    int64_t reference_failures; /* x264 did not take a stored picture */
    int64_t packets;
    int64_t wire_bytes; /* media, FEC, retransmission and RTCP */
    int64_t media_bytes;
    int64_t fec_bytes;
    int64_t rtx_bytes;
    int64_t shed_bytes;  /* given up in the pacer, and not sent */
    int64_t bad_packets; /* feedback that was malformed or contradicted what was sent */

    darn_repair repair; /* the policy in use, never DARN_REPAIR_AUTO */
    int ptdd;
    int gobs;
    darn_size size; /* at which the newest frame was coded */
    int qp;
    const char *preset;
    int64_t target_bps; /* what congestion control allows */
    darn_duration rtt;  /* 0 until measured */
    double loss;
} darn_sender_stats;

darn_sender *darn_sender_new(const darn_sender_config *config, darn_instant now, GError **error);
void darn_sender_free(darn_sender *sender);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_sender, darn_sender_free)

/* Adds all but the ports and the key to a standard peer's description of the stream. */
void darn_sender_describe(const darn_sender *sender, darn_sdp *sdp);

/* The RTP timestamp of an instant. */
uint32_t darn_sender_timestamp(const darn_sender *sender, darn_instant time);

/* Codes the next picture and queues its packets. The picture has the size of the sender's format,
 * and must not be written to afterwards. `captured_at` is no later than `now`. */
bool darn_sender_send_picture(darn_sender *sender, const darn_picture *picture,
                              darn_instant captured_at, darn_instant now, GError **error);

/* The same in four steps, for a driver that must not wait for x264. Encoding and probing may run
 * on another thread while this one goes on receiving, polling, reserving and reading statistics.
 * Nothing else may be called until the last step is over.
 *
 * `missed` frames go by without a picture before this one, and the receiver repeats the last for
 * each. Planning returns false if the picture is to be skipped, and no other step then follows.
 * After a failure to encode, the sender can only be finished. */
bool darn_sender_plan_picture(darn_sender *sender, int64_t missed, darn_instant captured_at,
                              darn_instant now);
bool darn_sender_encode_picture(darn_sender *sender, const darn_picture *picture, GError **error);
void darn_sender_queue_picture(darn_sender *sender, darn_instant now);
void darn_sender_probe_picture(darn_sender *sender, darn_instant now);

/* Tells of the source of the pictures that follow. Until then neither trait holds. */
void darn_sender_note_source(darn_sender *sender, darn_source_traits source);

/* A live driver says how long encoding and probing took. When time is short the sender gives up
 * the probe, and then, where they are automatic, the preset and the size. */
void darn_sender_note_coding_time(darn_sender *sender, darn_duration taken);

/* Whether the newest picture is a screen's that is not yet sharp. Only further pictures make it so,
 * and so a driver whose source has stopped should send that one again. */
bool darn_sender_is_refining(const darn_sender *sender);

/* Whether the receiver, as far as is known, can restore the size of a scaled picture. */
bool darn_sender_may_scale(const darn_sender *sender);

/* Makes a new sender's stream the next one after another's, as when the format changes. It starts
 * from what that one knew of the path, and the receiver changes over at once. */
void darn_sender_succeed(darn_sender *sender, const darn_sender *predecessor);

/* Changes the policy from the next picture on. No key frame is needed. */
void darn_sender_set_repair(darn_sender *sender, darn_repair repair);

/* Leaves this much of the bit rate to other traffic on the same path, such as a call's sound. */
void darn_sender_reserve(darn_sender *sender, int64_t bitrate_bps);

/* Takes a datagram from the receiver. It need not be well formed. */
void darn_sender_receive(darn_sender *sender, const uint8_t *datagram, size_t size,
                         darn_instant now);

/* Writes the next datagram that is due and returns its size, or 0 if none is. */
size_t darn_sender_poll(darn_sender *sender, darn_instant now, uint8_t datagram[DARN_MAX_MTU]);

darn_instant darn_sender_next_deadline(const darn_sender *sender);

/* When the receiver's status was last heard, or DARN_LONG_AGO. The sender announces itself from the
 * start to a peer that sends one, so a driver can hold back the first picture until it listens. */
darn_instant darn_sender_last_heard(const darn_sender *sender);

/* Ends the stream. The sender goes on repairing, and is done once the receiver has shown the last
 * frame or has had ample time to, or once it has said BYE. */
void darn_sender_finish(darn_sender *sender, darn_instant now);
bool darn_sender_is_done(const darn_sender *sender);

darn_sender_stats darn_sender_get_stats(const darn_sender *sender);

#endif
