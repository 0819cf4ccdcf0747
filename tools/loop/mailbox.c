#include "tools/loop/mailbox.h"

#include "tools/loop/loop.h"

struct darn_mailbox {
    void (*handle)(void *context, void *message);
    void *context;
    GDestroyNotify dispose;
    darn_timer *bell;
    GMutex lock;
    GQueue messages;
};

static void answer_bell(void *mailbox)
{
    darn_mailbox_deliver(mailbox);
}

darn_mailbox *darn_mailbox_new(void (*handle)(void *context, void *message), void *context,
                               GDestroyNotify dispose)
{
    darn_mailbox *mailbox = g_new(darn_mailbox, 1);
    *mailbox = (darn_mailbox){.handle = handle, .context = context, .dispose = dispose};
    mailbox->bell = darn_timer_new(answer_bell, mailbox);
    g_mutex_init(&mailbox->lock);
    return mailbox;
}

void darn_mailbox_free(darn_mailbox *mailbox)
{
    darn_timer_free(mailbox->bell);
    g_queue_clear_full(&mailbox->messages, mailbox->dispose);
    g_mutex_clear(&mailbox->lock);
    g_free(mailbox);
}

void darn_mailbox_post(darn_mailbox *mailbox, void *message)
{
    g_mutex_lock(&mailbox->lock);
    bool is_first = g_queue_is_empty(&mailbox->messages);
    g_queue_push_tail(&mailbox->messages, message);
    g_mutex_unlock(&mailbox->lock);
    if (is_first)
        darn_timer_set(mailbox->bell, DARN_LONG_AGO);
}

void darn_mailbox_deliver(darn_mailbox *mailbox)
{
    g_mutex_lock(&mailbox->lock);
    GQueue messages = mailbox->messages;
    g_queue_init(&mailbox->messages);
    g_mutex_unlock(&mailbox->lock);
    for (void *message; (message = g_queue_pop_head(&messages)); mailbox->dispose(message))
        mailbox->handle(mailbox->context, message);
}
