#include "tools/loop/job_thread.h"

#include "tools/loop/loop.h"
#include "tools/loop/mailbox.h"

typedef struct {
    darn_thread_job job; /* with no work, it stops the thread */
    darn_duration taken;
} ticket;

struct darn_job_thread {
    void *context;
    GThread *thread;
    GAsyncQueue *begun;
    darn_mailbox *worked;
    bool is_busy;
};

static void *run(void *context)
{
    darn_job_thread *thread = context;
    for (;;) {
        ticket *next = g_async_queue_pop(thread->begun);
        if (!next->job.work)
            return next;
        darn_instant began_at = darn_now();
        next->job.work(thread->context);
        next->taken = darn_now() - began_at;
        darn_mailbox_post(thread->worked, next);
    }
}

static void finish(void *context, void *message)
{
    darn_job_thread *thread = context;
    const ticket *worked = message;
    thread->is_busy = false;
    worked->job.finish(thread->context, worked->taken);
}

darn_job_thread *darn_job_thread_start(const char *name, void *context)
{
    darn_job_thread *thread = g_new0(darn_job_thread, 1);
    thread->context = context;
    thread->begun = g_async_queue_new();
    thread->worked = darn_mailbox_new(finish, thread, g_free);
    thread->thread = g_thread_new(name, run, thread);
    return thread;
}

void darn_job_thread_stop(darn_job_thread *thread)
{
    if (!thread)
        return;
    g_async_queue_push(thread->begun, g_new0(ticket, 1));
    g_free(g_thread_join(thread->thread));
    darn_mailbox_free(thread->worked);
    g_async_queue_unref(thread->begun);
    g_free(thread);
}

void darn_job_thread_begin(darn_job_thread *thread, darn_thread_job job)
{
    g_assert(!thread->is_busy && job.work);
    thread->is_busy = true;
    g_async_queue_push(thread->begun, g_memdup2(&(ticket){.job = job}, sizeof(ticket)));
}

bool darn_job_thread_is_busy(const darn_job_thread *thread)
{
    return thread->is_busy;
}
