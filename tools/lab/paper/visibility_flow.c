#include "tools/lab/paper/visibility_flow.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/importance/visibility_rater.h"
#include "common/quality/vqm.h"
#include "tools/lab/bottleneck.h"

/* Half a GOP at 30 frames a second. Flows that start together send all their I frames together. */
#define SECOND_FLOW_DELAY (250 * DARN_MILLISECOND)

struct darn_rated_flow {
    const darn_clip *clip;
    darn_open_stream *stream;
    darn_importance *marks; /* of each packet */
    int high_packets;
    double min_high_cumulative_mse;
    GHashTable *scores; /* VQM by pattern of arrivals, since policies often drop the same */
};

/* The frames that show the loss of one of this frame's packets, itself included. */
static int count_reach(const darn_open_stream *stream, int frame)
{
    g_autofree bool *arrived = g_new(bool, stream->packet_count);
    g_autofree bool *intact = g_new(bool, stream->frame_count);
    for (int i = 0; i < stream->packet_count; i++)
        arrived[i] = i != stream->frames[frame].first_packet;
    return stream->frame_count - darn_open_find_intact(stream, arrived, intact);
}

static void rate_frame(darn_rated_flow *flow, darn_visibility_rater *rater, int index)
{
    const darn_open_stream *stream = flow->stream;
    const darn_open_frame *frame = &stream->frames[index];
    int stand_in = frame->concealed_from;
    darn_visibility_band band = {
        .reconstruction = frame->decoded,
        .concealment = stand_in < 0 ? NULL : stream->frames[stand_in].decoded,
        .concealment_distance = index - stand_in,
        .loss_frames = count_reach(stream, index),
    };
    darn_visibility_rater_add_band(rater, &band);
    for (int i = frame->first_packet; i < frame->first_packet + frame->packet_count; i++) {
        darn_visibility_rating rating = darn_visibility_rater_rate(
            rater, stream->packets[i].first_macroblock, stream->packets[i].macroblocks);
        flow->marks[i] = (darn_importance){.has_visibility = true,
                                           .visibility = rating.visibility,
                                           .cumulative_mse = rating.cumulative_mse};
        flow->high_packets += rating.visibility >= DARN_VISIBILITY_HIGH_PRIORITY;
    }
}

static int compare_falling_mse(const void *a, const void *b)
{
    const darn_importance *first = a;
    const darn_importance *second = b;
    return (first->cumulative_mse < second->cumulative_mse) -
           (first->cumulative_mse > second->cumulative_mse);
}

static double find_matching_threshold(const darn_rated_flow *flow)
{
    if (flow->high_packets == 0)
        return INFINITY;
    size_t count = flow->stream->packet_count;
    g_autofree darn_importance *sorted = g_memdup2(flow->marks, count * sizeof *sorted);
    qsort(sorted, count, sizeof *sorted, compare_falling_mse);
    return sorted[flow->high_packets - 1].cumulative_mse;
}

darn_rated_flow *darn_rated_flow_new(const darn_cast_member *member,
                                     const darn_open_settings *settings, GError **error)
{
    darn_open_stream *stream = darn_open_encode(member->clip, settings, error);
    if (!stream)
        return NULL;
    darn_rated_flow *flow = g_new0(darn_rated_flow, 1);
    flow->clip = member->clip;
    flow->stream = stream;
    flow->marks = g_new0(darn_importance, stream->packet_count);
    flow->scores =
        g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, g_free);

    g_autoptr(darn_visibility_rater) rater =
        darn_visibility_rater_new(&stream->format, DARN_CPU_BEST);
    for (int frame = 0; frame < stream->frame_count; frame++) {
        darn_visibility_rater_begin_frame(rater, flow->clip->pictures->pdata[frame],
                                          member->frames_to_cut[frame]);
        rate_frame(flow, rater, frame);
    }
    flow->min_high_cumulative_mse = find_matching_threshold(flow);
    return flow;
}

void darn_rated_flow_free(darn_rated_flow *flow)
{
    if (!flow)
        return;
    darn_open_stream_free(flow->stream);
    g_free(flow->marks);
    g_hash_table_unref(flow->scores);
    g_free(flow);
}

double darn_rated_flow_high_share(const darn_rated_flow *flow)
{
    return (double)flow->high_packets / flow->stream->packet_count;
}

static darn_instant send_time(const darn_rated_flow *flow, int side, int index)
{
    if (index == flow->stream->packet_count)
        return DARN_NEVER;
    return flow->stream->packets[index].send_time + side * SECOND_FLOW_DELAY;
}

