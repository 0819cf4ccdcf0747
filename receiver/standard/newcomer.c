#include "receiver/standard/newcomer.h"

#include <stdlib.h>

#define MAX_STEP 100
#define MAX_PACKETS 2048
#define MAX_BYTES ((size_t)4 << 20)

void darn_newcomer_add(darn_newcomer *newcomer, const darn_rtp_packet *packet, darn_span datagram)
{
    int step = abs((int16_t)(packet->sequence - newcomer->last_sequence));
    if (packet->ssrc != newcomer->ssrc || step > MAX_STEP ||
        newcomer->datagrams.length >= MAX_PACKETS || newcomer->bytes > MAX_BYTES)
        darn_newcomer_clear(newcomer);
    g_queue_push_tail(&newcomer->datagrams, g_bytes_new(datagram.data, datagram.size));
    newcomer->bytes += datagram.size;
    newcomer->ssrc = packet->ssrc;
    newcomer->last_sequence = packet->sequence;
}

void darn_newcomer_clear(darn_newcomer *newcomer)
{
    g_queue_clear_full(&newcomer->datagrams, (GDestroyNotify)g_bytes_unref);
    *newcomer = (darn_newcomer){0};
}
