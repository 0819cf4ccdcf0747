/* One end of a call: video and sound, each in both directions, over one transport. It keeps them
 * within one bit rate and agrees with the other end on when the call is over. Its owner passes on
 * what the transport reports. */
#ifndef DARN_TOOLS_LIVE_CALL_H
#define DARN_TOOLS_LIVE_CALL_H

#include "protocol/call_status.h"
#include "tools/live/sound.h"

typedef struct darn_call darn_call;

/* What the pointers name must outlive the call. */
typedef struct {
    darn_transport *transport;
    const darn_peer *peer; /* these two are NULL for another Darn, and otherwise as in the halves */
    const darn_sdp *sdp;
    darn_input_config input; /* "none" starts without video; the call takes the source */
    const char *output;      /* a sink's name, or NULL */
    bool overlay;            /* as in darn_receiving_config */
    const char *audio_input; /* these two as in darn_sound_config */
    const char *audio_output;
    darn_coding coding;
    darn_duration latency;
    darn_on_damage on_damage;
    /* How long to talk, and also how long to wait for the other end; 0 for no limit. */
    darn_duration duration;
    bool *done; /* set once the call is over */

    darn_messenger messenger;
    darn_sender_observer observer;
    darn_picture_watcher own_pictures;
    darn_picture_watcher peer_pictures; /* is called on the receiver's thread */
    darn_frame_watcher peer_frames;     /* and this on the main loop */
} darn_call_config;

typedef enum {
    DARN_CALL_GOES_ON,
    DARN_CALL_HUNG_UP,
    DARN_CALL_PEER_HUNG_UP,
    DARN_CALL_INPUTS_ENDED,
    DARN_CALL_PEER_LOST,
} darn_call_ending;

typedef struct {
    darn_call_status own;
    darn_call_status peer;
    darn_call_ending ending;
    darn_instant connected_at;  /* DARN_NEVER until then */
    darn_instant peer_heard_at; /* DARN_LONG_AGO until then */
} darn_call_state;

darn_call *darn_call_start(const darn_call_config *config, GError **error);

/* Finishes the outputs and frees the call, and gives its last `stats` unless that is NULL. Fails
 * with the first failure of a file, if there was one. `was_interrupted` is as for
 * darn_playback_finish(). */
bool darn_call_close(darn_call *call, bool was_interrupted, darn_call_stats *stats, GError **error);

void darn_call_begin_session(darn_call *call);
void darn_call_take_packet(darn_call *call, const darn_packet *packet);

void darn_call_mute(darn_call *call, bool muted);
void darn_call_set_camera(darn_call *call, bool is_on);
void darn_call_set_sharing(darn_call *call, bool shares_screen);

/* Tells the other end. The call is over once that has answered, or has had ample time to. */
void darn_call_hang_up(darn_call *call);

const darn_call_state *darn_call_get_state(const darn_call *call);
darn_switcher_state darn_call_get_video(const darn_call *call);
darn_sound_state darn_call_get_sound(const darn_call *call);
darn_call_stats darn_call_get_stats(const darn_call *call);

#endif