/* The datagram holds only the packet's index. */
static darn_link_packet *new_link_packet(const darn_rated_flow *flow, int side, int index,
                                         bool one_bit)
{
    const darn_open_packet *slice = &flow->stream->packets[index];
    darn_link_packet *packet =
        darn_link_packet_new(side, (darn_span){(const uint8_t *)&index, sizeof index},
                             g_bytes_get_size(slice->nal), send_time(flow, side, index));
    darn_importance marks = flow->marks[index];
    if (one_bit) {
        marks.visibility = marks.visibility >= DARN_VISIBILITY_HIGH_PRIORITY;
        marks.cumulative_mse = marks.cumulative_mse >= flow->min_high_cumulative_mse;
    }
    packet->marks = (darn_packet_marks){.importance = marks};
    return packet;
}

static void deliver(darn_bottleneck *bottleneck, darn_instant now, bool *const arrived[2])
{
    darn_link_packet *packet;
    while ((packet = darn_bottleneck_pop(bottleneck, now))) {
        int index;
        memcpy(&index, packet->data, sizeof index);
        arrived[packet->flow][index] = true;
        g_free(packet);
    }
}

static void transmit(darn_rated_flow *const flows[2], const darn_shared_line *line,
                     bool *const arrived[2])
{
    darn_bottleneck *bottleneck = darn_bottleneck_new(NULL, 0);
    darn_bottleneck_set_limit(bottleneck, line->rate_bps,
                              line->buffer_bits * DARN_SECOND / line->rate_bps, 0);
    darn_bottleneck_set_policy(
        bottleneck, (darn_drop_settings){.policy = line->policy, .threshold = line->one_bit});
    int next[2] = {0, 0};
    for (int side = 0; side < 2; side++) {
        while (next[side] < flows[side]->stream->frames[0].packet_count)
            arrived[side][next[side]++] = true;
    }
    for (;;) {
        darn_instant times[2] = {send_time(flows[0], 0, next[0]), send_time(flows[1], 1, next[1])};
        int side = times[1] < times[0];
        if (times[side] == DARN_NEVER)
            break;
        deliver(bottleneck, times[side], arrived);
        darn_bottleneck_push(bottleneck,
                             new_link_packet(flows[side], side, next[side]++, line->one_bit));
    }
    while (darn_bottleneck_deadline(bottleneck) != DARN_NEVER)
        deliver(bottleneck, darn_bottleneck_deadline(bottleneck), arrived);
    darn_bottleneck_free(bottleneck);
}

static bool measure_vqm(double *score, const darn_rated_flow *flow, const bool *arrived,
                        GError **error)
{
    g_autoptr(GPtrArray) shown = darn_open_decode(flow->stream, arrived, error);
    if (!shown)
        return false;
    g_autoptr(darn_vqm) vqm = darn_vqm_new(&flow->clip->format, DARN_CPU_BEST);
    for (guint i = 0; i < shown->len; i++)
        darn_vqm_add(vqm, flow->clip->pictures->pdata[i], shown->pdata[i]);
    *score = darn_vqm_summarise(vqm).score;
    return !isnan(*score) ||
           darn_fail(error, "\"%s\" is too small for VQM; use a clip of at least 20x20 and 0.2 s",
                     flow->clip->name);
}

static bool judge(darn_flow_outcome *outcome, darn_rated_flow *flow, const bool *arrived,
                  GError **error)
{
    int packets = flow->stream->packet_count;
    int lost = 0;
    for (int i = 0; i < packets; i++)
        lost += !arrived[i];
    outcome->lost_share = (double)lost / packets;

    g_autoptr(GBytes) pattern = g_bytes_new(arrived, packets * sizeof *arrived);
    const double *known = g_hash_table_lookup(flow->scores, pattern);
    if (known) {
        outcome->vqm = *known;
        return true;
    }
    if (!measure_vqm(&outcome->vqm, flow, arrived, error))
        return false;
    g_hash_table_insert(flow->scores, g_steal_pointer(&pattern),
                        g_memdup2(&outcome->vqm, sizeof outcome->vqm));
    return true;
}

bool darn_rated_flows_compete(darn_rated_flow *const flows[2], const darn_shared_line *line,
                              darn_flow_outcome outcomes[2], GError **error)
{
    g_autofree bool *first = g_new0(bool, flows[0]->stream->packet_count);
    g_autofree bool *second = g_new0(bool, flows[1]->stream->packet_count);
    transmit(flows, line, (bool *[]){first, second});
    return judge(&outcomes[0], flows[0], first, error) &&
           judge(&outcomes[1], flows[1], second, error);
}
