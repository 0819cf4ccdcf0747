/* Redundant audio (RFC 2198): a payload that has copies of earlier Opus packets before its own. */
#ifndef DARN_PROTOCOL_RED_H
#define DARN_PROTOCOL_RED_H

#include "protocol/bytes.h"

#define DARN_RED_MAX_COPIES 6
#define DARN_RED_COPY_HEADER_BYTES 4
#define DARN_RED_MAX_AGE_SAMPLES 0x3fff
#define DARN_RED_MAX_COPY_BYTES 0x3ff

typedef struct {
    int age_samples; /* by which its timestamp is before the packet's */
    darn_span payload;
} darn_red_copy;

typedef struct {
    darn_red_copy copies[DARN_RED_MAX_COPIES];
    int count;
    darn_span primary;
} darn_red;

void darn_red_write(darn_writer *writer, const darn_red *red);

/* Returns false if the payload is malformed, has too many copies, or has any part that is not Opus.
 * The spans point into it. */
bool darn_red_parse(darn_red *red, darn_span payload);

#endif
