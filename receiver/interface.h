/* What the two kinds of receiver have in common. receiver.c is Darn's own, and standard/ has the
 * other. Each method is as the function of receiver.h with that name. */
#ifndef DARN_RECEIVER_INTERFACE_H
#define DARN_RECEIVER_INTERFACE_H

#include "receiver/receiver.h"

typedef struct {
    void (*free)(void *core);
    bool (*receive)(void *core, darn_span datagram, darn_instant now);
    bool (*poll_frame)(void *core, darn_instant now, darn_shown_frame *shown);
    size_t (*poll)(void *core, darn_instant now, uint8_t datagram[DARN_MAX_MTU]);
    darn_instant (*next_deadline)(const void *core);
    const darn_video_format *(*format)(const void *core);
    bool (*is_done)(const void *core);
    darn_receiver_stats (*get_stats)(const void *core);
    darn_lag (*own_lag)(const void *core);
    void (*wait_for)(void *core, darn_lag sound_lag);
} darn_receiver_methods;

/* The first member of each kind's own structure. */
struct darn_receiver {
    const darn_receiver_methods *methods;
};

#endif
