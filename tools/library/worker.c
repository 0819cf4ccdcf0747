#include "tools/library/worker.h"

#include "tools/loop/loop.h"

typedef struct {
    darn_task task; /* NULL stops the worker */
    void *context;
    darn_instant deadline;
    darn_result result;
    GError *error;
} request;

struct darn_worker {
    GThread *thread;
    GMainContext *loop;
    GAsyncQueue *requests;
    GAsyncQueue *answers;
};

/* The timer's whole job is to end a turn of the loop. */
static void do_nothing(void *context G_GNUC_UNUSED)
{
}

static void serve(const darn_worker *worker, request *asked, darn_timer *alarm)
{
    darn_timer_set(alarm, asked->deadline);
    while ((asked->result = asked->task(asked->context, &asked->error)) == DARN_AGAIN &&
           darn_now() < asked->deadline)
        g_main_context_iteration(worker->loop, TRUE);
    darn_timer_set(alarm, DARN_NEVER);
}

static void *work(void *context)
{
    darn_worker *worker = context;
    g_main_context_push_thread_default(worker->loop);
    darn_timer *alarm = darn_timer_new(do_nothing, NULL);
    for (;;) {
        request *asked = g_async_queue_try_pop(worker->requests);
        if (asked && !asked->task)
            break;
        if (asked) {
            serve(worker, asked, alarm);
            g_async_queue_push(worker->answers, asked);
        }
        /* A turn after every request, so that a busy caller cannot starve the socket. */
        g_main_context_iteration(worker->loop, TRUE);
    }
    darn_timer_free(alarm);
    g_main_context_pop_thread_default(worker->loop);
    return NULL;
}

darn_worker *darn_worker_start(void)
{
    darn_worker *worker = g_new(darn_worker, 1);
    worker->loop = g_main_context_new();
    worker->requests = g_async_queue_new();
    worker->answers = g_async_queue_new();
    worker->thread = g_thread_new("darn", work, worker);
    return worker;
}

static void submit(darn_worker *worker, request *asked)
{
    g_async_queue_push(worker->requests, asked);
    g_main_context_wakeup(worker->loop);
}

void darn_worker_stop(darn_worker *worker)
{
    request stop = {0};
    submit(worker, &stop);
    g_thread_join(worker->thread);
    g_async_queue_unref(worker->answers);
    g_async_queue_unref(worker->requests);
    g_main_context_unref(worker->loop);
    g_free(worker);
}

darn_result darn_worker_run(darn_worker *worker, darn_task task, void *context, int timeout_ms)
{
    request asked = {
        .task = task,
        .context = context,
        .deadline = timeout_ms < 0 ? DARN_NEVER : darn_now() + timeout_ms * DARN_MILLISECOND,
    };
    submit(worker, &asked);
    g_async_queue_pop(worker->answers);
    return asked.error ? darn_result_report(asked.result, asked.error) : asked.result;
}
