#include "tools/live/packet_thread.h"

#include <string.h>

/* Half a second at the highest bit rate, and 6 MB at most. */
#define MAX_WAITING_PACKETS 4096

typedef struct {
    darn_packet packet;
    uint8_t bytes[];
} copied_packet;

struct darn_packet_thread {
    darn_packet_handler handler;
    GThread *thread;

    GMutex lock; /* guards the rest */
    GCond changed;
    GQueue packets;
    bool woken;
    bool stopping;
};

/* Moves what has come to `packets`. Returns false when it is time to stop. */
static bool wait_for_work(darn_packet_thread *thread, darn_instant until, GQueue *packets)
{
    g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&thread->lock);
    while (!thread->woken && g_cond_wait_until(&thread->changed, &thread->lock, MAX(until, 0)))
        continue;
    thread->woken = false;
    if (thread->stopping)
        return false;
    *packets = thread->packets;
    g_queue_init(&thread->packets);
    return true;
}

static void *run(void *context)
{
    darn_packet_thread *thread = context;
    const darn_packet_handler *handler = &thread->handler;
    GQueue packets;
    while (wait_for_work(thread, handler->drive(handler->context), &packets)) {
        for (copied_packet *copy; (copy = g_queue_pop_head(&packets)); g_free(copy))
            handler->take_packet(handler->context, &copy->packet);
    }
    return NULL;
}

darn_packet_thread *darn_packet_thread_start(const char *name, const darn_packet_handler *handler)
{
    darn_packet_thread *thread = g_new0(darn_packet_thread, 1);
    thread->handler = *handler;
    g_mutex_init(&thread->lock);
    g_cond_init(&thread->changed);
    thread->thread = g_thread_new(name, run, thread);
    return thread;
}

/* The caller holds the lock, and this releases it. */
static void wake_and_unlock(darn_packet_thread *thread)
{
    thread->woken = true;
    g_mutex_unlock(&thread->lock);
    g_cond_signal(&thread->changed);
}

void darn_packet_thread_stop(darn_packet_thread *thread)
{
    if (!thread)
        return;
    g_mutex_lock(&thread->lock);
    thread->stopping = true;
    wake_and_unlock(thread);
    g_thread_join(thread->thread);
    g_queue_clear_full(&thread->packets, g_free);
    g_cond_clear(&thread->changed);
    g_mutex_clear(&thread->lock);
    g_free(thread);
}

void darn_packet_thread_post(darn_packet_thread *thread, const darn_packet *packet)
{
    copied_packet *copy = g_malloc(sizeof *copy + packet->bytes.size);
    copy->packet = *packet;
    copy->packet.bytes.data = memcpy(copy->bytes, packet->bytes.data, packet->bytes.size);
    g_mutex_lock(&thread->lock);
    if (thread->packets.length < MAX_WAITING_PACKETS)
        g_queue_push_tail(&thread->packets, g_steal_pointer(&copy));
    wake_and_unlock(thread);
    g_free(copy);
}

void darn_packet_thread_wake(darn_packet_thread *thread)
{
    g_mutex_lock(&thread->lock);
    wake_and_unlock(thread);
}
