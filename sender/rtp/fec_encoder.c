#include "sender/rtp/fec_encoder.h"

#include <assert.h>
#include <math.h>

#include "protocol/fec/block.h"
#include "protocol/fec/window.h"
#include "protocol/rtx.h"
#include "sender/rtp/pet_block.h"

/* A frame of more packets is protected in parts. At the highest ratio and with the smallest
 * packets, a part stays within what each of the codes allows. */
#define MAX_UNPROTECTED 20
#define MAX_UNPROTECTED_IN_WINDOW 64
#define MAX_PET_PAYLOAD_SHARE 0.2

/* A probe covers this many packets at most. */
#define MAX_PADDED 16

typedef struct {
    darn_instant due_at;
    GBytes *payload;
    uint32_t timestamp;
    darn_cover cover;
} delayed_parity;

darn_fec_encoder darn_fec_encoder_make(darn_packet_history *history, darn_rtp_output *output,
                                       const darn_coding *coding, darn_duration frame_interval)
{
    size_t payload_bytes =
        coding->mtu_bytes - output->overhead_bytes - darn_rtp_output_header_bytes(output);
    return (darn_fec_encoder){
        .history = history,
        .output = output,
        .max_payload_bytes = payload_bytes,
        .symbol_bytes = darn_window_symbol_bytes(payload_bytes, coding->bitrate_bps),
        .frame_interval = frame_interval,
        .first_unprotected = -1,
    };
}

static void free_delayed(gpointer data)
{
    g_bytes_unref(((delayed_parity *)data)->payload);
    g_free(data);
}

void darn_fec_encoder_clear(darn_fec_encoder *encoder)
{
    g_queue_clear_full(&encoder->delayed, free_delayed);
}

static size_t wire_bytes_of(const darn_fec_encoder *encoder, size_t payload_bytes)
{
    return payload_bytes + darn_rtp_output_header_bytes(encoder->output) +
           encoder->output->overhead_bytes;
}

size_t darn_fec_encoder_packet_bytes(const darn_fec_encoder *encoder, const darn_plan *plan,
                                     bool most)
{
    size_t largest = encoder->max_payload_bytes + DARN_RTP_HEADER_BYTES - DARN_RTX_BYTES;
    size_t wanted = most ? largest : plan->packet_bytes - encoder->output->overhead_bytes;
    /* PET cuts its own packets, whatever the size of the slices in them. */
    if (plan->scheme == DARN_FEC_SCHEME_PET)
        return largest;
    if (!darn_plan_has_fec(plan))
        return MIN(wanted, largest);
    if (encoder->output->peer->reads_flexfec)
        return MIN(wanted, encoder->max_payload_bytes - DARN_FLEXFEC_OVERHEAD_BYTES);
    if (plan->scheme == DARN_FEC_SCHEME_BLOCK)
        return MIN(wanted, encoder->max_payload_bytes - DARN_BLOCK_MAX_OVERHEAD_BYTES);
    return darn_window_packet_bytes(wanted, encoder->max_payload_bytes, encoder->symbol_bytes);
}

static gint compare_due(gconstpointer a, gconstpointer b, gpointer unused G_GNUC_UNUSED)
{
    return ((const delayed_parity *)a)->due_at > ((const delayed_parity *)b)->due_at ? 1 : -1;
}

