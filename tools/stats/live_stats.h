/* The statistics of a live run, which may span several streams, and their form in JSON. */
#ifndef DARN_TOOLS_STATS_LIVE_STATS_H
#define DARN_TOOLS_STATS_LIVE_STATS_H

#include <jansson.h>

#include "common/audio.h"
#include "receiver/receiver.h"
#include "sender/sender.h"

typedef struct {
    darn_sender_stats core;
    int64_t streams;        /* that a receiver has answered */
    int64_t unheard_frames; /* live pictures dropped because nobody was listening yet */
    darn_duration length;   /* that the pictures took by the clock, however slowly they came */
} darn_sending_stats;

typedef struct {
    darn_receiver_stats core;
    int64_t streams;
    int64_t repeated_frames; /* written as a copy of the one before, as the output fell behind */
    int64_t dropped_frames;  /* not written at all, as a live output fell behind */
    int64_t fresh_frames;    /* shown with new data, and so not a repeat or a mere guess */
    int64_t feedback_bytes;  /* sent, as on the wire */
} darn_receiving_stats;

typedef struct {
    darn_sending_stats sent;
    darn_receiving_stats received;
    darn_audio_sender_stats audio_sent;
    darn_audio_receiver_stats audio_received;
    int64_t status_bytes;  /* of the call's own messages, as on the wire */
    int64_t arrived_bytes; /* of everything, likewise */
} darn_call_stats;

/* What this end of the call has sent: video, sound, feedback and status. */
int64_t darn_stats_call_wire_bytes(const darn_call_stats *stats);

/* Each adds the totals of earlier streams to those of the present one. */
darn_sender_stats darn_stats_add_sent(darn_sender_stats present, const darn_sender_stats *earlier);
darn_receiver_stats darn_stats_add_received(darn_receiver_stats present,
                                            const darn_receiver_stats *earlier);

/* Each returns a new object. */
json_t *darn_stats_sending_to_json(const darn_sending_stats *stats);
json_t *darn_stats_receiving_to_json(const darn_receiving_stats *stats);
json_t *darn_stats_audio_sent_to_json(const darn_audio_sender_stats *stats);
json_t *darn_stats_audio_received_to_json(const darn_audio_receiver_stats *stats);
json_t *darn_stats_call_to_json(const darn_call_stats *stats);

#endif
