/* Chooses which of a screen's macroblocks a frame brings up to date, and at which QP.
 *
 * A page of text is worth seconds of the link, and at no QP does it fit one frame. So each frame
 * codes a part of it sharply, from the top down, and the rest waits. That is cheaper than coding
 * all of it ever finer, and lets x264 copy letters from the lines that have arrived. */
#ifndef DARN_SENDER_ENCODE_REFINEMENT_H
#define DARN_SENDER_ENCODE_REFINEMENT_H

#include "common/picture.h"

/* What changed is first made readable, and then sharp when there is nothing else to do. */
#define DARN_READABLE_QP 27

typedef enum {
    DARN_STEP_HOLD,  /* it stays as the receiver has it */
    DARN_STEP_BLANK, /* it is cleared to its background, rather than show the wrong text */
    DARN_STEP_CODE,
} darn_step;

/* No QP has been tried. */
#define DARN_UNTRIED 99

typedef struct {
    float error;       /* of what the receiver has, against the source */
    uint8_t activity;  /* a bit for each recent frame in which it changed, the newest lowest */
    uint8_t tried_qp;  /* the finest at which it was coded since it last changed */
    bool is_inherited; /* that was before it scrolled here */

    /* What was chosen. */
    uint8_t step;
    uint8_t qp;
} darn_screen_block;

/* New text is far cheaper than its energy suggests, since letters recur. Sharpening is not. */
typedef enum {
    DARN_WORK_NEW,
    DARN_WORK_SHARPENING,
    DARN_WORK_KINDS,
} darn_work;

typedef struct {
    const darn_picture *source;
    darn_screen_block *blocks; /* one for each of its macroblocks */
    int first_moving;          /* where the search for moving ones starts, so that all get a turn */
    double cost_ratios[DARN_WORK_KINDS]; /* of the bytes that x264 takes to a model's */

    /* Of what was chosen. */
    double bytes[DARN_WORK_KINDS]; /* as expected */
    bool has_video;                /* much of it keeps moving */
    bool is_burst;                 /* it exceeds the usual bytes, so as to finish a change */
} darn_refinement;

darn_refinement darn_refinement_make(void);

/* Chooses steps that should come to `bytes` of slices, or to `max_bytes` if that makes the whole
 * picture readable at once. */
void darn_refinement_choose(darn_refinement *refinement, double bytes, double max_bytes);

/* Takes what those steps did come to. */
void darn_refinement_learn(darn_refinement *refinement, double bytes);

/* Whether any of the blocks could still be bettered. */
bool darn_refinement_is_pending(const darn_screen_block *blocks, int count);

/* The flat colour that stands in for one plane of a macroblock. */
uint8_t darn_refinement_background(const darn_picture *source, int plane, int macroblock);

#endif