/* Returns its size on the wire. */
static double emit(darn_fec_encoder *encoder, const darn_writer *payload, darn_cover cover,
                   darn_instant due_at)
{
    assert(!payload->failed);
    delayed_parity *parity = g_new(delayed_parity, 1);
    *parity = (delayed_parity){due_at, g_bytes_new(payload->data, payload->size),
                               encoder->timestamp, cover};
    g_queue_insert_sorted(&encoder->delayed, parity, compare_due, NULL);
    return (double)wire_bytes_of(encoder, payload->size);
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

static GArray *unprotected_sources(const darn_fec_encoder *encoder, darn_class class)
{
    GArray *sources = g_array_new(false, false, sizeof(darn_fec_source));
    for (int64_t s = encoder->first_unprotected; s <= encoder->history->newest; s++) {
        const darn_kept_packet *packet = darn_packet_history_find(encoder->history, s);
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

static double protect_block(darn_fec_encoder *encoder, const darn_plan *plan, darn_class class,
                            darn_instant now)
{
    g_autoptr(GArray) array = unprotected_sources(encoder, class);
    const darn_fec_source *sources = (void *)array->data;
    if (array->len == 0)
        return 0;
    size_t payload_bytes = darn_block_payload_bytes(sources, (int)array->len);
    double each = (double)wire_bytes_of(encoder, payload_bytes);
    int count = (int)MIN(lround(encoder->credit[class] / each), DARN_BLOCK_MAX_PARITY);
    for (int i = 0; i < count; i++) {
        uint8_t buffer[DARN_MAX_MTU];
        darn_writer payload = darn_writer_of(buffer, encoder->max_payload_bytes);
        darn_block_write(&payload, sources, (int)array->len, i);
        emit(encoder, &payload, cover_of(array, payload_bytes),
             due_time(plan, class, i, count, now));
    }
    encoder->credit[class] -= MAX(count, 0) * each;
    return MAX(count, 0) * each;
}

/* Leaves out a packet that is too large for the window code. */
static void add_window_source(const darn_fec_encoder *encoder, GArray *sources,
                              const darn_kept_packet *packet)
{
    darn_fec_source source = source_of(packet);
    if (darn_window_source_symbols(source.packet.size, encoder->symbol_bytes) <=
        DARN_WINDOW_MAX_SYMBOLS)
        g_array_append_val(sources, source);
}

/* The packets that could still use parity. What a disposable frame earns covers everything; the
 * rest goes only to frames that others depend on. */
static GArray *window_sources(const darn_fec_encoder *encoder, const darn_plan *plan,
                              bool with_disposable, darn_instant now)
{
    darn_packet_history *history = encoder->history;
    GArray *sources = g_array_new(false, false, sizeof(darn_fec_source));
    int64_t span = MIN(DARN_WINDOW_MAX_SPAN, (int64_t)encoder->max_payload_bytes / 4);
    for (int64_t s = history->newest - span + 1; s <= history->newest; s++) {
        const darn_kept_packet *packet = darn_packet_history_find(history, s);
        bool fresh = s >= encoder->first_unprotected;
        if (!packet || (packet->class == DARN_CLASS_DISPOSABLE && !with_disposable) ||
            (!fresh && (now - packet->captured_at > plan->window ||
                        !darn_packet_history_is_useful(history, packet, now))))
            continue;
        add_window_source(encoder, sources, packet);
    }
    return sources;
}

/* Enough symbols to mend the largest packet, if that many fit. */
static int repair_symbols(const darn_fec_encoder *encoder, const GArray *sources,
                          size_t header_bytes)
{
    int symbols = 0;
    for (guint i = 0; i < sources->len; i++) {
        size_t bytes = g_array_index(sources, darn_fec_source, i).packet.size;
        symbols = MAX(symbols, darn_window_source_symbols(bytes, encoder->symbol_bytes));
    }
    return MIN(symbols, (int)((encoder->max_payload_bytes - header_bytes) / encoder->symbol_bytes));
}

static double protect_window(darn_fec_encoder *encoder, const darn_plan *plan, darn_class class,
                             darn_instant now)
{
    if (encoder->credit[class] <= 0)
        return 0;
    bool with_disposable = class == DARN_CLASS_DISPOSABLE;
    g_autoptr(GArray) array = window_sources(encoder, plan, with_disposable, now);
    /* With very large symbols there is no room for a long window's header. */
    size_t max_header_bytes = encoder->max_payload_bytes - encoder->symbol_bytes;
    while (darn_window_header_bytes((int)darn_fec_span((void *)array->data, (int)array->len)) >
           max_header_bytes)
        g_array_remove_index(array, 0);
    const darn_fec_source *sources = (void *)array->data;
    if (array->len == 0)
        return 0;

    size_t header_bytes = darn_window_header_bytes((int)darn_fec_span(sources, (int)array->len));
    int symbols = repair_symbols(encoder, array, header_bytes);
    darn_cover cover = cover_of(array, symbols * encoder->symbol_bytes);
    cover.divisible = true;
    cover.spares_disposable = !with_disposable;
    double each = (double)wire_bytes_of(encoder, header_bytes + cover.bytes);
    int count = (int)lround(encoder->credit[class] / each);
    for (int i = 0; i < count; i++) {
        uint8_t buffer[DARN_MAX_MTU];
        darn_writer payload = darn_writer_of(buffer, encoder->max_payload_bytes);
        darn_window_write(&payload, sources, (int)array->len, encoder->symbol_bytes, symbols,
                          encoder->seed++);
        emit(encoder, &payload, cover, due_time(plan, class, i, count, now));
    }
    encoder->credit[class] -= count * each;
    return count * each;
}

static double protect_flexfec(darn_fec_encoder *encoder, darn_class class, darn_instant now)
{
    size_t max_bytes = encoder->max_payload_bytes - DARN_FLEXFEC_OVERHEAD_BYTES;
    darn_fec_source group[DARN_FLEXFEC_MAX_SPAN];
    size_t longest = 0;
    int sources =
        darn_flexfec_window_group(&encoder->flexfec, encoder->history, max_bytes, 0, 1, group);
    for (int i = 0; i < sources; i++)
        longest = MAX(longest, group[i].packet.size);
    double each = (double)wire_bytes_of(encoder, longest + DARN_FLEXFEC_OVERHEAD_BYTES);
    int count = (int)MIN(lround(encoder->credit[class] / each), sources);
    double bytes = 0;
    for (int i = 0; i < count; i++) {
        int members = darn_flexfec_window_group(&encoder->flexfec, encoder->history, max_bytes, i,
                                                count, group);
        if (members == 0)
            continue;
        uint8_t buffer[DARN_MAX_MTU];
        darn_writer payload = darn_writer_of(buffer, encoder->max_payload_bytes);
        darn_flexfec_write(&payload, group, members);
        bytes += emit(encoder, &payload, (darn_cover){0}, now);
    }
    encoder->credit[class] = fmin(encoder->credit[class] - bytes, each);
    return bytes;
}

static double media_wire_bytes(const darn_fec_encoder *encoder)
{
    size_t bytes = 0;
    for (int64_t s = encoder->first_unprotected; s <= encoder->history->newest; s++)
        bytes += g_bytes_get_size(darn_packet_history_find(encoder->history, s)->packet) +
                 encoder->output->overhead_bytes;
    return (double)bytes;
}

static size_t pet_payload_bytes(const darn_fec_encoder *encoder, const darn_plan *plan)
{
    return plan->packet_bytes - wire_bytes_of(encoder, 0);
}

static double protect_pet(darn_fec_encoder *encoder, const darn_plan *plan)
{
    GArray *sources[DARN_CLASSES];
    for (int c = 0; c < DARN_CLASSES; c++)
        sources[c] = unprotected_sources(encoder, c);
    g_autoptr(GPtrArray) payloads = darn_pet_block_encode(sources, plan->fec, encoder->rounding,
                                                          pet_payload_bytes(encoder, plan));
    for (int c = 0; c < DARN_CLASSES; c++)
        g_array_unref(sources[c]);
    assert(payloads);

    double media_bytes = media_wire_bytes(encoder);
    size_t each = wire_bytes_of(encoder, g_bytes_get_size(payloads->pdata[0]));
    for (guint i = 0; i < payloads->len; i++)
        darn_rtp_output_queue_parity(encoder->output, darn_span_of_bytes(payloads->pdata[i]),
                                     encoder->timestamp, (darn_cover){0},
                                     MIN((size_t)media_bytes / payloads->len, each));
    return (double)(each * payloads->len) - media_bytes;
}

static double protect(darn_fec_encoder *encoder, const darn_plan *plan, darn_instant now)
{
    double bytes = plan->scheme == DARN_FEC_SCHEME_PET ? protect_pet(encoder, plan) : 0;
    darn_flexfec_window_advance(&encoder->flexfec, encoder->first_unprotected);
    for (int c = 0; c < DARN_CLASSES && plan->scheme != DARN_FEC_SCHEME_PET; c++) {
        if (plan->fec[c] == 0)
            encoder->credit[c] = 0;
        else if (encoder->output->peer->reads_flexfec)
            bytes += protect_flexfec(encoder, c, now);
        else if (plan->scheme == DARN_FEC_SCHEME_BLOCK)
            bytes += protect_block(encoder, plan, c, now);
        else
            bytes += protect_window(encoder, plan, c, now);
    }
    encoder->first_unprotected = -1;
    encoder->gathered_frames = 0;
    darn_fec_encoder_release(encoder, now);
    return bytes;
}

/* A block's first frame waits for the others and then for the pacer, within the latency. */
static bool pet_block_is_full(const darn_fec_encoder *encoder, const darn_plan *plan)
{
    double latency_frames = (double)encoder->history->latency / (double)encoder->frame_interval;
    double frames = (latency_frames + 0.9) / (1 + 1 / DARN_PACING_FACTOR);
    return encoder->gathered_frames >= MAX((int)frames, 1) ||
           media_wire_bytes(encoder) > MAX_PET_PAYLOAD_SHARE * DARN_PET_MAX_PAYLOADS *
                                           (double)pet_payload_bytes(encoder, plan);
}

double darn_fec_encoder_send(darn_fec_encoder *encoder, const darn_plan *plan, uint32_t timestamp,
                             bool ends_frame, darn_instant now)
{
    const darn_kept_packet *packet =
        darn_packet_history_find(encoder->history, encoder->history->newest);
    if (encoder->first_unprotected < 0)
        encoder->first_unprotected = packet->sequence;
    encoder->gathered_frames += ends_frame;
    encoder->timestamp = timestamp;
    if (plan->scheme == DARN_FEC_SCHEME_PET)
        return pet_block_is_full(encoder, plan) ? protect(encoder, plan, now) : 0;

    darn_rtp_output_queue_media(encoder->output, packet->packet, packet->sequence, packet->worth);
    size_t bytes = g_bytes_get_size(packet->packet) + encoder->output->overhead_bytes;
    /* One window covers both classes of a periodic frame, so they save up for it together. */
    bool pooled = plan->scheme == DARN_FEC_SCHEME_WINDOW && packet->class == DARN_CLASS_UNSEEN;
    encoder->credit[pooled ? DARN_CLASS_PERIODIC : packet->class] +=
        plan->fec[packet->class] * plan->worth * (double)bytes;
    int most = plan->scheme == DARN_FEC_SCHEME_BLOCK ? MAX_UNPROTECTED : MAX_UNPROTECTED_IN_WINDOW;
    most = encoder->output->peer->reads_flexfec ? DARN_FLEXFEC_MAX_BATCH : most;
    bool full = packet->sequence - encoder->first_unprotected + 1 >= most;
    return ends_frame || full ? protect(encoder, plan, now) : 0;
}

/* The newest frame's last packets. */
static GArray *pad_sources(const darn_fec_encoder *encoder)
{
    darn_packet_history *history = encoder->history;
    GArray *sources = g_array_new(false, false, sizeof(darn_fec_source));
    const darn_kept_packet *newest = darn_packet_history_find(history, history->newest);
    for (int64_t s = history->newest - MAX_PADDED + 1; newest && s <= history->newest; s++) {
        const darn_kept_packet *packet = darn_packet_history_find(history, s);
        if (!packet || packet->frame != newest->frame)
            continue;
        add_window_source(encoder, sources, packet);
    }
    return sources;
}

static size_t pad_header_bytes(void)
{
    return darn_window_header_bytes(MAX_PADDED);
}

double darn_fec_encoder_pad(darn_fec_encoder *encoder, double bytes, darn_instant now)
{
    double headers = (double)wire_bytes_of(encoder, pad_header_bytes());
    size_t room = encoder->max_payload_bytes - pad_header_bytes();
    if (fmin(bytes - headers, (double)room) < (double)encoder->symbol_bytes)
        return 0;
    g_autoptr(GArray) sources = pad_sources(encoder);
    double sent = 0;
    while (sources->len > 0 && bytes - sent - headers >= (double)encoder->symbol_bytes) {
        size_t symbols = MIN((size_t)(bytes - sent - headers), room) / encoder->symbol_bytes;
        uint8_t buffer[DARN_MAX_MTU];
        darn_writer payload = darn_writer_of(buffer, encoder->max_payload_bytes);
        darn_window_write(&payload, (void *)sources->data, (int)sources->len, encoder->symbol_bytes,
                          (int)MIN(symbols, DARN_WINDOW_MAX_SYMBOLS), encoder->seed++);
        sent += emit(encoder, &payload, (darn_cover){0}, now);
    }
    darn_fec_encoder_release(encoder, now);
    return sent;
}

double darn_fec_encoder_pad_least(darn_fec_encoder *encoder, darn_instant now)
{
    size_t bytes = wire_bytes_of(encoder, pad_header_bytes() + encoder->symbol_bytes);
    return darn_fec_encoder_pad(encoder, (double)bytes, now);
}

bool darn_fec_encoder_holds_media(const darn_fec_encoder *encoder)
{
    return encoder->first_unprotected >= 0;
}

double darn_fec_encoder_flush(darn_fec_encoder *encoder, const darn_plan *plan, darn_instant now)
{
    return darn_fec_encoder_holds_media(encoder) ? protect(encoder, plan, now) : 0;
}

darn_instant darn_fec_encoder_next_deadline(const darn_fec_encoder *encoder)
{
    const GList *first = encoder->delayed.head;
    return first ? ((const delayed_parity *)first->data)->due_at : DARN_NEVER;
}

void darn_fec_encoder_release(darn_fec_encoder *encoder, darn_instant now)
{
    while (darn_fec_encoder_next_deadline(encoder) <= now) {
        delayed_parity *parity = g_queue_pop_head(&encoder->delayed);
        darn_rtp_output_queue_parity(encoder->output, darn_span_of_bytes(parity->payload),
                                     parity->timestamp, parity->cover, 0);
        free_delayed(parity);
    }
}
