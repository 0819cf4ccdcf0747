/* What the page is told of one pane: its newest frames, and its rates over the last second. */
#ifndef DARN_TOOLS_CLASSROOM_PANE_LOG_H
#define DARN_TOOLS_CLASSROOM_PANE_LOG_H

#include <jansson.h>

#include "receiver/receiver.h"
#include "sender/sender.h"

/* Frames that are told of, and ticks that the rates span. */
#define DARN_PANE_HISTORY 30

typedef struct {
    darn_instant at;
    darn_sender_stats sent;
    darn_receiver_stats received;
    int64_t download_bytes;
} darn_pane_counts;

typedef struct {
    json_t *frames;
    darn_pane_counts counts[DARN_PANE_HISTORY]; /* a ring */
    int64_t ticks;
} darn_pane_log;

/* Starts it afresh. It must have been zeroed or started before. */
void darn_pane_log_start(darn_pane_log *log);
void darn_pane_log_clear(darn_pane_log *log);

/* Either figure may be NAN. */
void darn_pane_log_add_frame(darn_pane_log *log, const darn_shown_frame *shown, double psnr_db,
                             double delay_ms);

/* Takes the totals at the end of a tick, and returns a new object; web/types.d.ts has its fields.
 */
json_t *darn_pane_log_tick(darn_pane_log *log, const darn_pane_counts *counts);

#endif
