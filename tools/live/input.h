/* Reads a source on a thread of its own, so that neither a slow decoder nor a quiet pipe nor a
 * device that hangs ever holds up the main loop. No call here waits. */
#ifndef DARN_TOOLS_LIVE_INPUT_H
#define DARN_TOOLS_LIVE_INPUT_H

#include "tools/live/taken_picture.h"
#include "tools/loop/loop.h"
#include "tools/media/source.h"

typedef struct darn_input darn_input;

/* The texts must last as long as the process, as a command's arguments do. */
typedef struct {
    const char *name;
    darn_source_options options; /* with no cancellable */
    /* The source of that name and those options, which the input takes. If this is NULL the input
     * opens it, and again whenever it fails, unless it is a screen or a file. */
    darn_source *source;
    bool keeps_time; /* as in darn_picture_queue */
} darn_input_config;

typedef struct {
    darn_source_kind kind;    /* a stream, until it is known */
    bool has_format;          /* a picture is waiting */
    darn_video_format format; /* of that */
    darn_instant next_time;   /* when it may be taken, or DARN_NEVER */
    darn_instant origin;      /* when the first was due; DARN_NEVER while it is not playing */
    darn_duration taken;      /* the length of the video taken so far */
    bool has_ended;           /* and every picture has been taken */
} darn_input_state;

/* Fires `wake`, which must outlive the input, whenever the state or the fault may have changed. */
darn_input *darn_input_start(const darn_input_config *config, darn_timer *wake);

/* Accepts NULL. The source is closed soon afterwards. */
void darn_input_stop(darn_input *input);

/* As darn_picture_queue_set_heard(). */
void darn_input_set_heard(darn_input *input, bool is_heard);

darn_input_state darn_input_get_state(darn_input *input);

/* Gives the next picture if it is due. The caller clears it. */
bool darn_input_take(darn_input *input, darn_instant now, darn_taken_picture *taken);

/* A copy of the failure that ended it, or that it is trying to get over; NULL if there is none. */
GError *darn_input_get_fault(darn_input *input);

/* A copy of darn_source_warning(). */
char *darn_input_get_warning(darn_input *input);

#endif
