#include "tools/loop/loop.h"

#include <errno.h>
#include <sys/timerfd.h>
#include <unistd.h>

#define NANOSECONDS_PER_MICROSECOND 1000
/* timeout(1) and the like signal a process and then its group. That is one request, not two. */
#define SIGNAL_ECHO_TIME (50 * DARN_MILLISECOND)

struct darn_timer {
    int descriptor;
    guint watch;
    void (*fire)(void *context);
    void *context;
};

static int64_t microseconds_of(const struct timespec *time)
{
    return time->tv_sec * DARN_SECOND + time->tv_nsec / NANOSECONDS_PER_MICROSECOND;
}

darn_instant darn_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return microseconds_of(&now);
}

darn_instant darn_instant_of_stamp(const struct timespec *stamp)
{
    darn_duration age = g_get_real_time() - microseconds_of(stamp);
    return darn_now() - MAX(age, 0);
}

/* Takes the source. */
static guint attach(GSource *source, GSourceFunc callback, void *context)
{
    g_source_set_callback(source, callback, context, NULL);
    guint watch = g_source_attach(source, g_main_context_get_thread_default());
    g_source_unref(source);
    return watch;
}

guint darn_loop_watch(int descriptor, GIOCondition condition, GUnixFDSourceFunc ready,
                      void *context)
{
    return attach(g_unix_fd_source_new(descriptor, condition), G_SOURCE_FUNC(ready), context);
}

void darn_loop_unwatch(guint watch)
{
    g_source_destroy(g_main_context_find_source_by_id(g_main_context_get_thread_default(), watch));
}

static gboolean on_expiry(int descriptor, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    darn_timer *timer = context;
    uint64_t expirations = 0;
    /* There is nothing to read if an earlier callback of this turn set the timer again. */
    if (read(descriptor, &expirations, sizeof expirations) > 0)
        timer->fire(timer->context);
    return G_SOURCE_CONTINUE;
}

darn_timer *darn_timer_new(void (*fire)(void *context), void *context)
{
    darn_timer *timer = g_new(darn_timer, 1);
    timer->descriptor = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (timer->descriptor < 0)
        g_error("cannot make a timer: %s", g_strerror(errno));
    timer->fire = fire;
    timer->context = context;
    timer->watch = darn_loop_watch(timer->descriptor, G_IO_IN, on_expiry, timer);
    return timer;
}

void darn_timer_free(darn_timer *timer)
{
    if (!timer)
        return;
    darn_loop_unwatch(timer->watch);
    close(timer->descriptor);
    g_free(timer);
}

void darn_timer_set(darn_timer *timer, darn_instant when)
{
    struct itimerspec setting = {0};
    if (when < DARN_NEVER) {
        when = MAX(when, 1); /* zero would stop it */
        setting.it_value.tv_sec = when / DARN_SECOND;
        setting.it_value.tv_nsec = when % DARN_SECOND * NANOSECONDS_PER_MICROSECOND;
    }
    timerfd_settime(timer->descriptor, TFD_TIMER_ABSTIME, &setting, NULL);
}

static void raise_flag(void *flag)
{
    *(bool *)flag = true;
}

static gboolean on_signal(void *flag)
{
    raise_flag(flag);
    return G_SOURCE_CONTINUE;
}

bool darn_loop_run(const bool *done, darn_instant until)
{
    bool interrupted = false;
    bool expired = false;
    guint interrupt = attach(g_unix_signal_source_new(SIGINT), on_signal, &interrupted);
    guint terminate = attach(g_unix_signal_source_new(SIGTERM), on_signal, &interrupted);
    g_autoptr(darn_timer) timer = darn_timer_new(raise_flag, &expired);
    darn_timer_set(timer, until);
    while (!interrupted && !expired && !(done && *done))
        g_main_context_iteration(g_main_context_get_thread_default(), TRUE);
    if (interrupted)
        g_usleep(SIGNAL_ECHO_TIME);
    darn_loop_unwatch(interrupt);
    darn_loop_unwatch(terminate);
    return !interrupted;
}
