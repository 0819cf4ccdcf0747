/* The wall clock, timers and signals, on the calling thread's default GLib main context. Whatever
 * is made here is freed on the same thread. */
#ifndef DARN_TOOLS_LOOP_LOOP_H
#define DARN_TOOLS_LOOP_LOOP_H

#include <glib-unix.h>
#include <stdbool.h>
#include <time.h>

#include "common/time.h"

darn_instant darn_now(void);

/* The kernel stamps packets by the calendar, which can be set. Going by the stamp's age leaves only
 * the packets that were waiting at such a moment wrong, and never in the future. */
darn_instant darn_instant_of_stamp(const struct timespec *stamp);

/* As g_unix_fd_add() and g_source_remove(), which know only the global context. */
guint darn_loop_watch(int descriptor, GIOCondition condition, GUnixFDSourceFunc ready,
                      void *context);
void darn_loop_unwatch(guint watch);

/* A one-shot timer, good to the microsecond. GLib's own round up to a millisecond, which is
 * several packets at a high bit rate. */
typedef struct darn_timer darn_timer;

darn_timer *darn_timer_new(void (*fire)(void *context), void *context);
void darn_timer_free(darn_timer *timer);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_timer, darn_timer_free)

/* Replaces the time at which it fires. A time in the past means the loop's next turn, and
 * DARN_NEVER stops it. Any thread may call this. */
void darn_timer_set(darn_timer *timer, darn_instant when);

/* Runs the main loop until a callback sets `*done`, the clock reaches `until` (or DARN_NEVER), or
 * SIGINT or SIGTERM arrives. `done` may be NULL. Returns false if it was a signal. Outside this
 * call the signals keep their usual meaning, so a second Ctrl-C ends a shutdown that is stuck. */
bool darn_loop_run(const bool *done, darn_instant until);

#endif
