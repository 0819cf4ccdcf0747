/* Divides the bit rate among slices, headers and parity. This is Wolfinger's throughput test,
 * solved for the size of a frame. His frames have fixed sizes; real ones vary, so the counts are
 * means. */
#ifndef DARN_SENDER_CONTROL_LOAD_H
#define DARN_SENDER_CONTROL_LOAD_H

#include "sender/control/choice.h"
#include "sender/control/content.h"

/* What is sent for a frame of one kind. */
typedef struct {
    double slices;
    double packets; /* more than the slices if they go in fragments */
    double wire_bytes;
    double parity_packets;
    double parity_strength; /* the lost media packets that one of those mends */
    double parity_bytes;
} darn_frame_load;

typedef struct {
    double unit_bytes; /* of slices, in a frame whose relative size is 1 */
    darn_frame_load periodic;
    darn_frame_load disposable; /* zeroed if there are none */
} darn_load;

darn_load darn_load_of(const darn_choice *choice, const darn_conditions *conditions,
                       const darn_frame_sizes *sizes);

#endif
