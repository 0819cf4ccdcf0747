#include "tools/loop/loop.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/timerfd.h>
#include <unistd.h>

#define NANOSECONDS_PER_MICROSECOND 1000
/* timeout(1) and the like signal a process and then its group. That is one request, not two. */
#define SIGNAL_ECHO_TIME (50 * DARN_MILLISECOND)

/* The descriptor only ends the loop's wait. It is set just before that wait, and only if it has to
 * be, since most times are replaced or are already past when the loop comes to them. */
struct darn_timer {
    GSource source;
    _Atomic darn_instant when;
    int descriptor;
    darn_instant descriptor_when;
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

/* No callback runs the loop. Saying that one may spares GLib from taking the source's descriptor
 * out of the wait for each callback and putting it back, which costs three system calls. */
static guint attach(GSource *source)
{
    g_source_set_can_recurse(source, TRUE);
    return g_source_attach(source, g_main_context_get_thread_default());
}

/* Takes the source. */
static guint watch_source(GSource *source, GSourceFunc callback, void *context)
{
    g_source_set_callback(source, callback, context, NULL);
    guint watch = attach(source);
    g_source_unref(source);
    return watch;
}

guint darn_loop_watch(int descriptor, GIOCondition condition, GUnixFDSourceFunc ready,
                      void *context)
{
    return watch_source(g_unix_fd_source_new(descriptor, condition), G_SOURCE_FUNC(ready), context);
}

void darn_loop_unwatch(guint watch)
{
    g_source_destroy(g_main_context_find_source_by_id(g_main_context_get_thread_default(), watch));
}

static gboolean is_due(GSource *source)
{
    darn_instant when = atomic_load(&((darn_timer *)source)->when);
    return when < DARN_NEVER && when <= darn_now();
}

static gboolean prepare_to_wait(GSource *source, int *timeout_ms)
{
    darn_timer *timer = (darn_timer *)source;
    darn_instant when = atomic_load(&timer->when);
    *timeout_ms = -1;
    if (when <= darn_now())
        return TRUE;
    if (when != timer->descriptor_when) {
        struct itimerspec setting = {0};
        if (when < DARN_NEVER)
            setting.it_value = (struct timespec){when / DARN_SECOND,
                                                 when % DARN_SECOND * NANOSECONDS_PER_MICROSECOND};
        timerfd_settime(timer->descriptor, TFD_TIMER_ABSTIME, &setting, NULL);
        timer->descriptor_when = when;
    }
    return FALSE;
}

/* An earlier callback of this turn, or another thread, may have set the timer again. */
static gboolean fire_if_due(GSource *source, GSourceFunc unused G_GNUC_UNUSED,
                            void *data G_GNUC_UNUSED)
{
    darn_timer *timer = (darn_timer *)source;
    darn_instant when = atomic_load(&timer->when);
    if (when <= darn_now() && atomic_compare_exchange_strong(&timer->when, &when, DARN_NEVER))
        timer->fire(timer->context);
    return G_SOURCE_CONTINUE;
}

static void close_descriptor(GSource *source)
{
    close(((darn_timer *)source)->descriptor);
}

darn_timer *darn_timer_new(void (*fire)(void *context), void *context)
{
    static GSourceFuncs functions = {.prepare = prepare_to_wait,
                                     .check = is_due,
                                     .dispatch = fire_if_due,
                                     .finalize = close_descriptor};
    darn_timer *timer = (darn_timer *)g_source_new(&functions, sizeof *timer);
    timer->descriptor = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (timer->descriptor < 0)
        g_error("cannot make a timer: %s", g_strerror(errno));
    atomic_init(&timer->when, DARN_NEVER);
    timer->descriptor_when = DARN_NEVER;
    timer->fire = fire;
    timer->context = context;
    g_source_add_unix_fd(&timer->source, timer->descriptor, G_IO_IN);
    attach(&timer->source);
    return timer;
}

void darn_timer_free(darn_timer *timer)
{
    if (!timer)
        return;
    g_source_destroy(&timer->source);
    g_source_unref(&timer->source);
}

void darn_timer_set(darn_timer *timer, darn_instant when)
{
    GMainContext *loop = g_source_get_context(&timer->source);
    if (atomic_exchange(&timer->when, when) > when && !g_main_context_is_owner(loop))
        g_main_context_wakeup(loop);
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
    guint interrupt = watch_source(g_unix_signal_source_new(SIGINT), on_signal, &interrupted);
    guint terminate = watch_source(g_unix_signal_source_new(SIGTERM), on_signal, &interrupted);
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
