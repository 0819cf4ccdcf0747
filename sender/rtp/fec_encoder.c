#include "sender/rtp/fec_encoder.h"

#include <assert.h>
#include <math.h>

#include "protocol/fec/block.h"
#include "protocol/fec/window.h"
#include "protocol/rtx.h"
#include "sender/rtp/pet_block.h"

/* A frame of more packets is protected in parts. At the highest ratio and with the smallest
 * packets, a part stays within what each of the codes allows. */
#define MOST_UNPROTECTED 20
#define MOST_UNPROTECTED_IN_WINDOW 64
#define MOST_PET_PAYLOAD_SHARE 0.2

/* Decoding time grows with the square of the symbols in a window, so they grow with the rate: this
 * many cover a typical window of 0.3 s. */
#define SYMBOLS_PER_SECOND 800

/* Room left in a packet for the header of a window this long. A longer one displaces a symbol. */
#define USUAL_WINDOW_SPAN 48

typedef struct {
    darn_instant due_at;
    GBytes *payload;
    uint32_t timestamp;
    darn_cover cover;
} delayed_parity;

static size_t whole_symbols(size_t bytes, size_t symbol_bytes)
{
    return bytes / symbol_bytes * symbol_bytes;
}

static size_t window_room(size_t most_payload_bytes)
{
    return most_payload_bytes - darn_window_header_bytes(USUAL_WINDOW_SPAN);
}

/* A size that divides a full packet with next to nothing left over. */
static size_t choose_symbol_bytes(size_t most_payload_bytes, int64_t bitrate_bps)
{
    size_t room = window_room(most_payload_bytes);
    size_t least = MAX((size_t)bitrate_bps / 8 / SYMBOLS_PER_SECOND, DARN_WINDOW_MIN_SYMBOL_BYTES);
    /* One is kept spare, for a packet from before FEC was turned on. */
    size_t symbols = CLAMP(room / least, 1, DARN_WINDOW_MAX_SYMBOLS - 1);
    return whole_symbols(room / symbols, DARN_WINDOW_SYMBOL_STEP_BYTES);
}

darn_protector darn_protector_make(darn_history *history, darn_outlet *outlet,
                                   const darn_coding *coding, darn_duration frame_interval)
{
    size_t payload_bytes = coding->mtu_bytes - outlet->overhead_bytes - DARN_RTP_HEADER_BYTES;
    return (darn_protector){
        .history = history,
        .outlet = outlet,
        .most_payload_bytes = payload_bytes,
        .symbol_bytes = choose_symbol_bytes(payload_bytes, coding->bitrate_bps),
        .frame_interval = frame_interval,
        .first_unprotected = -1,
    };
}

static void free_delayed(gpointer data)
{
    g_bytes_unref(((delayed_parity *)data)->payload);
    g_free(data);
}

void darn_protector_clear(darn_protector *protector)
{
    g_queue_clear_full(&protector->delayed, free_delayed);
}

static size_t wire_bytes_of(const darn_protector *protector, size_t payload_bytes)
{
    return payload_bytes + DARN_RTP_HEADER_BYTES + protector->outlet->overhead_bytes;
}

size_t darn_protector_packet_bytes(const darn_protector *protector, const darn_plan *plan,
                                   bool most)
{
    size_t largest = protector->most_payload_bytes + DARN_RTP_HEADER_BYTES - DARN_RTX_BYTES;
    size_t wanted = most ? largest : plan->packet_bytes - protector->outlet->overhead_bytes;
    /* PET cuts its own packets, whatever the size of the slices in them. */
    if (plan->scheme == DARN_FEC_SCHEME_PET)
        return largest;
    if (!darn_plan_has_fec(plan))
        return MIN(wanted, largest);
    if (plan->scheme == DARN_FEC_SCHEME_BLOCK)
        return MIN(wanted, protector->most_payload_bytes - DARN_BLOCK_MAX_OVERHEAD_BYTES);

    size_t room = MIN(wanted + DARN_FEC_LENGTH_BYTES, window_room(protector->most_payload_bytes));
    size_t whole = whole_symbols(room, protector->symbol_bytes);
    return (whole > room * 3 / 4 ? whole : room) - DARN_FEC_LENGTH_BYTES;
}

