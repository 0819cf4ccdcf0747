/* Puts a standard peer's packets in order. It waits out the latency for one that is missing. */
#ifndef DARN_RECEIVER_STANDARD_STANDARD_BUFFER_H
#define DARN_RECEIVER_STANDARD_STANDARD_BUFFER_H

#include "receiver/rtp/arrivals.h"

typedef struct darn_standard_buffer darn_standard_buffer;

/* `first` is the widened sequence number of the first packet to have come. */
darn_standard_buffer *darn_standard_buffer_new(int64_t first, darn_duration latency,
                                               darn_instant now);
void darn_standard_buffer_free(darn_standard_buffer *buffer);

/* Whether the number is too far from the others to be of the same stream. */
bool darn_standard_buffer_is_stray(const darn_standard_buffer *buffer, int64_t sequence);

/* Whether its turn has gone by. */
bool darn_standard_buffer_has_passed(const darn_standard_buffer *buffer, int64_t sequence);

void darn_standard_buffer_set_latency(darn_standard_buffer *buffer, darn_duration latency);

/* Copies a packet that is no stray, and returns true, unless it is a duplicate or was given up. It
 * is held until `due_at`. */
bool darn_standard_buffer_add(darn_standard_buffer *buffer, int64_t sequence,
                              const darn_rtp_packet *packet, darn_instant due_at, darn_instant now);

/* Gives the next packet if there is no need to wait, and how many before it were given up. Its
 * payload lasts until the next call. */
bool darn_standard_buffer_take(darn_standard_buffer *buffer, darn_instant now,
                               darn_rtp_packet *packet, int64_t *missing);

/* When there will be a packet to take, or DARN_NEVER. */
darn_instant darn_standard_buffer_take_at(const darn_standard_buffer *buffer);

#endif
