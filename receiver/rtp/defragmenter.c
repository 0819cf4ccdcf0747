#include "receiver/rtp/defragmenter.h"

#include "protocol/fragment.h"

void darn_defragmenter_clear(darn_defragmenter *defragmenter)
{
    for (int i = 0; i < DARN_FEC_HISTORY; i++)
        g_clear_pointer(&defragmenter->slots[i].packet, g_bytes_unref);
}

static size_t slot_of(int64_t sequence)
{
    return (uint64_t)sequence % DARN_FEC_HISTORY;
}

static bool find(const darn_defragmenter *defragmenter, int64_t sequence, darn_rtp_packet *fragment)
{
    GBytes *packet = defragmenter->slots[slot_of(sequence)].packet;
    return packet && defragmenter->slots[slot_of(sequence)].sequence == sequence &&
           darn_rtp_parse(fragment, darn_span_of_bytes(packet));
}

/* Returns how many there are from `first` to the last, or 0 if one is missing. */
static int gather(const darn_defragmenter *defragmenter, int64_t first, darn_rtp_packet *fragments)
{
    for (int i = 0; i < DARN_MAX_FRAGMENTS && find(defragmenter, first + i, &fragments[i]); i++) {
        if (darn_fragment_is_first(&fragments[i]) != (i == 0))
            return 0;
        if (darn_fragment_is_last(&fragments[i]))
            return i + 1;
    }
    return 0;
}

GBytes *darn_defragmenter_add(darn_defragmenter *defragmenter, int64_t sequence, GBytes *datagram,
                              int *count)
{
    g_bytes_unref(defragmenter->slots[slot_of(sequence)].packet);
    defragmenter->slots[slot_of(sequence)].packet = g_bytes_ref(datagram);
    defragmenter->slots[slot_of(sequence)].sequence = sequence;

    darn_rtp_packet fragments[DARN_MAX_FRAGMENTS];
    int64_t first = sequence;
    while (sequence - first < DARN_MAX_FRAGMENTS && find(defragmenter, first, fragments) &&
           !darn_fragment_is_first(fragments))
        first--;
    *count = gather(defragmenter, first, fragments);
    if (*count == 0)
        return NULL;

    uint8_t buffer[DARN_MAX_UNCUT_BYTES];
    darn_writer whole = darn_writer_of(buffer, sizeof buffer);
    bool fits = darn_fragments_join(&whole, fragments, *count);
    for (int i = 0; i < *count; i++)
        g_clear_pointer(&defragmenter->slots[slot_of(first + i)].packet, g_bytes_unref);
    return fits ? g_bytes_new(buffer, whole.size) : NULL;
}
