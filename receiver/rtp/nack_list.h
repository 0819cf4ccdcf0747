/* Which media packets are missing, and still worth asking for. A packet counts as missing once a
 * later one has been known of for longer than the path reorders. */
#ifndef DARN_RECEIVER_RTP_NACK_LIST_H
#define DARN_RECEIVER_RTP_NACK_LIST_H

#include "receiver/rtp/arrivals.h"
#include "receiver/rtp/reordering.h"

/* It remembers this many sequence numbers. */
#define DARN_NACK_LIST_SPAN 1024

typedef struct {
    darn_reordering reordering;
    darn_horizon horizon;
    int64_t first;    /* the first number that was heard of; 0 until one is */
    int64_t examined; /* those before this were obtained, or put in `missing` */
    /* Each slot has the last number that maps to it and was obtained, or was put in `missing`. */
    int64_t obtained[DARN_NACK_LIST_SPAN];
    int64_t listed[DARN_NACK_LIST_SPAN];
    GArray *missing;       /* of int64_t, ascending */
    GArray *missing_since; /* of darn_instant, in step with it */
} darn_nack_list;

/* It must be zeroed. Clearing accepts a zeroed list. */
void darn_nack_list_init(darn_nack_list *list);
void darn_nack_list_clear(darn_nack_list *list);

/* Nothing before this number is asked for. Only the first call counts, and widening makes one. */
void darn_nack_list_begin(darn_nack_list *list, int64_t sequence);
int64_t darn_nack_list_widen(darn_nack_list *list, uint16_t sequence);

/* Moves that beginning back, for a packet that the first had overtaken. */
void darn_nack_list_rewind(darn_nack_list *list, int64_t sequence);

/* Learns how far the path reorders, from a packet that has just been added to `arrivals`. */
void darn_nack_list_observe(darn_nack_list *list, const darn_arrivals *arrivals, uint16_t sequence,
                            darn_instant now);

/* When a packet that is overtaken now will count as lost. */
darn_instant darn_nack_list_settling_time(const darn_nack_list *list, darn_instant now);

/* Notes that all packets before this one have been sent. */
void darn_nack_list_reach(darn_nack_list *list, int64_t sequence, darn_instant now);

/* Notes a packet, by whatever way it came. Returns false if it was obtained before. */
bool darn_nack_list_obtain(darn_nack_list *list, int64_t sequence, darn_instant now);

/* Whether the packet was ever in `missing`, though it may have come since. */
bool darn_nack_list_was_missing(const darn_nack_list *list, int64_t sequence);

/* Brings `missing` up to date, giving up on what has been so for longer than `patience`. Returns
 * how many packets were added, at its end. */
guint darn_nack_list_advance(darn_nack_list *list, darn_duration patience, darn_instant now);
darn_instant darn_nack_list_next_deadline(const darn_nack_list *list);

/* Stops asking for packets up to this one, which no picture needs any more. */
void darn_nack_list_give_up_through(darn_nack_list *list, int64_t sequence);

#endif
