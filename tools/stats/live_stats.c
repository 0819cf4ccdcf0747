#include "tools/stats/live_stats.h"

/* A total of a core, of type int64_t. Its JSON name is the field's. */
typedef struct {
    const char *name;
    size_t offset;
} counter;

/* clang-format off */
#define SENT(field) {#field, offsetof(darn_sender_stats, field)}
#define RECEIVED(field) {#field, offsetof(darn_receiver_stats, field)}
#define AUDIO_SENT(field) {#field, offsetof(darn_audio_sender_stats, field)}
#define AUDIO_RECEIVED(field) {#field, offsetof(darn_audio_receiver_stats, field)}

static const counter sent_counters[] = {
    SENT(frames),
    SENT(skipped_frames),
    SENT(missed_frames),
    SENT(keyframes),
    SENT(intra_frames),
    SENT(periodic_frames),
    SENT(scaled_frames),
    SENT(size_changes),
    SENT(screen_frames),
    SENT(repaired_gobs),
    SENT(reference_failures),
    SENT(packets),
    SENT(wire_bytes),
    SENT(media_bytes),
    SENT(fec_bytes),
    SENT(rtx_bytes),
    SENT(shed_bytes),
    SENT(bad_packets),
    {0},
};

static const counter received_counters[] = {
    RECEIVED(frames),
    RECEIVED(damaged_frames),
    RECEIVED(packets),
    RECEIVED(bytes),
    RECEIVED(lost_packets),
    RECEIVED(resent_packets),
    RECEIVED(rebuilt_packets),
    RECEIVED(late_packets),
    RECEIVED(bad_packets),
    {0},
};

static const counter audio_sent_counters[] = {
 AUDIO_SENT(resent_frames),
    AUDIO_SENT(packets),
    AUDIO_SENT(wire_bytes),
    {0},
};

static const counter audio_received_counters[] = {
    AUDIO_RECEIVED(frames),
    AUDIO_RECEIVED(rebuilt_frames),
    AUDIO_RECEIVED(concealed_frames),
    AUDIO_RECEIVED(packets),
    AUDIO_RECEIVED(lost_packets),
    AUDIO_RECEIVED(late_packets),
    AUDIO_RECEIVED(bad_packets),
    {0},
};
/* clang-format on */

static void add_counters(const counter *counters, void *sum, const void *earlier)
{
    for (const counter *row = counters; row->name; row++)
        G_STRUCT_MEMBER(int64_t, sum, row->offset) +=
            G_STRUCT_MEMBER(int64_t, earlier, row->offset);
}

static json_t *with_counters(json_t *object, const counter *counters, const void *stats)
{
    for (const counter *row = counters; row->name; row++)
        json_object_set_new(object, row->name,
                            json_integer(G_STRUCT_MEMBER(int64_t, stats, row->offset)));
    return object;
}

darn_sender_stats darn_stats_add_sent(darn_sender_stats present, const darn_sender_stats *earlier)
{
    add_counters(sent_counters, &present, earlier);
    return present;
}

darn_receiver_stats darn_stats_add_received(darn_receiver_stats present,
                                            const darn_receiver_stats *earlier)
{
    add_counters(received_counters, &present, earlier);
    return present;
}

json_t *darn_stats_sending_to_json(const darn_sending_stats *stats)
{
    const darn_sender_stats *core = &stats->core;
    json_t *object = with_counters(json_object(), sent_counters, core);
    json_object_set_new(object, "streams", json_integer(stats->streams));
    json_object_set_new(object, "unheard_frames", json_integer(stats->unheard_frames));
    json_object_set_new(object, "repair", json_string(darn_repair_names[core->repair]));
    json_object_set_new(object, "target_bps", json_integer(core->target_bps));
    json_object_set_new(object, "ptdd", json_integer(core->ptdd));
    json_object_set_new(object, "gobs", json_integer(core->gobs));
    json_object_set_new(object, "width", json_integer(core->size.width));
    json_object_set_new(object, "height", json_integer(core->size.height));
    json_object_set_new(object, "preset", json_string(core->preset));
    json_object_set_new(object, "qp", json_integer(core->qp));
    json_object_set_new(object, "rtt_ms", json_real(darn_milliseconds(core->rtt)));
    json_object_set_new(object, "loss", json_real(core->loss));
    return object;
}

json_t *darn_stats_receiving_to_json(const darn_receiving_stats *stats)
{
    const darn_receiver_stats *core = &stats->core;
    json_t *object = with_counters(json_object(), received_counters, core);
    json_object_set_new(object, "streams", json_integer(stats->streams));
    json_object_set_new(object, "repeated_frames", json_integer(stats->repeated_frames));
    json_object_set_new(object, "dropped_frames", json_integer(stats->dropped_frames));
    json_object_set_new(object, "fresh_frames", json_integer(stats->fresh_frames));
    json_object_set_new(object, "feedback_bytes", json_integer(stats->feedback_bytes));
    json_object_set_new(object, "playout_delay_ms",
                        json_real(darn_milliseconds(core->playout_delay)));
    json_object_set_new(object, "rtt_ms", json_real(darn_milliseconds(core->rtt)));
    return object;
}

int64_t darn_stats_call_wire_bytes(const darn_call_stats *stats)
{
    return stats->sent.core.wire_bytes + stats->audio_sent.wire_bytes +
           stats->received.feedback_bytes + stats->status_bytes;
}

json_t *darn_stats_audio_sent_to_json(const darn_audio_sender_stats *stats)
{
    json_t *object =
        json_pack("{sf sf}", "opus_kbps", stats->opus_bits_per_second / 1e3, "loss", stats->loss);
    json_object_set_new(object, "copies", json_integer(stats->copies));
    return with_counters(object, audio_sent_counters, stats);
}

json_t *darn_stats_audio_received_to_json(const darn_audio_receiver_stats *stats)
{
    json_t *object = json_pack("{sf}", "playout_delay_ms", darn_milliseconds(stats->playout_delay));
    return with_counters(object, audio_received_counters, stats);
}

json_t *darn_stats_call_to_json(const darn_call_stats *stats)
{
    json_t *object =
        json_pack("{sI sI}", "wire_bytes", (json_int_t)darn_stats_call_wire_bytes(stats),
                  "arrived_bytes", (json_int_t)stats->arrived_bytes);
    json_object_set_new(object, "sent", darn_stats_sending_to_json(&stats->sent));
    json_object_set_new(object, "received", darn_stats_receiving_to_json(&stats->received));
    json_object_set_new(object, "audio_sent", darn_stats_audio_sent_to_json(&stats->audio_sent));
    json_object_set_new(object, "audio_received",
                        darn_stats_audio_received_to_json(&stats->audio_received));
    return object;
}
