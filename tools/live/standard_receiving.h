/* Drives a darn_standard_receiver from the main loop, on sockets of its own, and plays its frames.
 */
#ifndef DARN_TOOLS_LIVE_STANDARD_RECEIVING_H
#define DARN_TOOLS_LIVE_STANDARD_RECEIVING_H

#include "protocol/sdp.h"
#include "tools/live/playback.h"

typedef struct darn_standard_receiving darn_standard_receiving;

/* What the pointers name must outlive the receiving. */
typedef struct {
    const darn_sdp *sdp;
    const char *address;     /* "[ADDRESS:]PORT" */
    const char *feedback_to; /* "HOST:PORT", or NULL for where the sender's RTCP comes from */
    darn_playback *playback;
    darn_duration latency;
    darn_on_damage on_damage;
    bool *done; /* set once the stream has ended */
} darn_standard_receiving_config;

darn_standard_receiving *darn_standard_receiving_open(const darn_standard_receiving_config *config,
                                                      GError **error);
void darn_standard_receiving_free(darn_standard_receiving *receiving);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_standard_receiving, darn_standard_receiving_free)

/* Plays the frames that were held back. Fails, with the likely cause, if there was never a picture.
 */
bool darn_standard_receiving_finish(darn_standard_receiving *receiving, GError **error);

darn_receiving_stats darn_standard_receiving_get_stats(const darn_standard_receiving *receiving);

#endif
