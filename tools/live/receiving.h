/* The receiving half of a live run: it drives a darn_receiver on a thread of its own, and hands on
 * what that shows. One stream may follow another. Its owner passes on what the transport receives.
 */
#ifndef DARN_TOOLS_LIVE_RECEIVING_H
#define DARN_TOOLS_LIVE_RECEIVING_H

#include "tools/live/played_frame.h"
#include "tools/net/transport.h"
#include "tools/stats/live_stats.h"

typedef struct darn_receiving darn_receiving;

/* What the pointers name must outlive the half. */
typedef struct {
    darn_transport *transport;
    const darn_sdp *sdp; /* of a standard peer's stream, or NULL for Darn's own */
    darn_duration latency;
    darn_on_damage on_damage;
    bool overlay; /* tints each GOB by its state */
    /* Set once the stream has ended. If this is NULL the half waits for another, as in a call. */
    bool *done;
    darn_frame_watcher at_once;      /* sees each frame on the half's thread, and must not wait */
    darn_frame_watcher on_main_loop; /* sees each a moment later */
} darn_receiving_config;

darn_receiving *darn_receiving_start(const darn_receiving_config *config, GError **error);

/* After this no more frames are shown, the watchers have seen them all, and the statistics are
 * final. */
void darn_receiving_stop(darn_receiving *receiving);

/* Once it is stopped: why a standard stream could not be played, or NULL. */
const GError *darn_receiving_refusal(const darn_receiving *receiving);

/* Stops it first if need be. Accepts NULL. */
void darn_receiving_free(darn_receiving *receiving);

/* Another stream takes over once this one has fallen silent, or at once if it is its successor. */
void darn_receiving_take_packet(darn_receiving *receiving, const darn_packet *packet);

/* Any thread may call the rest. */

/* When the stream was last heard, or DARN_LONG_AGO. */
darn_instant darn_receiving_last_heard(darn_receiving *receiving);

/* For lip sync, as in darn_receiver. */
darn_lag darn_receiving_own_lag(darn_receiving *receiving);
void darn_receiving_wait_for(darn_receiving *receiving, darn_lag sound_lag);

/* All but what only the output knows. */
darn_receiving_stats darn_receiving_get_stats(darn_receiving *receiving);

#endif
