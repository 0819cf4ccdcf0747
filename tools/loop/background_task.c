#include "tools/loop/background_task.h"

#define MAX_OVERDUE 2

typedef struct {
    const char *name; /* interned */
    void (*work)(void *context);
    void *context;
    GDestroyNotify abandon; /* may be NULL */
    bool is_awaited;
    bool is_overdue;
    bool has_ended;
} background_task;

static GMutex lock; /* guards the list and every task's flags */
static GCond ended;
static GSList *running;

static void *run(void *context)
{
    background_task *task = context;
    task->work(task->context);

    g_mutex_lock(&lock);
    bool is_awaited = task->is_awaited;
    if (!is_awaited && task->abandon) {
        g_mutex_unlock(&lock);
        task->abandon(task->context);
        g_mutex_lock(&lock);
    }
    task->has_ended = true;
    running = g_slist_remove(running, task);
    if (!is_awaited)
        g_free(task);
    g_cond_broadcast(&ended);
    g_mutex_unlock(&lock);
    return NULL;
}

/* The caller holds the lock. */
static background_task *start(background_task parts)
{
    background_task *task = g_memdup2(&parts, sizeof parts);
    running = g_slist_prepend(running, task);
    g_thread_unref(g_thread_new(task->name, run, task));
    return task;
}

void darn_background_task_run(const char *name, void (*work)(void *context), void *context)
{
    g_mutex_lock(&lock);
    start((background_task){.name = g_intern_string(name), .work = work, .context = context});
    g_mutex_unlock(&lock);
}

static int count_overdue(const char *name)
{
    int count = 0;
    for (const GSList *link = running; link; link = link->next) {
        const background_task *task = link->data;
        count += task->is_overdue && task->name == name;
    }
    return count;
}

bool darn_background_task_try(const char *name, void (*work)(void *context), void *context,
                              GDestroyNotify abandon, darn_duration patience)
{
    name = g_intern_string(name);
    darn_instant until = g_get_monotonic_time() + patience;
    g_mutex_lock(&lock);
    if (count_overdue(name) >= MAX_OVERDUE) {
        g_mutex_unlock(&lock);
        abandon(context);
        return false;
    }
    background_task *task =
        start((background_task){name, work, context, abandon, .is_awaited = true});
    while (!task->has_ended && g_cond_wait_until(&ended, &lock, until))
        continue;
    bool has_ended = task->has_ended;
    task->is_awaited = false;
    task->is_overdue = !has_ended;
    g_mutex_unlock(&lock);
    if (has_ended)
        g_free(task);
    return has_ended;
}

bool darn_background_task_pause(GCancellable *stop, darn_duration pause)
{
    GPollFD wait;
    if (g_cancellable_make_pollfd(stop, &wait)) {
        g_poll(&wait, 1, (int)(pause / DARN_MILLISECOND));
        g_cancellable_release_fd(stop);
    } else {
        g_usleep(pause);
    }
    return !g_cancellable_is_cancelled(stop);
}

bool darn_background_tasks_wait(darn_duration patience)
{
    darn_instant until = g_get_monotonic_time() + patience;
    g_mutex_lock(&lock);
    while (running && g_cond_wait_until(&ended, &lock, until))
        continue;
    bool all_ended = !running;
    g_mutex_unlock(&lock);
    return all_ended;
}
