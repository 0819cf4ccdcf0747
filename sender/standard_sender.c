#include "sender/standard_sender.h"

#include <math.h>

#include "protocol/h264_payload.h"
#include "protocol/rtcp_control.h"
#include "protocol/rtx.h"
#include "sender/encode/frame_encoder.h"
#include "sender/rtp/packet_history.h"
#include "sender/rtp/rtp_output.h"

/* A player that joins late should have a picture in 3 s, and FFmpeg takes over 1 s to probe. */
#define KEY_INTERVAL (1500 * DARN_MILLISECOND)
/* Requests that come sooner after a key frame wait, since key frames starve the others. */
#define MIN_KEY_INTERVAL (300 * DARN_MILLISECOND)
#define REPORT_INTERVAL DARN_SECOND
/* After the last frame, time to ask for its packets. */
#define LINGER (400 * DARN_MILLISECOND)

/* Resends may take this share of the rate, and save it up for so long. */
#define RESEND_SHARE 0.5
#define RESEND_SAVING_SECONDS 0.25
/* A request within a round trip and this of a resend may have crossed it. */
#define RESEND_MARGIN (10 * DARN_MILLISECOND)

/* A player that joins late takes SRTP's rollover counter for 0, so the first wrap is put far off.
 */
#define FIRST_SEQUENCE_RANGE 1024

/* The loss-based controller of Holmer et al., "A Google Congestion Control Algorithm for Real-Time
 * Communication", section 6. Receiver reports tell nothing of delay. */
#define HIGH_LOSS 0.10
#define LOW_LOSS 0.02
#define GROWTH 1.05
#define MIN_ADAPT_INTERVAL (400 * DARN_MILLISECOND)

static const darn_plan every_frame_periodic = {.ptdd = 1};

struct darn_standard_sender {
    darn_sender_config config;
    darn_frame_encoder *encoder;
    darn_chain_link previous;
    darn_frame_request request; /* of the picture being coded */
    const darn_encoded_frame *encoded;
    darn_instant captured_at;
    darn_rate_control rate;
    darn_rtp_output output;
    darn_packet_history history;
    darn_sender_stats stats;
    uint32_t timestamp_offset;

    darn_instant key_at;
    darn_frame_id key_frame;
    bool key_wanted;
    int fir_number;
    darn_instant resends_paid_at; /* when their share of the rate will have covered them */
    darn_instant adapted_at;
    darn_instant report_at;
    darn_instant bye_at;
    bool done;
};

darn_standard_sender *darn_standard_sender_new(const darn_sender_config *config, darn_instant now,
                                               GError **error)
{
    const darn_coding *coding = &config->coding;
    if (!darn_standard_coding_check(coding, error) ||
        !darn_video_format_check(&config->format, error))
        return NULL;
    darn_frame_encoder *encoder = darn_frame_encoder_new(&config->format, 1, coding->preset, error);
    if (!encoder)
        return NULL;

    darn_frame_encoder_limit_references(encoder, 1);

    g_autoptr(GRand) random = g_rand_new_with_seed(config->seed);
    darn_standard_sender *sender = g_new0(darn_standard_sender, 1);
    sender->config = *config;
    sender->encoder = encoder;
    sender->rate =
        darn_rate_control_make(coding->bitrate_bps, darn_video_format_fps(&config->format), now);
    darn_rtp_output_init(&sender->output, coding->bitrate_bps, config->overhead.rtp_bytes, random);
    sender->output.next_sequence[DARN_STREAM_MEDIA] %= FIRST_SEQUENCE_RANGE;
    sender->timestamp_offset = g_rand_int(random);
    sender->stats = (darn_sender_stats){
        .repair = coding->repair == DARN_REPAIR_NONE ? DARN_REPAIR_NONE : DARN_REPAIR_INTRA,
        .ptdd = 1,
        .gobs = 1,
        .target_bps = coding->bitrate_bps,
    };
    sender->fir_number = -1;
    sender->key_at = sender->resends_paid_at = sender->adapted_at = DARN_LONG_AGO;
    sender->report_at = sender->bye_at = DARN_NEVER;
    return sender;
}

void darn_standard_sender_free(darn_standard_sender *sender)
{
    if (!sender)
        return;
    darn_frame_encoder_free(sender->encoder);
    darn_picture_unref(sender->previous.picture);
    darn_rtp_output_clear(&sender->output);
    darn_packet_history_clear(&sender->history);
    g_free(sender);
}

