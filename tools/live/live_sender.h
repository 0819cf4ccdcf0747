/* Runs a darn_sender on a transport and the wall clock. Pacing and feedback stay on the main loop,
 * and encoding has a thread of its own. One stream follows another as the format changes. */
#ifndef DARN_TOOLS_LIVE_LIVE_SENDER_H
#define DARN_TOOLS_LIVE_LIVE_SENDER_H

#include "common/messenger.h"
#include "tools/live/taken_picture.h"
#include "tools/loop/loop.h"
#include "tools/net/transport.h"
#include "tools/stats/live_stats.h"

typedef struct darn_live_sender darn_live_sender;

/* What the pointers name must outlive the sender. */
typedef struct {
    darn_transport *transport;
    const darn_peer *peer; /* NULL for Darn; it may change before a restart */
    darn_coding coding;
    darn_sender_observer observer;
    darn_messenger messenger;
    darn_timer *wake; /* fired whenever the state may have changed; may be NULL */
} darn_live_sender_config;

typedef struct {
    bool is_busy;          /* with a picture */
    bool is_encoding;      /* that picture's packets are not yet on their way */
    bool is_heard;         /* the present stream's receiver has answered, or is not expected to */
    bool has_receiver;     /* that, or one answered the stream which this one replaced */
    bool is_finishing;     /* it was finished, or has failed */
    bool is_done;          /* that, and it has no more to send */
    darn_instant heard_at; /* or DARN_LONG_AGO */
    const GError *error;   /* what it failed of, or NULL */
} darn_live_sender_state;

darn_live_sender *darn_live_sender_new(const darn_live_sender_config *config);

/* Waits for the picture being encoded. Accepts NULL. */
void darn_live_sender_free(darn_live_sender *sender);

/* Sees to it that there is a stream for pictures of this format, which a receiver can then answer.
 * It must not be busy. */
bool darn_live_sender_prepare(darn_live_sender *sender, const darn_video_format *format,
                              GError **error);

/* As darn_sender_describe(), once it is prepared. */
void darn_live_sender_describe(const darn_live_sender *sender, darn_sdp *sdp);

/* Starts to send a picture of that format, unless nobody is heard. It must not be busy. If a live
 * source then falls silent, its picture is sent again until the receiver has it sharp. */
void darn_live_sender_send(darn_live_sender *sender, const darn_taken_picture *taken);

void darn_live_sender_take_packet(darn_live_sender *sender, const darn_packet *packet);

/* Gives the stream up, for a receiver that knows nothing of it. */
void darn_live_sender_restart(darn_live_sender *sender);

/* Ends the stream after the picture being encoded. Preparing again starts another. */
void darn_live_sender_finish(darn_live_sender *sender);

/* As darn_sender_reserve(). */
void darn_live_sender_reserve(darn_live_sender *sender, int64_t bitrate_bps);

darn_live_sender_state darn_live_sender_get_state(const darn_live_sender *sender);

/* Fills in all but what only the source knows. */
void darn_live_sender_get_stats(const darn_live_sender *sender, darn_sending_stats *stats);

#endif
