/* Drives a darn_standard_sender from the main loop, at a source's pace and on sockets of its own.
 * Encoding has a thread of its own. */
#ifndef DARN_TOOLS_LIVE_STANDARD_SENDING_H
#define DARN_TOOLS_LIVE_STANDARD_SENDING_H

#include "common/messenger.h"
#include "tools/live/input.h"
#include "tools/stats/live_stats.h"

typedef struct darn_standard_sending darn_standard_sending;

/* What the pointers name must outlive the sending. */
typedef struct {
    const char *address;       /* the player's: "HOST:PORT" */
    const char *local_address; /* "[ADDRESS:]PORT", or NULL for any */
    bool rtcp_mux;
    bool encrypted;
    darn_input_config input; /* with its source, which the sending takes even if it fails */
    darn_coding coding;
    darn_duration duration; /* of the video to send; 0 for no limit */
    darn_messenger messenger;
    bool *done; /* set once the stream has ended or failed */
} darn_standard_sending_config;

/* Makes a fresh key, and sends nothing yet. */
darn_standard_sending *darn_standard_sending_open(const darn_standard_sending_config *config,
                                                  GError **error);
void darn_standard_sending_free(darn_standard_sending *sending);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_standard_sending, darn_standard_sending_free)

/* The SDP that a player needs, key and all. The caller frees it. */
char *darn_standard_sending_describe(const darn_standard_sending *sending);

/* Has the first picture go at `when`. */
void darn_standard_sending_start(darn_standard_sending *sending, darn_instant when);

/* Ends the stream early. */
void darn_standard_sending_finish(darn_standard_sending *sending);

/* Fails with the error that ended the stream, if one did. */
bool darn_standard_sending_check(const darn_standard_sending *sending, GError **error);

darn_sending_stats darn_standard_sending_get_stats(const darn_standard_sending *sending);

#endif
