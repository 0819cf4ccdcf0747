/* The receiving end: RTP and RTCP in, pictures and feedback out.
 *
 * It has no socket, clock or global state. After any call, the driver takes frames from
 * darn_receiver_poll_frame() and datagrams from darn_receiver_poll() until there are none, and
 * comes back at darn_receiver_next_deadline(). Datagrams are in the clear both ways: SRTP is the
 * driver's job. A receiver follows one stream, the first that it hears. */
#ifndef DARN_RECEIVER_RECEIVER_H
#define DARN_RECEIVER_RECEIVER_H

#include "common/limits.h"
#include "common/picture.h"
#include "common/span.h"
#include "common/video_format.h"
#include "receiver/lip_sync.h"

/* Waits up to the usual latency for a frame, and less on a link that does not need it. Where stalls
 * or queues recur it waits longer, up to the one-way delay that ITU-T G.114 allows a call. */
#define DARN_LATENCY_AUTO INT64_C(-1)
#define DARN_USUAL_AUTO_LATENCY (100 * DARN_MILLISECOND)
#define DARN_MAX_AUTO_LATENCY (400 * DARN_MILLISECOND)

typedef struct darn_receiver darn_receiver;

typedef enum {
    DARN_GOB_CORRECT,    /* exactly the encoder's reconstruction */
    DARN_GOB_REPAIRED,   /* so too, thanks to a resend or parity, or just after damage */
    DARN_GOB_CONCEALED,  /* some or all of its own data is missing */
    DARN_GOB_PROPAGATED, /* whole, but predicted from a damaged picture */
} darn_gob_state;

typedef struct {
    darn_frame_id frame;
    const darn_picture *picture; /* valid until the next poll, unless a reference is taken */
    bool fresh;                  /* it holds data that no earlier frame showed */
    bool damaged;                /* some GOB is not correct */
    /* It comes after `frame`, from a standard peer that outruns its rate. A window can show it, but
     * a file has no place for it. */
    bool is_surplus;
    darn_instant captured; /* on the sender's clock; DARN_LONG_AGO before its first report */
    uint32_t timestamp;    /* of its place in a standard stream; 0 in any other */
    int gobs;
    darn_gob_state states[DARN_MAX_GOBS];
    int distances[DARN_MAX_GOBS]; /* back to the reference: 0 if intra, -1 if nothing arrived */
} darn_shown_frame;

/* What is shown at the deadline of a frame that is not whole. */
typedef enum {
    DARN_ON_DAMAGE_CONCEAL, /* the best guess at it */
    DARN_ON_DAMAGE_HOLD,    /* the newest frame that is */
} darn_on_damage;

/* Their names on the command line, by value. NULL ends the list. */
extern const char *const darn_on_damage_names[];

/* Any member may be NULL. The calls come from within the receiver's own functions. */
typedef struct {
    /* A GOB was decoded and will be reported correct. The picture is as it was coded: in whole
     * macroblocks, and perhaps scaled. */
    void (*gob_correct)(void *context, darn_frame_id frame, int gob, const darn_picture *picture);
    void *context;
} darn_receiver_observer;

typedef struct {
    /* The most a frame waits, from capture and beyond the path's one-way delay. */
    darn_duration latency;
    bool keeps_usual_latency; /* under DARN_LATENCY_AUTO, whatever the path does */
    /* For a driver that is slow to decode and show a frame: this much of the latency is left to it,
     * or an eighth if that is less. */
    darn_duration handover;
    darn_on_damage on_damage;
    uint32_t seed; /* for the SSRC: random in a live stream */
    darn_receiver_observer observer;
} darn_receiver_config;

/* Totals since the start, but for the last group. */
typedef struct {
    int64_t frames; /* shown */
    int64_t damaged_frames;
    int64_t packets;
    int64_t bytes;           /* of datagrams as given to the receiver */
    int64_t lost_packets;    /* on the way, whether or not they were made good */
    int64_t resent_packets;  /* media packets obtained by retransmission */
    int64_t rebuilt_packets; /* media packets obtained from parity */
    int64_t late_packets;    /* used to mend a frame that had already been shown */
    int64_t bad_packets;     /* malformed, stray or contradictory, and dropped */

    darn_duration playout_delay; /* how long a whole frame now waits */
    darn_duration rtt;           /* as the sender last told it; 0 until then */
} darn_receiver_stats;

/* For a stream of Darn's own. receiver/standard/standard_receiver.h makes one for any other. */
darn_receiver *darn_receiver_new(const darn_receiver_config *config, GError **error);
void darn_receiver_free(darn_receiver *receiver);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_receiver, darn_receiver_free)

/* Takes a datagram, which need not be well formed. Returns whether it belongs to the stream. `now`
 * is when it arrived, which may be before the last poll. */
bool darn_receiver_receive(darn_receiver *receiver, const uint8_t *datagram, size_t size,
                           darn_instant now);

/* Gives the next frame if it is due. There is exactly one for each source frame, in order: a frame
 * of which nothing arrived is concealed, and is grey if no picture came before it. */
bool darn_receiver_poll_frame(darn_receiver *receiver, darn_instant now, darn_shown_frame *shown);

/* Writes the next datagram that is due and returns its size, or 0 if none is. */
size_t darn_receiver_poll(darn_receiver *receiver, darn_instant now,
                          uint8_t datagram[DARN_MAX_MTU]);

darn_instant darn_receiver_next_deadline(const darn_receiver *receiver);

/* NULL until the stream has told it, which is before the first frame. It never changes. */
const darn_video_format *darn_receiver_format(const darn_receiver *receiver);

/* Whether the sender has ended the stream and its last frame has been shown. */
bool darn_receiver_is_done(const darn_receiver *receiver);

darn_receiver_stats darn_receiver_get_stats(const darn_receiver *receiver);

/* For lip sync: the lag that the video needs, and that of the sound, for which frames then wait
 * even beyond the latency. */
darn_lag darn_receiver_own_lag(const darn_receiver *receiver);
void darn_receiver_wait_for(darn_receiver *receiver, darn_lag sound_lag);

/* Whether the datagram announces the stream with which the sender has replaced this one. This is
 * only for a receiver that darn_receiver_new() made. */
bool darn_receiver_is_succeeded_by(const darn_receiver *interface, darn_span datagram);

#endif
