/* Judges a lab run from outside. It sees what the encoder made and what the receiver showed, and
 * takes neither end's word for anything. */
#ifndef DARN_TOOLS_LAB_METER_H
#define DARN_TOOLS_LAB_METER_H

#include "common/quality/score.h"
#include "receiver/receiver.h"
#include "sender/sender.h"

typedef struct darn_meter darn_meter;

/* What was on screen at a frame's deadline: the frame itself if it was shown by then. */
typedef struct {
    darn_frame_id frame;
    const darn_picture *source;
    const darn_picture *picture;
    const darn_shown_frame *shown; /* NULL if the frame was not shown in time */
    darn_instant captured_at;
    uint32_t damaged_gobs; /* a bit for each that differs from the encoder's picture */
} darn_screen;

typedef struct {
    darn_video_format format;
    int gobs;
    darn_duration latency;
    darn_duration mean_delay; /* of the path, one way, with its jitter but no queue */
    unsigned metrics;         /* a mask of darn_metric */
    void (*on_screen)(void *context, const darn_screen *screen); /* for each frame, in order */
    void *context;
} darn_meter_config;

typedef struct {
    darn_score_summary score;
    double viewer_score;
    double damaged_pct;
    double visible_damage_pct; /* each damaged frame counted by the chance that it is seen */
    double freeze_pct;
    double delay_p95_ms; /* from capture until a frame was correct; NAN if none ever was */
    int64_t mismatches;  /* GOBs called correct that differ from the encoder's reconstruction */
} darn_meter_reading;

darn_meter *darn_meter_new(const darn_meter_config *config);
void darn_meter_free(darn_meter *meter);

/* Events, in the order of time. The path's one-way delay is its mean delay, or the least that is
 * noted if that is more, as it is on a slow line. */
void darn_meter_note_path_delay(darn_meter *meter, darn_duration delay);
/* A frame is not due before its sound is played. */
void darn_meter_note_sound_lag(darn_meter *meter, darn_lag lag);
void darn_meter_note_capture(darn_meter *meter, const darn_picture *picture, darn_instant now);
void darn_meter_note_coded(darn_meter *meter, const darn_coded_gob *gob);
void darn_meter_note_correct(darn_meter *meter, darn_frame_id frame, int gob,
                             const darn_picture *picture, darn_instant now);
void darn_meter_note_shown(darn_meter *meter, const darn_shown_frame *shown, darn_instant now);

/* Judges the frames that are left as never shown. */
darn_meter_reading darn_meter_finish(darn_meter *meter);

#endif