static gint compare_due(gconstpointer a, gconstpointer b, gpointer unused G_GNUC_UNUSED)
{
    return ((const delayed_parity *)a)->due_at > ((const delayed_parity *)b)->due_at ? 1 : -1;
}

/* Returns its size on the wire. */
static double emit(darn_protector *protector, const darn_writer *payload, darn_cover cover,
                   darn_instant due_at)
{
    assert(!payload->failed);
    delayed_parity *parity = g_new(delayed_parity, 1);
    *parity = (delayed_parity){due_at, g_bytes_new(payload->data, payload->size),
                               protector->timestamp, cover};
    g_queue_insert_sorted(&protector->delayed, parity, compare_due, NULL);
    return (double)wire_bytes_of(protector, payload->size);
}

/* When parity packet `index` of `count` leaves. The last comes at the end of the spread. */
static darn_instant due_time(const darn_plan *plan, darn_class class, int index, int count,
                             darn_instant now)
{
    bool periodic = class == DARN_CLASS_PERIODIC || class == DARN_CLASS_UNSEEN;
    return periodic ? now + plan->parity_spread * (index + 1) / count : now;
}

static darn_fec_source source_of(const darn_kept_packet *packet)
{
    return (darn_fec_source){packet->sequence, darn_span_of_bytes(packet->packet)};
}

static GArray *unprotected_sources(const darn_protector *protector, darn_class class)
{
    GArray *sources = g_array_new(false, false, sizeof(darn_fec_source));
    for (int64_t s = protector->first_unprotected; s <= protector->history->newest; s++) {
        const darn_kept_packet *packet = darn_history_find(protector->history, s);
        darn_fec_source source = source_of(packet);
        if (packet->class == class)
            g_array_append_val(sources, source);
    }
    return sources;
}

static darn_cover cover_of(const GArray *sources, size_t bytes)
{
    return (darn_cover){
        .first = g_array_index(sources, darn_fec_source, 0).sequence,
        .last = g_array_index(sources, darn_fec_source, sources->len - 1).sequence,
        .bytes = bytes,
    };
}

static double protect_block(darn_protector *protector, const darn_plan *plan, darn_class class,
                            darn_instant now)
{
    g_autoptr(GArray) array = unprotected_sources(protector, class);
    const darn_fec_source *sources = (void *)array->data;
    if (array->len == 0)
        return 0;
    size_t payload_bytes = darn_block_payload_bytes(sources, (int)array->len);
    double each = (double)wire_bytes_of(protector, payload_bytes);
    int count = (int)MIN(lround(protector->credit[class] / each), DARN_BLOCK_MAX_PARITY);
    for (int i = 0; i < count; i++) {
        uint8_t buffer[DARN_MAX_MTU];
        darn_writer payload = darn_writer_of(buffer, protector->most_payload_bytes);
        darn_block_write(&payload, sources, (int)array->len, i);
        emit(protector, &payload, cover_of(array, payload_bytes),
             due_time(plan, class, i, count, now));
    }
    protector->credit[class] -= MAX(count, 0) * each;
    return MAX(count, 0) * each;
}

/* The packets that could still use parity. What a disposable frame earns covers everything; the
 * rest goes only to frames that others depend on. */
static GArray *window_sources(const darn_protector *protector, const darn_plan *plan,
                              bool with_disposable, darn_instant now)
{
    darn_history *history = protector->history;
    GArray *sources = g_array_new(false, false, sizeof(darn_fec_source));
    int64_t span = MIN(DARN_WINDOW_MAX_SPAN, (int64_t)protector->most_payload_bytes / 4);
    for (int64_t s = history->newest - span + 1; s <= history->newest; s++) {
        const darn_kept_packet *packet = darn_history_find(history, s);
        bool fresh = s >= protector->first_unprotected;
        if (!packet || (packet->class == DARN_CLASS_DISPOSABLE && !with_disposable) ||
            (!fresh && (now - packet->captured_at > plan->window ||
                        !darn_history_is_useful(history, packet, now))))
            continue;
        darn_fec_source source = source_of(packet);
        if (darn_window_source_symbols(source.packet.size, protector->symbol_bytes) <=
            DARN_WINDOW_MAX_SYMBOLS)
            g_array_append_val(sources, source);
    }
    return sources;
}

