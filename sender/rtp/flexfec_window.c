#include "sender/rtp/flexfec_window.h"

#include <string.h>

void darn_flexfec_window_advance(darn_flexfec_window *window, int64_t first)
{
    if (window->count == DARN_FLEXFEC_BATCHES)
        memmove(window->firsts, window->firsts + 1, --window->count * sizeof *window->firsts);
    window->firsts[window->count++] = first;
}

/* A batch is dealt out in rounds, and each round is turned further the older the batch is, so that
 * no two packets meet twice. */
int darn_flexfec_window_group(const darn_flexfec_window *window, darn_packet_history *history,
                              size_t max_bytes, int index, int count,
                              darn_fec_source group[DARN_FLEXFEC_MAX_SPAN])
{
    int members = 0;
    for (int batch = 0; batch < window->count; batch++) {
        int age = window->count - 1 - batch;
        int64_t first = window->firsts[batch];
        int64_t end = age == 0 ? history->newest + 1 : window->firsts[batch + 1];
        for (int64_t s = MAX(first, history->newest - DARN_FLEXFEC_MAX_SPAN + 1); s < end; s++) {
            const darn_kept_packet *packet = darn_packet_history_find(history, s);
            int64_t round = (s - first) / count;
            if (packet && g_bytes_get_size(packet->packet) <= max_bytes &&
                (s - first + age * (round + 1)) % count == index)
                group[members++] = (darn_fec_source){s, darn_span_of_bytes(packet->packet)};
        }
    }
    return members;
}
