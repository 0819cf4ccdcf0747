#include "tests/support/flow_rig.h"

#include <math.h>

#include "protocol/overhead.h"
#include "receiver/rtp/arrival_reporter.h"
#include "sender/congestion/congestion.h"
#include "sender/rtp/rtp_output.h"
#include "tests/support/test.h"

#define FRAME_INTERVAL (DARN_SECOND / FLOW_RIG_FPS)
#define OVERHEAD_BYTES 44
#define MIN_PACKET_BYTES 80
#define PAIR_BYTES 130
#define PAYBACK_FRAMES 8

/* The timestamp of a probe. That of a picture's packet is the frame's number. */
#define PROBE UINT32_MAX

typedef struct {
    flow_frame *frames;
    int missing[FLOW_RIG_MAX_SECONDS * FLOW_RIG_FPS]; /* packets of each */
    int next_frame;
    darn_duration phase;
    darn_duration path_delay;
    darn_link_pair link;
    GRand *random;

    darn_rtp_output output;
    darn_congestion congestion;
    darn_path path;
    double debt_bytes;

    darn_arrivals arrivals;
    darn_arrival_reporter reporter;
    darn_instant reported_at;
    darn_instant report_due_at;
} flow;

flow_rig *flow_rig_new(int64_t ceiling_bps, int64_t rate_bps, int rtt_ms)
{
    flow_rig *rig = g_new0(flow_rig, 1);
    rig->link = darn_link_defaults();
    rig->link.rate_bps = rate_bps;
    rig->link.rtt = rtt_ms * DARN_MILLISECOND;
    rig->ceiling_bps = ceiling_bps;
    rig->flows = 1;
    return rig;
}

static darn_instant capture_time(const flow *f, int frame)
{
    return f->phase + frame * FRAME_INTERVAL;
}

/* Returns the number of packets. */
static int queue_packets(flow *f, double bytes, uint32_t timestamp)
{
    static const uint8_t zeros[DARN_DEFAULT_MTU];
    int packets = 0;
    for (int left = (int)bytes; left > 0; left -= DARN_DEFAULT_MTU, packets++) {
        size_t wire_bytes = CLAMP(left, MIN_PACKET_BYTES, DARN_DEFAULT_MTU);
        int64_t sequence = f->output.next_sequence[DARN_STREAM_MEDIA]++;
        darn_rtp_packet packet = {
            .payload_type = DARN_PAYLOAD_TYPE_MEDIA,
            .sequence = (uint16_t)sequence,
            .timestamp = timestamp,
            .payload = {zeros, wire_bytes - OVERHEAD_BYTES - DARN_RTP_HEADER_BYTES},
        };
        uint8_t buffer[DARN_MAX_MTU];
        darn_writer writer = darn_writer_of(buffer, sizeof buffer);
        darn_rtp_write(&writer, &packet);
        g_autoptr(GBytes) written = g_bytes_new(buffer, writer.size);
        darn_rtp_output_queue_media(&f->output, written, sequence, 0.5);
    }
    return packets;
}

/* Sizes vary by a third either way, and one frame in fifty is twice as large. */
static void send_frame(flow *f, darn_instant now)
{
    int number = f->next_frame++;
    flow_frame *frame = &f->frames[number];
    double share = darn_congestion_picture_bps(&f->congestion) / 8 / FLOW_RIG_FPS;
    double swing = g_rand_double_range(f->random, 0.67, 1.33) + (g_rand_double(f->random) < 0.02);
    darn_pacer_shed(&f->output.pacer, 100 * DARN_MILLISECOND);
    *frame = (flow_frame){.delay = DARN_NEVER};
    darn_duration backlog = darn_sent_log_backlog(&f->output.sent_log, now);
    if (!darn_congestion_admits_frame(&f->congestion, &f->path, 0, backlog, now))
        return;
    f->debt_bytes = CLAMP(f->debt_bytes, -share, 3 * share);
    frame->bytes = swing * (share - f->debt_bytes / PAYBACK_FRAMES);
    if (darn_congestion_wants_pair(&f->congestion, frame->bytes <= DARN_DEFAULT_MTU, now))
        queue_packets(f, PAIR_BYTES, PROBE);
    f->missing[number] = queue_packets(f, frame->bytes, number);
    frame->probe_bytes = darn_congestion_probe_bytes(&f->congestion, frame->bytes, FRAME_INTERVAL);
    queue_packets(f, frame->probe_bytes, PROBE);
    f->debt_bytes += frame->bytes - share;
}

static void take_report(flow *f, darn_span datagram, darn_instant now)
{
    darn_reader reader = darn_reader_of(datagram);
    darn_rtcp_packet packet;
    darn_arrival_reader arrivals;
    assert_true(darn_rtcp_next(&reader, &packet) && darn_arrival_reader_open(&arrivals, &packet));
    darn_sent_log *log = &f->output.sent_log;
    darn_path_add_rtt(&f->path, darn_sent_log_take_report(log, &arrivals, 0, now));
    for (const darn_sent_packet *sent; (sent = darn_sent_log_take_settled(log));) {
        if (sent->fate != DARN_FATE_UNKNOWN && darn_congestion_add(&f->congestion, sent))
            darn_loss_estimator_add(&f->path.loss, sent->fate == DARN_FATE_LOST, sent->sent_at);
    }
    darn_congestion_update(&f->congestion, &f->path, now);
}

