#include "sender/rtp/pacer.h"

/* At higher rates the burst is less, so that it and what follows while a reader pauses fit a small
 * socket buffer; but it always spares a wake-up for every packet. */
#define SOCKET_BUFFER_BYTES 62000
#define READER_PAUSE (40 * DARN_MILLISECOND)
#define MIN_BURST (DARN_MILLISECOND / 2)

void darn_queued_packet_free(darn_queued_packet *queued)
{
    g_bytes_unref(queued->packet);
    g_free(queued);
}

darn_pacer darn_pacer_make(int64_t bitrate_bps)
{
    darn_pacer pacer = {.free_at = DARN_LONG_AGO};
    darn_pacer_set_rate(&pacer, (double)bitrate_bps, DARN_PACING_FACTOR);
    return pacer;
}

void darn_pacer_set_rate(darn_pacer *pacer, double bitrate_bps, double factor)
{
    pacer->bytes_per_second = factor * bitrate_bps / 8;
    darn_duration fits =
        (darn_duration)(SOCKET_BUFFER_BYTES * DARN_SECOND / pacer->bytes_per_second) - READER_PAUSE;
    pacer->burst = factor < DARN_PACING_FACTOR ? 0 : CLAMP(fits, MIN_BURST, DARN_PACER_BURST);
}

void darn_pacer_clear(darn_pacer *pacer)
{
    g_queue_clear_full(&pacer->resends, (GDestroyNotify)darn_queued_packet_free);
    g_queue_clear_full(&pacer->others, (GDestroyNotify)darn_queued_packet_free);
}

void darn_pacer_push(darn_pacer *pacer, darn_queued_packet *queued)
{
    bool resend = queued->record.stream == DARN_STREAM_RTX;
    g_queue_push_tail(resend ? &pacer->resends : &pacer->others, queued);
}

size_t darn_pacer_shed(darn_pacer *pacer, darn_duration wait)
{
    double excess = -pacer->bytes_per_second * darn_seconds(wait);
    for (const GList *link = pacer->others.head; link; link = link->next)
        excess += (double)((const darn_queued_packet *)link->data)->record.wire_bytes;

    size_t shed = 0;
    while ((double)shed < excess) {
        darn_queued_packet *least = NULL;
        for (const GList *link = pacer->others.head; link; link = link->next) {
            darn_queued_packet *queued = link->data;
            if (queued->worth < (least ? least->worth : 1))
                least = queued;
        }
        if (!least)
            break;
        shed += least->record.wire_bytes;
        g_queue_remove(&pacer->others, least);
        darn_queued_packet_free(least);
    }
    return shed;
}

darn_instant darn_pacer_next_deadline(const darn_pacer *pacer)
{
    return pacer->resends.length + pacer->others.length > 0 ? pacer->free_at - pacer->burst
                                                            : DARN_NEVER;
}

darn_queued_packet *darn_pacer_pop(darn_pacer *pacer, darn_instant now)
{
    if (now < darn_pacer_next_deadline(pacer))
        return NULL;
    darn_queued_packet *queued =
        g_queue_pop_head(pacer->resends.length > 0 ? &pacer->resends : &pacer->others);
    double seconds = (double)queued->record.wire_bytes / pacer->bytes_per_second;
    pacer->free_at = MAX(pacer->free_at, now) + (darn_duration)(seconds * DARN_SECOND);
    return queued;
}
