#include "tools/cli/progress_line.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "tools/loop/loop.h"

#define ERASE_LINE "\r\033[K"

static darn_duration interval(void)
{
    return isatty(STDERR_FILENO) ? DARN_SECOND / 2 : 10 * DARN_SECOND;
}

darn_progress_line darn_progress_line_start(void)
{
    return (darn_progress_line){.started_at = darn_now(), .due_at = darn_now() + interval()};
}

void darn_progress_line_show(darn_progress_line *line, const char *done, double share)
{
    darn_instant now = darn_now();
    if (now < line->due_at)
        return;
    line->due_at = now + interval();
    line->is_on_screen = isatty(STDERR_FILENO);
    long left = lround(darn_seconds(now - line->started_at) * (1 - share) / share);
    fprintf(stderr, "%s%s: %s, %ld:%02ld:%02ld left%s", line->is_on_screen ? ERASE_LINE : "",
            g_get_prgname(), done, left / 3600, left / 60 % 60, left % 60,
            line->is_on_screen ? "" : "\n");
}

static void show_share(void *context, double share)
{
    char done[16];
    g_snprintf(done, sizeof done, "%.0f%% done", floor(100 * share));
    if (share > 0)
        darn_progress_line_show(context, done, share);
}

darn_progress darn_progress_line_follow(darn_progress_line *line)
{
    return (darn_progress){show_share, line, 0, 1};
}

void darn_progress_line_erase(darn_progress_line *line)
{
    if (!line->is_on_screen)
        return;
    fputs(ERASE_LINE, stderr);
    line->is_on_screen = false;
    line->due_at = DARN_LONG_AGO;
}
