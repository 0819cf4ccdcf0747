/* libdarn: live video that mends itself when the network loses packets.
 *
 * A darn_outgoing sends pictures to an address, and a darn_incoming receives them. Each runs on
 * threads of its own, so the caller needs no event loop, and a process may hold any number. One
 * handle takes one call at a time, from any thread, and does not survive fork().
 *
 * A timeout is in milliseconds: 0 does not wait, and DARN_FOREVER waits without end. The library
 * aborts if memory runs out.
 *
 * Later versions may add functions, settings, failures, and members at the end of darn_frame.
 * A program that was built against this header will keep working with them. */
#ifndef DARN_DARN_H
#define DARN_DARN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define DARN_FOREVER (-1)

/* Every negative value is a failure. */
typedef enum {
    DARN_OK = 0,
    DARN_AGAIN = 1,      /* the timeout ran out; call again */
    DARN_END = 2,        /* the stream is over */
    DARN_INVALID = -1,   /* an argument or a setting is wrong */
    DARN_FAILED = -2,    /* a file, the network or the codec let the call down */
    DARN_WRONG_KEY = -3, /* the other end has another key; the handle goes on trying */
} darn_result;

/* Of the library that is loaded, such as "0.1.0". */
const char *darn_version(void);

/* Why this thread's latest failed call failed. It is never NULL, and lasts until the next one. */
const char *darn_last_error(void);

/* An 8-bit 4:2:0 picture (I420). Start every one as DARN_FRAME_INIT: `size` tells the library
 * which members the caller knows of. */
typedef struct {
    size_t size;
    const uint8_t *planes[3]; /* Y, Cb, Cr; chroma has half the width and height, rounded up */
    ptrdiff_t strides[3];     /* bytes from one row to the next */
    int32_t width;
    int32_t height;
    int32_t rate_numerator; /* pictures a second, as a fraction */
    int32_t rate_denominator;
    int32_t aspect_numerator; /* of one pixel; 0 if unknown */
    int32_t aspect_denominator;
    uint8_t primaries; /* these three are code points of ITU-T H.273, where 2 means unknown */
    uint8_t transfer;
    uint8_t matrix;
    uint8_t full_range; /* 1 if samples span 0 to 255 */

    /* Set on receiving, and ignored on sending. */
    int32_t damaged; /* 1 if loss has left it different from what the sender coded */
    int64_t number;  /* counts from 0; a gap means that the caller fell behind */
    int64_t due_us;  /* when it was due on the screen, on CLOCK_MONOTONIC */
} darn_frame;

/* clang-format off */
#define DARN_FRAME_INIT {sizeof(darn_frame), {0}, {0}, 0, 0, 0, 1, 0, 0, 2, 2, 2, 0, 0, 0, 0}
/* clang-format on */

/* Settings have the names and values of the command line's options, without the dashes:
 *
 *   both ends   "key-file", or else "plain" set to "true"; "dscp"
 *   outgoing    "bitrate", "repair", "fec" and the other coding options of `darn send`
 *   incoming    "latency"
 *
 * Each end passes over those of the other, and takes a copy when it opens. */
typedef struct darn_settings darn_settings;

darn_settings *darn_settings_new(void);

/* An unknown name or a bad value gives DARN_INVALID, and changes nothing. */
darn_result darn_settings_set(darn_settings *settings, const char *name, const char *value);

/* Accepts NULL. */
void darn_settings_free(darn_settings *settings);

typedef struct darn_outgoing darn_outgoing;

/* Aims at "HOST:PORT", where nobody need be listening yet. On failure `*outgoing` is NULL. */
darn_result darn_outgoing_open(darn_outgoing **outgoing, const char *address,
                               const darn_settings *settings);

/* Codes a picture and starts to send it; its samples are the caller's again on return. The caller
 * keeps the pace, with one call for each tick of the frame rate.
 *
 * The timeout is how long to wait for a receiver to answer. On DARN_AGAIN none has, and the picture
 * was not sent. A change of size, rate, aspect or colour starts a new stream, which the receiver
 * must answer in its turn. */
darn_result darn_outgoing_send(darn_outgoing *outgoing, const darn_frame *frame, int timeout_ms);

/* The same for a live source, such as a camera, but it never waits. Call it as each picture is
 * captured, whether or not they come at the full frame rate.
 *
 * If the machine cannot code them all in time, it codes them smaller, and then only the newest.
 * The receiver repeats a picture for each that is missing, and so keeps real time. */
darn_result darn_outgoing_send_live(darn_outgoing *outgoing, const darn_frame *frame);

/* Ends the stream, and goes on repairing until the receiver has shown the last picture or has had
 * ample time to. Nothing can be sent afterwards. */
darn_result darn_outgoing_finish(darn_outgoing *outgoing, int timeout_ms);

/* Stops at once. Unless the stream was finished, the receiver waits for another. Accepts NULL. */
void darn_outgoing_close(darn_outgoing *outgoing);

typedef struct darn_incoming darn_incoming;

/* Listens on "[ADDRESS:]PORT". On failure `*incoming` is NULL. */
darn_result darn_incoming_open(darn_incoming **incoming, const char *address,
                               const darn_settings *settings);

/* Gives the next picture when it is due, whole or concealed, or DARN_END after the last. Its
 * samples last until the next call on this handle. If a sender dies another may take over, with
 * another format. Up to 60 pictures wait for a slow caller; beyond that the oldest are dropped. */
darn_result darn_incoming_receive(darn_incoming *incoming, darn_frame *frame, int timeout_ms);

/* Accepts NULL. */
void darn_incoming_close(darn_incoming *incoming);

#ifdef __cplusplus
}
#endif

#endif
