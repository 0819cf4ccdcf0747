#include "receiver/interface.h"

const char *const darn_on_damage_names[] = {"conceal", "hold", NULL};

void darn_receiver_free(darn_receiver *receiver)
{
    if (receiver)
        receiver->methods->free(receiver);
}

bool darn_receiver_receive(darn_receiver *receiver, const uint8_t *datagram, size_t size,
                           darn_instant now)
{
    return receiver->methods->receive(receiver, (darn_span){datagram, size}, now);
}

bool darn_receiver_poll_frame(darn_receiver *receiver, darn_instant now, darn_shown_frame *shown)
{
    return receiver->methods->poll_frame(receiver, now, shown);
}

size_t darn_receiver_poll(darn_receiver *receiver, darn_instant now, uint8_t datagram[DARN_MAX_MTU])
{
    return receiver->methods->poll(receiver, now, datagram);
}

darn_instant darn_receiver_next_deadline(const darn_receiver *receiver)
{
    return receiver->methods->next_deadline(receiver);
}

const darn_video_format *darn_receiver_format(const darn_receiver *receiver)
{
    return receiver->methods->format(receiver);
}

bool darn_receiver_is_done(const darn_receiver *receiver)
{
    return receiver->methods->is_done(receiver);
}

darn_receiver_stats darn_receiver_get_stats(const darn_receiver *receiver)
{
    return receiver->methods->get_stats(receiver);
}

darn_lag darn_receiver_own_lag(const darn_receiver *receiver)
{
    return receiver->methods->own_lag(receiver);
}

void darn_receiver_wait_for(darn_receiver *receiver, darn_lag sound_lag)
{
    receiver->methods->wait_for(receiver, sound_lag);
}
