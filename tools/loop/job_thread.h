/* Does one job at a time on a thread of its own, while the main loop goes on. x264 runs on one. */
#ifndef DARN_TOOLS_LOOP_JOB_THREAD_H
#define DARN_TOOLS_LOOP_JOB_THREAD_H

#include <stdbool.h>

#include "common/time.h"

typedef struct darn_job_thread darn_job_thread;

typedef struct {
    void (*work)(void *context); /* on the thread */
    /* Afterwards, on the main loop, with the time that the work took. It may begin the next job. */
    void (*finish)(void *context, darn_duration taken);
} darn_thread_job;

darn_job_thread *darn_job_thread_start(const char *name, void *context);

/* Waits for the work under way, which is then not finished. Accepts NULL. */
void darn_job_thread_stop(darn_job_thread *thread);

/* The thread must not be busy. */
void darn_job_thread_begin(darn_job_thread *thread, darn_thread_job job);

/* From the beginning of a job until the call that finishes it. */
bool darn_job_thread_is_busy(const darn_job_thread *thread);

#endif
