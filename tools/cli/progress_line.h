/* Shows how far a long command has come, and the time left, on standard error. A terminal has one
 * line that is kept up to date, and a log gets a line now and then. */
#ifndef DARN_TOOLS_CLI_PROGRESS_LINE_H
#define DARN_TOOLS_CLI_PROGRESS_LINE_H

#include <stdbool.h>

#include "common/progress.h"
#include "common/time.h"

typedef struct {
    darn_instant started_at;
    darn_instant due_at;
    bool is_on_screen;
} darn_progress_line;

/* Nothing is shown of a command that is soon over. */
darn_progress_line darn_progress_line_start(void);

/* `done` says how far in words, and `share` as a number above 0. */
void darn_progress_line_show(darn_progress_line *line, const char *done, double share);

/* Shows what is reported to it as a percentage. The line must outlive it. */
darn_progress darn_progress_line_follow(darn_progress_line *line);

/* Makes way for a message or a result. */
void darn_progress_line_erase(darn_progress_line *line);

#endif
