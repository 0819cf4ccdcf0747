/* A fuzzer's input, read as settings and then a timed run of datagrams. Any bytes are a script.
 *
 * A mark begins each step, since a length in front would not survive mutation. A step is a wait, a
 * number of repeats, a few strides and a datagram. Each repeat adds the strides to 16-bit fields of
 * the datagram, so that a short input can stand for a long stream. */
#ifndef DARN_TESTS_FUZZ_SCRIPT_H
#define DARN_TESTS_FUZZ_SCRIPT_H

#include "common/time.h"
#include "protocol/bytes.h"

/* A script ends at whichever comes first. */
#define FUZZ_MAX_DATAGRAMS 1000
#define FUZZ_MAX_SCRIPT (20 * DARN_SECOND)

#define FUZZ_STRIDES 3

typedef struct {
    darn_reader settings; /* the bytes before the first step */
    darn_instant now;     /* from 0 */
    darn_span datagram;   /* in a block of its own, so that a read past its end is caught */
    int datagrams;

    darn_span rest;
    uint8_t *copy;
    darn_duration wait;
    int repeats;
    struct {
        size_t offset;
        uint16_t step;
    } strides[FUZZ_STRIDES];
} fuzz_script;

fuzz_script fuzz_script_open(darn_span input);
void fuzz_script_close(fuzz_script *script);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(fuzz_script, fuzz_script_close)

/* Moves `now` and `datagram` on. Returns false at the end. */
bool fuzz_script_next(fuzz_script *script);

/* Appends a step with no repeats. The wait is at most 200. */
void fuzz_script_append(GByteArray *script, int wait_ms, darn_span datagram);

#endif