darn_sdp darn_standard_sender_describe(const darn_standard_sender *sender, int port, int rtcp_port)
{
    darn_sdp sdp = darn_sdp_make(port, rtcp_port, DARN_PAYLOAD_TYPE_MEDIA);
    if (sender->config.coding.rtx == DARN_SWITCH_ON)
        sdp.rtx_payload_type = DARN_PAYLOAD_TYPE_MEDIA + DARN_STREAM_RTX;
    sdp.ssrc = sender->output.ssrc;
    sdp.fps = sender->rate.fps;
    darn_introduction sets = darn_frame_encoder_introduction(sender->encoder, 0);
    g_ptr_array_add(sdp.parameter_sets, g_bytes_new(sets.sps.data, sets.sps.size));
    g_ptr_array_add(sdp.parameter_sets, g_bytes_new(sets.pps.data, sets.pps.size));
    return sdp;
}

static uint32_t timestamp_of(const darn_standard_sender *sender, darn_instant time)
{
    return sender->timestamp_offset + (uint32_t)darn_rtp_ticks(time);
}

/* Returns the packet's size on the wire. */
static double queue_payload(darn_standard_sender *sender, darn_span payload,
                            darn_instant captured_at, bool ends_frame)
{
    darn_rtp_output *output = &sender->output;
    int64_t sequence = output->next_sequence[DARN_STREAM_MEDIA]++;
    uint8_t buffer[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(buffer, sizeof buffer);
    darn_rtp_write(&writer, &(darn_rtp_packet){.marker = ends_frame,
                                               .payload_type = DARN_PAYLOAD_TYPE_MEDIA,
                                               .sequence = (uint16_t)sequence,
                                               .timestamp = timestamp_of(sender, captured_at),
                                               .ssrc = output->ssrc,
                                               .payload = payload});
    GBytes *packet = g_bytes_new(buffer, writer.size);
    darn_packet_history_add(&sender->history,
                            (darn_kept_packet){.sequence = sequence, .packet = packet});
    darn_rtp_output_queue_media(output, packet, sequence, 1);
    output->media_payload_bytes += (int64_t)payload.size;
    return (double)(writer.size + output->overhead_bytes);
}

/* Returns the frame's size on the wire. Every slice fits a packet, so none is fragmented. */
static double queue_frame(darn_standard_sender *sender, const darn_encoded_gob *encoded,
                          darn_instant captured_at)
{
    double bytes = 0;
    if (encoded->position.idr) {
        darn_introduction sets = darn_frame_encoder_introduction(sender->encoder, 0);
        uint8_t buffer[DARN_MAX_MTU];
        darn_writer writer = darn_writer_of(buffer, sizeof buffer);
        darn_h264_payload_write_sets(&writer, sets.sps, sets.pps);
        bytes += queue_payload(sender, darn_written(&writer), captured_at, false);
    }
    const GArray *slices = encoded->result.slices;
    for (guint i = 0; i < slices->len; i++)
        bytes += queue_payload(sender, darn_span_of_bytes(g_array_index(slices, darn_slice, i).nal),
                               captured_at, i == slices->len - 1);
    return bytes;
}

static bool key_frame_is_due(const darn_standard_sender *sender, darn_instant now)
{
    int gop = sender->config.coding.gop;
    darn_duration age = now - sender->key_at;
    if (!sender->previous.picture || (sender->key_wanted && age >= MIN_KEY_INTERVAL))
        return true;
    return gop > 0 ? sender->stats.frames - sender->key_frame >= gop : age >= KEY_INTERVAL;
}

static darn_frame_request plan_frame(darn_standard_sender *sender, darn_instant now)
{
    const darn_coding *coding = &sender->config.coding;
    size_t header_bytes = sender->output.overhead_bytes + DARN_RTP_HEADER_BYTES;
    size_t max_slice_bytes = coding->mtu_bytes - header_bytes - DARN_RTX_BYTES;
    return (darn_frame_request){
        .references = {key_frame_is_due(sender, now) ? darn_reference_key()
                                                     : (darn_reference){.link = &sender->previous}},
        .budget = darn_rate_control_plan(&sender->rate, &every_frame_periodic, now),
        .slice_bytes = coding->packet_bytes == DARN_AUTO
                           ? max_slice_bytes
                           : MIN(coding->packet_bytes - header_bytes, max_slice_bytes),
        .max_slice_bytes = max_slice_bytes,
        .header_bytes = header_bytes,
    };
}

bool darn_standard_sender_plan_picture(darn_standard_sender *sender, int64_t missed,
                                       darn_instant captured_at, darn_instant now)
{
    darn_sender_stats *stats = &sender->stats;
    if (stats->frames == 0)
        sender->report_at = now;
    stats->frames += 1 + missed;
    stats->missed_frames += missed;
    darn_rate_control_note_spacing(&sender->rate, 1 + missed);
    sender->request = plan_frame(sender, now);
    sender->captured_at = captured_at;
    stats->skipped_frames += sender->request.budget.skip;
    return !sender->request.budget.skip;
}

bool darn_standard_sender_encode_picture(darn_standard_sender *sender, const darn_picture *picture,
                                         GError **error)
{
    sender->encoded = darn_frame_encoder_encode(sender->encoder, picture, &sender->request, error);
    return sender->encoded != NULL;
}

void darn_standard_sender_queue_picture(darn_standard_sender *sender, darn_instant now)
{
    darn_sender_stats *stats = &sender->stats;
    const darn_encoded_frame *frame = sender->encoded;
    const darn_encoded_gob *encoded = &frame->gobs[0];
    darn_picture_assign(&sender->previous.picture, encoded->result.reconstruction);
    sender->previous.number = encoded->position.number;
    darn_frame_cost cost = {.qp = frame->qp,
                            .bytes = queue_frame(sender, encoded, sender->captured_at),
                            .intra = encoded->reference == DARN_NO_FRAME};
    darn_rate_control_count_frame(&sender->rate, &cost);
    if (encoded->position.idr) {
        stats->keyframes++;
        stats->repaired_gobs += sender->key_wanted;
        sender->key_wanted = false;
        sender->key_at = now;
        sender->key_frame = stats->frames;
    }
    stats->intra_frames += cost.intra;
    stats->periodic_frames++;
    stats->reference_failures += encoded->result.reference_failed;
    stats->qp = frame->qp;
}

bool darn_standard_sender_send_picture(darn_standard_sender *sender, const darn_picture *picture,
                                       darn_instant captured_at, darn_instant now, GError **error)
{
    if (!darn_standard_sender_plan_picture(sender, 0, captured_at, now))
        return true;
    if (!darn_standard_sender_encode_picture(sender, picture, error))
        return false;
    darn_standard_sender_queue_picture(sender, now);
    return true;
}

void darn_standard_sender_note_coding_time(darn_standard_sender *sender, darn_duration taken)
{
    darn_frame_encoder_note_time(sender->encoder, taken);
}

/* GStreamer takes a retransmission stream only in a pipeline that a program built for one. */
static void queue_plain_resend(darn_rtp_output *output, const darn_kept_packet *kept,
                               size_t wire_bytes)
{
    darn_queued_packet queued = {
        .record = {.stream = DARN_STREAM_RTX, .sequence = kept->sequence, .wire_bytes = wire_bytes},
        .packet = g_bytes_ref(kept->packet),
    };
    darn_pacer_push(&output->pacer, g_memdup2(&queued, sizeof queued));
}

static void resend(darn_standard_sender *sender, int64_t sequence, darn_instant now)
{
    darn_kept_packet *kept = darn_packet_history_find(&sender->history, sequence);
    darn_instant paid_at = MAX(sender->resends_paid_at, now);
    if (!kept || now - kept->mended_at < sender->stats.rtt + RESEND_MARGIN ||
        darn_seconds(paid_at - now) > RESEND_SAVING_SECONDS)
        return;

    size_t wire_bytes = g_bytes_get_size(kept->packet) + sender->output.overhead_bytes;
    if (sender->config.coding.rtx == DARN_SWITCH_ON) {
        darn_rtp_output_queue_resend(&sender->output, kept->packet);
        wire_bytes += DARN_RTX_BYTES;
    } else {
        queue_plain_resend(&sender->output, kept, wire_bytes);
    }
    double seconds = (double)wire_bytes / (RESEND_SHARE * sender->rate.bytes_per_second);
    sender->resends_paid_at = paid_at + (darn_duration)(seconds * DARN_SECOND);
    kept->mended_at = now;
    darn_rate_control_count_extra(&sender->rate, (double)wire_bytes);
}

static void take_report(darn_standard_sender *sender, const darn_receiver_report *report,
                        darn_instant now)
{
    darn_sender_stats *stats = &sender->stats;
    const darn_coding *coding = &sender->config.coding;
    darn_duration rtt =
        darn_ntp_short_duration(darn_ntp_short(now) - report->last_report - report->since_report);
    if (report->last_report != 0 && rtt < DARN_MAX_LATENCY)
        stats->rtt = rtt;

    /* Reports come with every request, each on just the few packets since the last. */
    stats->loss += (report->fraction_lost / 256.0 - stats->loss) / 4;
    if (coding->congestion == DARN_SWITCH_OFF || now - sender->adapted_at < MIN_ADAPT_INTERVAL)
        return;
    double factor = stats->loss > HIGH_LOSS ? 1 - stats->loss / 2 : 1;
    factor = stats->loss < LOW_LOSS ? GROWTH : factor;
    int64_t target_bps = llround(factor * (double)stats->target_bps);
    stats->target_bps = CLAMP(target_bps, DARN_MIN_BITRATE_BPS, coding->bitrate_bps);
    sender->adapted_at = now;
    sender->rate.bytes_per_second = (double)stats->target_bps / 8;
    darn_pacer_set_rate(&sender->output.pacer, (double)stats->target_bps, DARN_PACING_FACTOR);
}

static bool asks_for_key_frame(darn_standard_sender *sender, const darn_rtcp_packet *packet)
{
    int number = darn_fir_parse(packet, sender->output.ssrc);
    if (number < 0 || number == sender->fir_number)
        return darn_is_pli(packet, sender->output.ssrc);
    sender->fir_number = number;
    return true;
}

void darn_standard_sender_receive(darn_standard_sender *sender, darn_span datagram,
                                  darn_instant now)
{
    if (!darn_is_rtcp(datagram) || !darn_rtcp_check(datagram)) {
        sender->stats.bad_packets++;
        return;
    }
    g_autoptr(GArray) wanted = g_array_new(false, false, sizeof(int64_t));
    darn_reader reader = darn_reader_of(datagram);
    for (darn_rtcp_packet packet; darn_rtcp_next(&reader, &packet);) {
        darn_receiver_report report;
        if (darn_receiver_report_parse(&report, &packet, sender->output.ssrc))
            take_report(sender, &report, now);
        if (sender->stats.repair == DARN_REPAIR_INTRA && asks_for_key_frame(sender, &packet))
            sender->key_wanted = true;
        if (sender->config.coding.rtx != DARN_SWITCH_OFF)
            darn_nack_parse(wanted, &packet, sender->output.ssrc, sender->history.newest);
    }
    for (guint i = 0; i < wanted->len; i++)
        resend(sender, g_array_index(wanted, int64_t, i), now);
}

static size_t write_report(darn_standard_sender *sender, darn_instant now, uint8_t *datagram)
{
    const darn_rtp_output *output = &sender->output;
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_sender_report_write(&writer, output->ssrc,
                             &(darn_sender_report){now, timestamp_of(sender, now),
                                                   (uint32_t)output->packets[DARN_STREAM_MEDIA],
                                                   (uint32_t)output->media_payload_bytes});
    sender->done = now >= sender->bye_at;
    if (sender->done)
        darn_bye_write(&writer, output->ssrc);
    sender->report_at = MIN(now + REPORT_INTERVAL, sender->bye_at);

    size_t wire_bytes = writer.size + sender->config.overhead.rtcp_bytes;
    darn_rate_control_count_extra(&sender->rate, (double)wire_bytes);
    sender->stats.packets++;
    sender->stats.wire_bytes += (int64_t)wire_bytes;
    return writer.size;
}

size_t darn_standard_sender_poll(darn_standard_sender *sender, darn_instant now,
                                 uint8_t datagram[DARN_MAX_MTU])
{
    if (sender->done)
        return 0;
    size_t size = darn_rtp_output_poll(&sender->output, now, datagram);
    return size == 0 && now >= sender->report_at ? write_report(sender, now, datagram) : size;
}

darn_instant darn_standard_sender_next_deadline(const darn_standard_sender *sender)
{
    return sender->done ? DARN_NEVER
                        : MIN(sender->report_at, darn_pacer_next_deadline(&sender->output.pacer));
}

void darn_standard_sender_finish(darn_standard_sender *sender, darn_instant now)
{
    sender->done |= sender->stats.frames == 0; /* who has sent nothing says no BYE */
    sender->bye_at = MIN(sender->bye_at, now + LINGER + sender->stats.rtt);
    sender->report_at = MIN(sender->report_at, sender->bye_at);
}

bool darn_standard_sender_is_done(const darn_standard_sender *sender)
{
    return sender->done;
}

darn_sender_stats darn_standard_sender_get_stats(const darn_standard_sender *sender)
{
    const darn_rtp_output *output = &sender->output;
    darn_sender_stats stats = sender->stats;
    stats.preset = darn_frame_encoder_get_preset(sender->encoder)->name;
    stats.media_bytes = output->wire_bytes[DARN_STREAM_MEDIA];
    stats.rtx_bytes = output->wire_bytes[DARN_STREAM_RTX];
    stats.wire_bytes += stats.media_bytes + stats.rtx_bytes;
    stats.packets += output->packets[DARN_STREAM_MEDIA] + output->packets[DARN_STREAM_RTX];
    return stats;
}