/* Enough symbols to mend the largest packet, if that many fit. */
static int repair_symbols(const darn_protector *protector, const GArray *sources,
                          size_t header_bytes)
{
    int symbols = 0;
    for (guint i = 0; i < sources->len; i++) {
        size_t bytes = g_array_index(sources, darn_fec_source, i).packet.size;
        symbols = MAX(symbols, darn_window_source_symbols(bytes, protector->symbol_bytes));
    }
    return MIN(symbols,
               (int)((protector->most_payload_bytes - header_bytes) / protector->symbol_bytes));
}

static double protect_window(darn_protector *protector, const darn_plan *plan, darn_class class,
                             darn_instant now)
{
    if (protector->credit[class] <= 0)
        return 0;
    bool with_disposable = class == DARN_CLASS_DISPOSABLE;
    g_autoptr(GArray) array = window_sources(protector, plan, with_disposable, now);
    /* With very large symbols there is no room for a long window's header. */
    size_t most_header_bytes = protector->most_payload_bytes - protector->symbol_bytes;
    while (darn_window_header_bytes((int)darn_fec_span((void *)array->data, (int)array->len)) >
           most_header_bytes)
        g_array_remove_index(array, 0);
    const darn_fec_source *sources = (void *)array->data;
    if (array->len == 0)
        return 0;

    size_t header_bytes = darn_window_header_bytes((int)darn_fec_span(sources, (int)array->len));
    int symbols = repair_symbols(protector, array, header_bytes);
    darn_cover cover = cover_of(array, symbols * protector->symbol_bytes);
    cover.divisible = true;
    cover.spares_disposable = !with_disposable;
    double each = (double)wire_bytes_of(protector, header_bytes + cover.bytes);
    int count = (int)lround(protector->credit[class] / each);
    for (int i = 0; i < count; i++) {
        uint8_t buffer[DARN_MAX_MTU];
        darn_writer payload = darn_writer_of(buffer, protector->most_payload_bytes);
        darn_window_write(&payload, sources, (int)array->len, protector->symbol_bytes, symbols,
                          protector->seed++);
        emit(protector, &payload, cover, due_time(plan, class, i, count, now));
    }
    protector->credit[class] -= count * each;
    return count * each;
}

static double media_wire_bytes(const darn_protector *protector)
{
    size_t bytes = 0;
    for (int64_t s = protector->first_unprotected; s <= protector->history->newest; s++)
        bytes += g_bytes_get_size(darn_history_find(protector->history, s)->packet) +
                 protector->outlet->overhead_bytes;
    return (double)bytes;
}

static size_t pet_payload_bytes(const darn_protector *protector, const darn_plan *plan)
{
    return plan->packet_bytes - wire_bytes_of(protector, 0);
}

static double protect_pet(darn_protector *protector, const darn_plan *plan)
{
    GArray *sources[DARN_CLASSES];
    for (int c = 0; c < DARN_CLASSES; c++)
        sources[c] = unprotected_sources(protector, c);
    g_autoptr(GPtrArray) payloads = darn_pet_block_encode(sources, plan->fec, protector->rounding,
                                                          pet_payload_bytes(protector, plan));
    for (int c = 0; c < DARN_CLASSES; c++)
        g_array_unref(sources[c]);
    assert(payloads);

    double media_bytes = media_wire_bytes(protector);
    size_t each = wire_bytes_of(protector, g_bytes_get_size(payloads->pdata[0]));
    for (guint i = 0; i < payloads->len; i++)
        darn_outlet_queue_parity(protector->outlet, darn_span_of_bytes(payloads->pdata[i]),
                                 protector->timestamp, (darn_cover){0},
                                 MIN((size_t)media_bytes / payloads->len, each));
    return (double)(each * payloads->len) - media_bytes;
}

