/* GLib's locks are bare futexes, which ThreadSanitizer cannot see in a library that was built
 * without it. Linked into a program, these stand in front of GLib's functions and tell it what they
 * order. */
#include <dlfcn.h>
#include <glib.h>
#include <sanitizer/tsan_interface.h>

#define GLIB(function) (__extension__(__typeof__(&(function))) dlsym(RTLD_NEXT, #function))

/* Looking a symbol up takes a lock and time, and would hide races. */
#define CALL(function, ...)                                                                        \
    __extension__({                                                                                \
        static _Atomic(__typeof__(&(function))) found;                                             \
        if (!__c11_atomic_load(&found, __ATOMIC_RELAXED))                                          \
            __c11_atomic_store(&found, GLIB(function), __ATOMIC_RELAXED);                          \
        __c11_atomic_load(&found, __ATOMIC_RELAXED)(__VA_ARGS__);                                  \
    })

void g_mutex_lock(GMutex *mutex)
{
    CALL(g_mutex_lock, mutex);
    __tsan_acquire(mutex);
}

void g_mutex_unlock(GMutex *mutex)
{
    __tsan_release(mutex);
    CALL(g_mutex_unlock, mutex);
}

void g_cond_wait(GCond *cond, GMutex *mutex)
{
    __tsan_release(mutex);
    CALL(g_cond_wait, cond, mutex);
    __tsan_acquire(mutex);
}

gboolean g_cond_wait_until(GCond *cond, GMutex *mutex, gint64 end_time)
{
    __tsan_release(mutex);
    gboolean signalled = CALL(g_cond_wait_until, cond, mutex, end_time);
    __tsan_acquire(mutex);
    return signalled;
}

void g_async_queue_push(GAsyncQueue *queue, gpointer data)
{
    __tsan_release(queue);
    CALL(g_async_queue_push, queue, data);
}

gpointer g_async_queue_pop(GAsyncQueue *queue)
{
    gpointer data = CALL(g_async_queue_pop, queue);
    __tsan_acquire(queue);
    return data;
}

gpointer g_async_queue_try_pop(GAsyncQueue *queue)
{
    gpointer data = CALL(g_async_queue_try_pop, queue);
    __tsan_acquire(queue);
    return data;
}

/* Whoever lets go of a box last has seen all that the others did with it. */
static _Thread_local GDestroyNotify clear_box;

static void acquire_and_clear(gpointer box)
{
    __tsan_acquire(box);
    if (clear_box)
        clear_box(box);
}

void g_atomic_rc_box_release_full(gpointer mem_block, GDestroyNotify clear_func)
{
    __tsan_release(mem_block);
    clear_box = clear_func;
    CALL(g_atomic_rc_box_release_full, mem_block, acquire_and_clear);
}

void g_atomic_rc_box_release(gpointer mem_block)
{
    g_atomic_rc_box_release_full(mem_block, NULL);
}

/* A pool calls its function from within GLib, so that is given through this. */
typedef struct {
    GFunc function;
    gpointer user_data;
} pool_work;

static void run_pool_job(gpointer data, gpointer context)
{
    __tsan_acquire(data);
    const pool_work *work = context;
    work->function(data, work->user_data);
}

GThreadPool *g_thread_pool_new(GFunc func, gpointer user_data, gint max_threads, gboolean exclusive,
                               GError **error)
{
    pool_work *work = g_memdup2(&(pool_work){func, user_data}, sizeof *work);
    return CALL(g_thread_pool_new, run_pool_job, work, max_threads, exclusive, error);
}

gboolean g_thread_pool_push(GThreadPool *pool, gpointer data, GError **error)
{
    __tsan_release(data);
    return CALL(g_thread_pool_push, pool, data, error);
}
