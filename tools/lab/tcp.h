/* The sender of one TCP connection, with CUBIC (RFC 9438) and Linux's HyStart. It counts segments,
 * and numbers a retransmission like new data. The path keeps order, so an acknowledgement shows
 * that all earlier segments without one are lost, as selective acknowledgements would. */
#ifndef DARN_TOOLS_LAB_TCP_H
#define DARN_TOOLS_LAB_TCP_H

#include <stdbool.h>

#include "common/time.h"

/* On the wire, and of that the data, after the IP and TCP headers and the timestamp option. */
#define DARN_TCP_SEGMENT_BYTES 1500
#define DARN_TCP_PAYLOAD_BYTES 1448

typedef struct {
    int64_t undelivered; /* segments of data */
    int64_t next;        /* the number of the next segment to leave */
    int64_t oldest;      /* and of the first one that is in flight */
    int64_t recovered;   /* losses before this one have been answered */

    double window;
    double threshold; /* of slow start */
    double peak;      /* the window before the last loss */
    double reno_window;
    darn_instant epoch; /* when congestion avoidance began, or DARN_NEVER */
    double peak_after_s;

    darn_duration rtt;
    darn_duration rtt_spread;
    darn_duration least_rtt;
    int slow_samples; /* in a row, during slow start */
    int timeouts;     /* in a row */
    darn_instant progress_at;
} darn_tcp;

darn_tcp darn_tcp_make(int64_t segments, darn_instant now);

/* Returns the number of a segment that may leave now, or -1. */
int64_t darn_tcp_poll(darn_tcp *tcp, darn_instant now);

void darn_tcp_acknowledge(darn_tcp *tcp, int64_t segment, darn_duration rtt, darn_instant now);

/* When to poll if no acknowledgement comes; DARN_NEVER if nothing is in flight. */
darn_instant darn_tcp_deadline(const darn_tcp *tcp);

#endif
