/* Opus over RTP (RFC 7587), on the port that the video uses. */
#ifndef DARN_PROTOCOL_AUDIO_H
#define DARN_PROTOCOL_AUDIO_H

#include "protocol/rtcp.h"

#define DARN_PAYLOAD_TYPE_OPUS 111
#define DARN_PAYLOAD_TYPE_RED 112

/* A sender's own choice of copies reaches back at most so many frames, and a request so many. */
#define DARN_AUDIO_MAX_COPY_AGE 3
#define DARN_AUDIO_MAX_WANTED_AGE 16

/* What ends a compound report on sound. RTCP has no payload type, so this is what tells it apart.
 * Release 1 puts nothing in it, which reads as zeroes. */
typedef struct {
    bool reads_copies;     /* from the receiver, as is all but the last */
    darn_duration wait;    /* of its quickest packets in the jitter buffer */
    uint16_t newest;       /* sequence number */
    uint64_t arrived;      /* bit n stands for the packet n before the newest */
    uint16_t wanted;       /* bit n for the one n + 1 before: it is missing, and not yet due */
    bool answers_requests; /* from the sender: a resend would be in time */
} darn_audio_tag;

/* Whether a datagram is for the audio halves, and not the video's. */
bool darn_is_audio(darn_span datagram);

void darn_audio_tag_write(darn_writer *writer, uint32_t ssrc, const darn_audio_tag *tag);

/* Gives the report with which a datagram of sound's RTCP begins, and its tag unless that is NULL.
 * False for any other datagram. */
bool darn_audio_find_report(darn_rtcp_packet *report, darn_audio_tag *tag, darn_span datagram);

#endif
