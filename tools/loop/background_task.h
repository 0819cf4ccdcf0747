/* Work that may hang, such as anything to do with a device, on a thread that nobody has to join. */
#ifndef DARN_TOOLS_LOOP_BACKGROUND_TASK_H
#define DARN_TOOLS_LOOP_BACKGROUND_TASK_H

#include <gio/gio.h>
#include <stdbool.h>

#include "common/time.h"

/* Starts the work and returns. The work releases whatever it was given. */
void darn_background_task_run(const char *name, void (*work)(void *context), void *context);

/* Runs the work and waits for it. If it outlasts `patience` this returns false, and `context` goes
 * to `abandon` whenever the work does end. So that trying again and again cannot use up the
 * process's threads, it does the same at once while two tasks of this name are overdue. */
bool darn_background_task_try(const char *name, void (*work)(void *context), void *context,
                              GDestroyNotify abandon, darn_duration patience);

/* For a task that repeats. Sleeps, and returns false at once if `stop` is cancelled. */
bool darn_background_task_pause(GCancellable *stop, darn_duration pause);

/* Returns whether every task has ended. If one has not, the process must end by _exit(), since
 * exit handlers would pull its libraries from under it. */
bool darn_background_tasks_wait(darn_duration patience);

#endif