static double protect(darn_protector *protector, const darn_plan *plan, darn_instant now)
{
    double bytes = plan->scheme == DARN_FEC_SCHEME_PET ? protect_pet(protector, plan) : 0;
    for (int c = 0; c < DARN_CLASSES && plan->scheme != DARN_FEC_SCHEME_PET; c++) {
        if (plan->fec[c] == 0)
            protector->credit[c] = 0;
        else if (plan->scheme == DARN_FEC_SCHEME_BLOCK)
            bytes += protect_block(protector, plan, c, now);
        else
            bytes += protect_window(protector, plan, c, now);
    }
    protector->first_unprotected = -1;
    protector->gathered_frames = 0;
    darn_protector_release(protector, now);
    return bytes;
}

/* A block's first frame waits for the others and then for the pacer, within the latency. */
static bool pet_block_is_full(const darn_protector *protector, const darn_plan *plan)
{
    double latency_frames = (double)protector->history->latency / (double)protector->frame_interval;
    double frames = (latency_frames + 0.9) / (1 + 1 / DARN_PACING_FACTOR);
    return protector->gathered_frames >= MAX((int)frames, 1) ||
           media_wire_bytes(protector) > MOST_PET_PAYLOAD_SHARE * DARN_PET_MAX_PAYLOADS *
                                             (double)pet_payload_bytes(protector, plan);
}

double darn_protector_send(darn_protector *protector, const darn_plan *plan, uint32_t timestamp,
                           bool ends_frame, darn_instant now)
{
    const darn_kept_packet *packet =
        darn_history_find(protector->history, protector->history->newest);
    if (protector->first_unprotected < 0)
        protector->first_unprotected = packet->sequence;
    protector->gathered_frames += ends_frame;
    protector->timestamp = timestamp;
    if (plan->scheme == DARN_FEC_SCHEME_PET)
        return pet_block_is_full(protector, plan) ? protect(protector, plan, now) : 0;

    darn_outlet_queue_media(protector->outlet, packet->packet, packet->sequence, packet->worth);
    size_t bytes = g_bytes_get_size(packet->packet) + protector->outlet->overhead_bytes;
    /* One window covers both classes of a periodic frame, so they save up for it together. */
    bool pooled = plan->scheme == DARN_FEC_SCHEME_WINDOW && packet->class == DARN_CLASS_UNSEEN;
    protector->credit[pooled ? DARN_CLASS_PERIODIC : packet->class] +=
        plan->fec[packet->class] * (double)bytes;
    int most =
        plan->scheme == DARN_FEC_SCHEME_BLOCK ? MOST_UNPROTECTED : MOST_UNPROTECTED_IN_WINDOW;
    bool full = packet->sequence - protector->first_unprotected + 1 >= most;
    return ends_frame || full ? protect(protector, plan, now) : 0;
}

bool darn_protector_holds_media(const darn_protector *protector)
{
    return protector->first_unprotected >= 0;
}

double darn_protector_flush(darn_protector *protector, const darn_plan *plan, darn_instant now)
{
    return darn_protector_holds_media(protector) ? protect(protector, plan, now) : 0;
}

darn_instant darn_protector_next_deadline(const darn_protector *protector)
{
    const GList *first = protector->delayed.head;
    return first ? ((const delayed_parity *)first->data)->due_at : DARN_NEVER;
}

void darn_protector_release(darn_protector *protector, darn_instant now)
{
    while (darn_protector_next_deadline(protector) <= now) {
        delayed_parity *parity = g_queue_pop_head(&protector->delayed);
        darn_outlet_queue_parity(protector->outlet, darn_span_of_bytes(parity->payload),
                                 parity->timestamp, parity->cover, 0);
        free_delayed(parity);
    }
}
