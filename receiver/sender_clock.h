/* Maps the sender's timestamps to the receiver's clock, with the path's one-way delay included.
 *
 * The two cannot be told apart, and need not be: the least of arrival time minus timestamp is their
 * sum. Taking it over the last few seconds follows clock drift and changes of route. */
#ifndef DARN_RECEIVER_SENDER_CLOCK_H
#define DARN_RECEIVER_SENDER_CLOCK_H

#include <stdbool.h>

#include "protocol/bytes.h"
#include "receiver/lip_sync.h"

#define DARN_SENDER_CLOCK_SECONDS 8

/* Arrival time minus timestamp, at its least. Zeroed, it has no sample. */
typedef struct {
    bool started;
    darn_instant second_began_at;
    darn_duration least[DARN_SENDER_CLOCK_SECONDS]; /* in each second with traffic, newest first */
    darn_duration estimate;
} darn_min_offset;

/* Zeroed, it has no sample. */
typedef struct {
    darn_peer_clock timestamps;
    int64_t newest_ticks;
    darn_min_offset of_all;
    darn_min_offset of_media;
    darn_duration offset;
    darn_capture_clock capture;
} darn_sender_clock;

/* Takes the timestamp of a packet that has just arrived.
 *
 * A report is stamped as it leaves, and so times the path alone. Media is stamped at capture, and
 * the sender's own delay comes out of the latency; but never more than half of that, or a slow
 * camera would make every frame late. */
void darn_sender_clock_sample(darn_sender_clock *clock, uint32_t timestamp, bool is_media,
                              darn_duration latency, darn_instant now);

/* Widens a recent timestamp to a time on the sender's clock. */
darn_duration darn_sender_clock_widen(const darn_sender_clock *clock, uint32_t timestamp);

/* When a packet that left at that time would arrive, were no queue in its way. */
darn_instant darn_sender_clock_arrival(const darn_sender_clock *clock, darn_duration sent);

#endif
