/* Takes an input's sound as it comes, and drives a darn_audio_sender. It has no thread or timer of
 * its own: tools/live/sound.h runs it. */
#ifndef DARN_TOOLS_LIVE_AUDIO_SENDING_H
#define DARN_TOOLS_LIVE_AUDIO_SENDING_H

#include "tools/media/audio/audio_device.h"
#include "tools/media/audio/audio_file.h"
#include "tools/media/audio/audio_track.h"
#include "tools/media/audio/echo_canceller.h"
#include "tools/net/transport.h"

typedef struct darn_audio_sending darn_audio_sending;

/* What the pointers name must outlive the half. The input is one of the first three or, if all are
 * NULL, the built-in signal. */
typedef struct {
    darn_audio_device *microphone;
    darn_audio_file *file;
    darn_audio_track *track;
    darn_echo_canceller *canceller; /* may be NULL */
    darn_transport *transport;
} darn_audio_sending_config;

typedef struct {
    /* When the input's start is due. While it is DARN_NEVER nothing is sent, and a file waits. */
    darn_instant origin;
    bool is_muted;   /* silence is sent in place of the input, which runs on */
    double path_bps; /* what the path has for sound and video together */
} darn_audio_controls;

typedef struct {
    darn_audio_sender_stats stats;
    double wire_bps; /* what sound takes of the path, with all headers; 0 once it has ended */
    double level;    /* the recent peak, from 0 to 1 */
    bool has_ended;
    const GError *error; /* that it ended with, or NULL; it lasts as long as the half */
} darn_audio_sending_state;

darn_audio_sending *darn_audio_sending_new(const darn_audio_sending_config *config);

/* Accepts NULL. */
void darn_audio_sending_free(darn_audio_sending *sending);

/* Sends what is due, and returns when to call it again. */
darn_instant darn_audio_sending_drive(darn_audio_sending *sending,
                                      const darn_audio_controls *controls);

/* Takes a packet for which darn_is_audio() holds. Returns whether it was a report on our stream. */
bool darn_audio_sending_take_packet(darn_audio_sending *sending, darn_span packet);

darn_audio_sending_state darn_audio_sending_get_state(const darn_audio_sending *sending);

#endif
