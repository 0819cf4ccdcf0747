#include "sender/audio_sender.h"

#include <assert.h>
#include <math.h>
#include <opus.h>
#include <stdlib.h>

#include "protocol/rtp.h"

/* The range of RFC 7587, section 3.1.1, from narrowband speech with room for FEC to full band. */
#define MIN_OPUS_BPS 12000
#define MAX_OPUS_BPS 32000
/* Within that range, Opus gets this share of the path. */
#define PATH_SHARE 0.125
/* Of 10. The top settings cost twice the processor time, which the video needs more. */
#define COMPLEXITY 6
#define MAX_PAYLOAD_BYTES 250
#define PACKETS_PER_SECOND (DARN_SECOND / DARN_AUDIO_FRAME_DURATION)

/* Lip sync waits for the first report, so reports are frequent until one is answered. */
#define FIRST_REPORT_INTERVAL (100 * DARN_MILLISECOND)
#define REPORT_INTERVAL DARN_SECOND
#define REPORT_BYTES 60

/* A report covers only 50 packets, so a clean one says little: FEC comes fast and goes slowly. */
#define LOSS_RISE 0.5
#define LOSS_FALL 0.125

/* A capture time that is late by less than this is jitter, and by more a gap in the input. */
#define MIN_GAP (2 * DARN_AUDIO_FRAME_DURATION)

struct darn_audio_sender {
    OpusEncoder *encoder;
    darn_duration lookahead; /* by which the codec delays the sound */
    darn_overhead overhead;
    darn_rtp_packet newest; /* its header */
    darn_instant captured;  /* the newest frame */
    uint32_t payload_bytes;
    darn_instant report_due_at;
    bool heard;
    darn_audio_sender_stats stats;
};

darn_audio_sender *darn_audio_sender_new(uint32_t seed)
{
    darn_audio_sender *sender = g_new0(darn_audio_sender, 1);
    sender->encoder = opus_encoder_create(DARN_AUDIO_RATE, 1, OPUS_APPLICATION_VOIP, NULL);
    assert(sender->encoder);
    /* Only the modes for speech have in-band FEC. */
    opus_encoder_ctl(sender->encoder, OPUS_SET_SIGNAL(OPUS_SIGNAL_VOICE));
    opus_encoder_ctl(sender->encoder, OPUS_SET_INBAND_FEC(1));
    opus_encoder_ctl(sender->encoder, OPUS_SET_COMPLEXITY(COMPLEXITY));
    opus_int32 lookahead_samples = 0;
    opus_encoder_ctl(sender->encoder, OPUS_GET_LOOKAHEAD(&lookahead_samples));
    sender->lookahead = darn_audio_duration(lookahead_samples);
    darn_audio_sender_set_path_rate(sender, INFINITY);

    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    sender->newest.payload_type = DARN_PAYLOAD_TYPE_OPUS;
    sender->newest.ssrc = g_rand_int(random);
    sender->newest.sequence = (uint16_t)g_rand_int(random);
    sender->newest.timestamp = g_rand_int(random);
    sender->report_due_at = DARN_NEVER;
    return sender;
}

void darn_audio_sender_free(darn_audio_sender *sender)
{
    if (!sender)
        return;
    opus_encoder_destroy(sender->encoder);
    g_free(sender);
}

/* Timestamps count the input's samples, so they run at its pace and not quite at the clock's. */
static void advance(darn_audio_sender *sender, darn_instant captured)
{
    bool first = sender->stats.packets == 0;
    darn_duration gap = first ? 0 : captured - sender->captured - DARN_AUDIO_FRAME_DURATION;
    int64_t skipped = gap >= MIN_GAP ? gap / DARN_AUDIO_FRAME_DURATION : 0;
    sender->newest.marker = first || skipped > 0;
    sender->newest.sequence++;
    sender->newest.timestamp += (uint32_t)((1 + skipped) * DARN_AUDIO_FRAME_SAMPLES);
    sender->captured = captured;
    if (first || llabs(gap) >= DARN_AUDIO_FRAME_DURATION)
        sender->report_due_at = DARN_LONG_AGO;
}