static void run_sender(flow *f, darn_instant now)
{
    for (darn_span datagram; darn_link_poll(f->link.reverse, now, &datagram);)
        take_report(f, datagram, now);
    darn_pacer_set_rate(&f->output.pacer, f->congestion.rate_bps, f->congestion.pacing_factor);
    if (now >= capture_time(f, f->next_frame))
        send_frame(f, now);
    uint8_t buffer[DARN_MAX_MTU];
    for (size_t size; (size = darn_rtp_output_poll(&f->output, now, buffer)) > 0;)
        darn_link_send(f->link.forward, (darn_span){buffer, size}, size + OVERHEAD_BYTES, now);
}

static void run_receiver(flow *f, darn_instant now)
{
    for (darn_span datagram; darn_link_poll(f->link.forward, now, &datagram);) {
        darn_rtp_packet packet;
        assert_true(darn_rtp_parse(&packet, datagram));
        darn_arrivals_add(&f->arrivals, &packet, now);
        darn_instant due_at = darn_arrival_reporter_note_packet(&f->reporter, f->reported_at, now);
        f->report_due_at = MIN(f->report_due_at, due_at);
        int frame = (int)packet.timestamp;
        if (packet.timestamp != PROBE && --f->missing[frame] == 0)
            f->frames[frame].delay = now - capture_time(f, frame) - f->path_delay;
    }
    if (now < f->report_due_at)
        return;
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_arrival_reporter_write(&f->reporter, &writer, 1, 0, &f->arrivals, sizeof buffer, now);
    darn_link_send(f->link.reverse, darn_written(&writer), writer.size + OVERHEAD_BYTES, now);
    f->reported_at = now;
    f->report_due_at = DARN_NEVER;
}

static darn_instant next_event(const flow *f)
{
    darn_instant links =
        MIN(darn_link_deadline(f->link.forward), darn_link_deadline(f->link.reverse));
    darn_instant ends = MIN(darn_pacer_next_deadline(&f->output.pacer), f->report_due_at);
    return MIN(MIN(links, ends), capture_time(f, f->next_frame));
}

static void open_flow(flow_rig *rig, flow *flows, int index)
{
    flow *f = &flows[index];
    f->frames = rig->frames[index];
    f->next_frame = index * rig->stagger_s * FLOW_RIG_FPS;
    f->phase = index * FRAME_INTERVAL / rig->flows;
    f->path_delay = (rig->link.rtt + rig->link.jitter) / 2;
    f->random = g_rand_new_with_seed(FLOW_RIG_MAX_FLOWS * rig->link.seed + index);
    f->reporter.streams = 1;
    f->report_due_at = DARN_NEVER;
    if (index == 0)
        assert_true(darn_link_pair_open(&f->link, &rig->link, 0, NULL));
    else
        f->link = darn_link_pair_join(&flows[0].link);
    darn_rtp_output_init(&f->output, &darn_peer_darn, rig->ceiling_bps, OVERHEAD_BYTES, f->random);
    darn_congestion_init(&f->congestion, rig->ceiling_bps, true, capture_time(f, f->next_frame));
    f->congestion.may_probe = true;
}

void flow_rig_run(flow_rig *rig, int seconds)
{
    assert_in_range(seconds, 1, FLOW_RIG_MAX_SECONDS - 1);
    g_autofree flow *flows = g_new0(flow, FLOW_RIG_MAX_FLOWS);
    for (int i = 0; i < rig->flows; i++)
        open_flow(rig, flows, i);
    for (darn_instant now = 0; now < seconds * DARN_SECOND;) {
        darn_instant next = DARN_NEVER;
        for (flow *f = flows; f < flows + rig->flows; f++) {
            run_sender(f, now);
            run_receiver(f, now);
        }
        for (flow *f = flows; f < flows + rig->flows; f++)
            next = MIN(next, next_event(f));
        now = MAX(now, next);
    }
    rig->stats = darn_link_get_stats(flows[0].link.forward);
    for (flow *f = flows; f < flows + rig->flows; f++) {
        darn_link_pair_close(&f->link);
        darn_rtp_output_clear(&f->output);
        g_rand_free(f->random);
    }
}

double flow_rig_bps(const flow_rig *rig, int flow_index, double from_s, double to_s)
{
    double bytes = 0;
    for (long i = lround(from_s * FLOW_RIG_FPS); i < lround(to_s * FLOW_RIG_FPS); i++)
        bytes += rig->frames[flow_index][i].bytes;
    return 8 * bytes / (to_s - from_s);
}

double flow_rig_in_time(const flow_rig *rig, int delay_ms, double from_s, double to_s)
{
    int in_time = 0;
    for (long i = lround(from_s * FLOW_RIG_FPS); i < lround(to_s * FLOW_RIG_FPS); i++)
        in_time += rig->frames[0][i].delay <= delay_ms * DARN_MILLISECOND;
    return in_time / (to_s - from_s) / FLOW_RIG_FPS;
}
