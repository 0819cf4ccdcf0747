/* Darn's own two RTCP messages, in which each end tells the other where it stands. Both are
 * cumulative: the newest says all that the earlier ones did, so losing one only delays it. */
#ifndef DARN_PROTOCOL_STATUS_H
#define DARN_PROTOCOL_STATUS_H

#include "common/limits.h"
#include "common/video_format.h"
#include "protocol/rtcp.h"

#define DARN_WIRE_VERSION 1

/* What the receiver has made of one GOB's frames. Any of these may be DARN_NO_FRAME. */
typedef struct {
    darn_frame_id correct; /* the newest that equals the encoder's reconstruction */
    darn_frame_id judged;  /* those after `correct`, up to this one, are damaged so far */
    darn_frame_id oldest;  /* from this one on, every correct reference picture is still held */
} darn_gob_report;

typedef struct {
    uint32_t media_ssrc;
    uint16_t serial; /* counts the messages, so that one that was overtaken is ignored */
    bool finished;   /* the last frame has been shown */
    bool reads_scaled_frames;
    bool reads_fragments;
    darn_duration latency;
    int gobs; /* 0 until the stream has been introduced */
    darn_gob_report reports[DARN_MAX_GOBS];
} darn_receiver_status;

typedef struct {
    bool ended;           /* no frame follows `newest` */
    darn_frame_id newest; /* all of its packets have left; DARN_NO_FRAME before the first */
    uint32_t timestamp;   /* of `newest` */
    uint16_t next_sequence;
    darn_duration rtt;
    int gobs;
    darn_frame_id oldest_needed[DARN_MAX_GOBS]; /* no GOB will predict from an older frame */
} darn_sender_status;

void darn_receiver_status_write(darn_writer *writer, uint32_t ssrc,
                                const darn_receiver_status *status);
void darn_sender_status_write(darn_writer *writer, uint32_t ssrc, const darn_sender_status *status);

/* Each returns false if the packet is not such a message, in this version. Frame numbers are
 * widened to the values closest to `near`; with DARN_NO_FRAME they are taken as they stand. */
bool darn_receiver_status_parse(darn_receiver_status *status, const darn_rtcp_packet *packet,
                                darn_frame_id near);
bool darn_sender_status_parse(darn_sender_status *status, const darn_rtcp_packet *packet,
                              darn_frame_id near);

darn_frame_id darn_frame_unwrap(uint16_t low, darn_frame_id near);

#endif