size_t darn_audio_sender_send(darn_audio_sender *sender, const darn_audio_frame *frame,
                              darn_instant captured, uint8_t datagram[DARN_MAX_MTU])
{
    uint8_t payload[MAX_PAYLOAD_BYTES];
    opus_int32 size = opus_encode(sender->encoder, frame->samples, DARN_AUDIO_FRAME_SAMPLES,
                                  payload, sizeof payload);
    assert(size > 0);
    advance(sender, captured);
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_rtp_write(&writer, &sender->newest);
    darn_write_span(&writer, (darn_span){payload, size});

    sender->payload_bytes += size;
    sender->stats.packets++;
    sender->stats.wire_bytes += (int64_t)(writer.size + sender->overhead.rtp_bytes);
    return writer.size;
}

size_t darn_audio_sender_poll(darn_audio_sender *sender, darn_instant now,
                              uint8_t datagram[DARN_MAX_MTU])
{
    if (now < sender->report_due_at)
        return 0;
    int64_t since_newest = darn_audio_samples(now - sender->captured + sender->lookahead);
    darn_sender_report report = {
        .time = now,
        .timestamp = sender->newest.timestamp + (uint32_t)since_newest,
        .packets = (uint32_t)sender->stats.packets,
        .payload_bytes = sender->payload_bytes,
    };
    darn_writer writer = darn_writer_of(datagram, DARN_MAX_MTU);
    darn_sender_report_write(&writer, sender->newest.ssrc, &report);
    darn_audio_tag_write(&writer, sender->newest.ssrc);

    sender->report_due_at = now + (sender->heard ? REPORT_INTERVAL : FIRST_REPORT_INTERVAL);
    sender->stats.wire_bytes += (int64_t)(writer.size + sender->overhead.rtcp_bytes);
    return writer.size;
}

bool darn_audio_sender_receive(darn_audio_sender *sender, darn_span datagram)
{
    darn_rtcp_packet packet;
    darn_receiver_report report;
    if (!darn_audio_find_report(&packet, datagram) ||
        !darn_receiver_report_parse(&report, &packet, sender->newest.ssrc))
        return false;
    double change = report.fraction_lost / 256.0 - sender->stats.loss;
    sender->stats.loss += change * (change > 0 ? LOSS_RISE : LOSS_FALL);
    opus_int32 percent = (opus_int32)lround(100 * sender->stats.loss);
    opus_encoder_ctl(sender->encoder, OPUS_SET_PACKET_LOSS_PERC(percent));
    sender->heard = true;
    return true;
}

void darn_audio_sender_set_overhead(darn_audio_sender *sender, darn_overhead overhead)
{
    sender->overhead = overhead;
}

void darn_audio_sender_set_path_rate(darn_audio_sender *sender, double bits_per_second)
{
    opus_int32 rate =
        (opus_int32)fmin(fmax(PATH_SHARE * bits_per_second, MIN_OPUS_BPS), MAX_OPUS_BPS);
    opus_encoder_ctl(sender->encoder, OPUS_SET_BITRATE(rate));
    sender->stats.opus_bits_per_second = rate;
}

double darn_audio_sender_wire_rate(const darn_audio_sender *sender)
{
    size_t header_bytes = PACKETS_PER_SECOND * (DARN_RTP_HEADER_BYTES + sender->overhead.rtp_bytes);
    size_t report_bytes = REPORT_BYTES + sender->overhead.rtcp_bytes;
    return sender->stats.opus_bits_per_second + 8.0 * (double)(header_bytes + report_bytes);
}

darn_audio_sender_stats darn_audio_sender_get_stats(const darn_audio_sender *sender)
{
    return sender->stats;
}
