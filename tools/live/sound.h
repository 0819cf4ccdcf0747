/* The sound of a live run, in one direction or both, on a thread of its own. Its owner passes on
 * what the transport receives, and the main loop tells the user how the devices are doing. */
#ifndef DARN_TOOLS_LIVE_SOUND_H
#define DARN_TOOLS_LIVE_SOUND_H

#include "tools/live/playback.h"
#include "tools/live/receiving.h"
#include "tools/live/sending.h"

typedef struct darn_sound darn_sound;

/* What the pointers name must outlive the sound. */
typedef struct {
    /* "microphone", "microphone:CHOICE", "test", "none" or a file with sound. */
    const char *input;
    darn_audio_track *track; /* if it is not NULL, it stands for the input */
    bool loop;               /* a file starts again at its end */
    /* "speaker", "speaker:CHOICE", "none" or a .wav file. */
    const char *output;
    darn_transport *transport;
    darn_receiving *video;   /* NULL if the run receives nothing */
    darn_playback *playback; /* of that video; may be NULL */
    darn_messenger messenger;
} darn_sound_config;

typedef struct {
    darn_audio_sender_stats sent;
    darn_audio_receiver_stats received;
    bool has_input;
    bool input_has_ended; /* there is none, it is over, or it has failed for a long time */
    double level;         /* of the input, from 0 to 1 */
    /* NULL if all is well. They last until the main loop next turns. */
    const char *input_fault;
    const char *output_fault;
} darn_sound_state;

/* Whether an input of this name is something recorded, as opposed to a device or the test signal.
 */
bool darn_sound_input_is_recorded(const char *input);

/* Whether an output of this name is a file. */
bool darn_sound_output_is_recorded(const char *output);

/* Fails if a file cannot be read or written. It never waits for a device: one that cannot be used
 * gives one message, and is taken up when it can. */
darn_sound *darn_sound_start(const darn_sound_config *config, GError **error);

/* After this nothing more is sent or played, and the statistics are final. */
void darn_sound_stop(darn_sound *sound);

/* Stops it if need be, finishes the output and frees the sound, even if that fails. Accepts NULL.
 */
bool darn_sound_close(darn_sound *sound, GError **error);

/* Takes a packet for which darn_is_audio() holds. */
void darn_sound_take_packet(darn_sound *sound, const darn_packet *packet);

/* Call it often. It starts the input, keeps a recorded one in step with the video that is sent, and
 * leaves the video what sound and `other_bps` do not need of `bitrate_bps`. `met_at` is when the
 * two ends met, or DARN_NEVER. */
void darn_sound_accompany(darn_sound *sound, darn_sending *video, darn_instant met_at,
                          int64_t bitrate_bps, double other_bps);

void darn_sound_mute(darn_sound *sound, bool is_muted);

darn_sound_state darn_sound_get_state(darn_sound *sound);

#endif
