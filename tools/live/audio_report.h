/* Tells the user what becomes of a microphone or a speaker. */
#ifndef DARN_TOOLS_LIVE_AUDIO_REPORT_H
#define DARN_TOOLS_LIVE_AUDIO_REPORT_H

#include "tools/live/fault.h"
#include "tools/media/audio/audio_device.h"

/* Zeroed, it has told nothing. */
typedef struct {
    darn_fault fault;
    char *name;      /* of the device that was last in use */
    char *warning;   /* of one that works, but likely not as the user wants; may be NULL */
    bool has_warned; /* of this device */
} darn_audio_report;

void darn_audio_report_clear(darn_audio_report *report);

/* Call it a few times a second. */
void darn_audio_report_update(darn_audio_report *report, darn_device_kind kind,
                              const darn_audio_device_state *state, const darn_messenger *messenger,
                              darn_instant now);

/* The fault or warning that stands, or NULL. */
const char *darn_audio_report_text(const darn_audio_report *report);

#endif
