/* The sending half of a live run: it takes pictures from an input when they are due and the encoder
 * is free. */
#ifndef DARN_TOOLS_LIVE_SENDING_H
#define DARN_TOOLS_LIVE_SENDING_H

#include "tools/live/live_sender.h"
#include "tools/live/switcher.h"
#include "tools/live/watcher.h"

typedef struct darn_sending darn_sending;

/* What the pointers name must outlive the half. */
typedef struct {
    darn_input_config input; /* the half takes its source, even if it cannot be made */
    darn_transport *transport;
    const darn_peer *peer; /* NULL for Darn */
    darn_coding coding;
    /* How much video to send, and also how long to wait for a receiver; 0 for no limit. */
    darn_duration duration;
    /* Set once the input has ended or failed, and its stream is over. If this is NULL the half goes
     * on, as in a call, and the user is told of a failure instead. */
    bool *done;
    darn_messenger messenger;
    darn_sender_observer observer;
    darn_picture_watcher watcher; /* sees each picture taken, whether or not anybody listens */
} darn_sending_config;

darn_sending *darn_sending_new(const darn_sending_config *config, GError **error);

/* Has it begin to read its input at that time. Call it once. */
void darn_sending_start(darn_sending *sending, darn_instant when);

/* Frees the half, and gives the failure of a file or the encoder, if there was one. */
bool darn_sending_close(darn_sending *sending, GError **error);

/* Ends the stream early, and for good. The half goes on repairing until it is done. */
void darn_sending_finish(darn_sending *sending);

/* The half keeps ownership of both. The first takes what the transport receives, and is prepared
 * from the start if the input came with its source. The second takes the user's choices. */
darn_live_sender *darn_sending_sender(const darn_sending *sending);
darn_switcher *darn_sending_switcher(const darn_sending *sending);

darn_live_sender_state darn_sending_get_state(const darn_sending *sending);
darn_sending_stats darn_sending_get_stats(const darn_sending *sending);

#endif
