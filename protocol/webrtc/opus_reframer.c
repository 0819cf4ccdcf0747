#include "protocol/webrtc/opus_reframer.h"

#include <math.h>
#include <opus.h>
#include <string.h>

#include "common/audio.h"

#define FRAME DARN_AUDIO_FRAME_SAMPLES
#define SHORTEST_PACKET (FRAME / 8)
#define LONGEST_PACKET (FRAME * 6)
/* High enough that the second coding is not heard. These packets never leave the process. */
#define RECODED_BPS 96000
#define MAX_RECODED_BYTES 480

struct darn_opus_reframer {
    darn_opus_taker *take;
    void *context;
    bool has_stream;
    darn_rtp_packet last; /* the header that was last passed on */

    /* Both are NULL while the stream is passed through. */
    OpusDecoder *decoder;
    OpusEncoder *encoder;
    uint16_t expected_sequence; /* of the peer's next packet, like the next */
    uint32_t expected_timestamp;
    int waiting; /* samples, fewer than a frame between calls */
    opus_int16 samples[FRAME + LONGEST_PACKET];
};

darn_opus_reframer *darn_opus_reframer_new(darn_opus_taker *take, void *context)
{
    darn_opus_reframer *reframer = g_new0(darn_opus_reframer, 1);
    reframer->take = take;
    reframer->context = context;
    return reframer;
}

static void stop_recoding(darn_opus_reframer *reframer)
{
    g_clear_pointer(&reframer->decoder, opus_decoder_destroy);
    g_clear_pointer(&reframer->encoder, opus_encoder_destroy);
}

void darn_opus_reframer_free(darn_opus_reframer *reframer)
{
    if (reframer)
        stop_recoding(reframer);
    g_free(reframer);
}

/* How far `timestamp` is after `origin`, to the nearest `step`. */
static int64_t samples_after(uint32_t timestamp, uint32_t origin, int step)
{
    return llround((int32_t)(timestamp - origin) / (double)step) * step;
}

/* A new microphone or a first frame may be off the grid. */
static void pass_through(darn_opus_reframer *reframer, const darn_rtp_packet *packet)
{
    uint32_t before = reframer->last.timestamp;
    reframer->last = *packet;
    reframer->last.timestamp = before + (uint32_t)samples_after(packet->timestamp, before, FRAME);
    reframer->take(reframer->context, &reframer->last);
}

static void start_recoding(darn_opus_reframer *reframer, const darn_rtp_packet *packet)
{
    reframer->decoder = opus_decoder_create(DARN_AUDIO_RATE, 1, NULL);
    reframer->encoder =
        opus_encoder_create(DARN_AUDIO_RATE, 1, OPUS_APPLICATION_RESTRICTED_LOWDELAY, NULL);
    g_assert(reframer->decoder && reframer->encoder);
    opus_encoder_ctl(reframer->encoder, OPUS_SET_BITRATE(RECODED_BPS));
    reframer->expected_sequence = packet->sequence;
    reframer->expected_timestamp = reframer->last.timestamp + FRAME;
    reframer->waiting = 0;
}

/* Decodes `count` samples, or conceals them if the payload is empty, and sends the whole frames. */
static void decode(darn_opus_reframer *reframer, darn_span payload, int count)
{
    opus_int16 *samples = reframer->samples;
    opus_int16 *end = samples + reframer->waiting;
    if (opus_decode(reframer->decoder, payload.data, (opus_int32)payload.size, end, count, 0) < 0)
        memset(end, 0, count * sizeof *end);
    reframer->expected_timestamp += count;
    for (reframer->waiting += count; reframer->waiting >= FRAME; reframer->waiting -= FRAME) {
        uint8_t coded[MAX_RECODED_BYTES];
        opus_int32 size = opus_encode(reframer->encoder, samples, FRAME, coded, sizeof coded);
        memmove(samples, samples + FRAME, (reframer->waiting - FRAME) * sizeof *samples);
        reframer->last.sequence++;
        reframer->last.timestamp += FRAME;
        reframer->last.payload = (darn_span){coded, MAX(size, 0)};
        reframer->take(reframer->context, &reframer->last);
    }
}

/* The whole frames of a gap are left out, so that the receiver conceals them and reports the loss.
 * A decoder cannot go back, so a packet that has been overtaken is dropped. */
static void recode(darn_opus_reframer *reframer, const darn_rtp_packet *packet, int count)
{
    int64_t gap = samples_after(packet->timestamp, reframer->expected_timestamp, SHORTEST_PACKET);
    if (gap < 0 && (int16_t)(packet->sequence - reframer->expected_sequence) < 0)
        return;
    gap = MAX(gap, 0);
    reframer->last.timestamp += (uint32_t)(gap - gap % FRAME);
    if (packet->sequence != reframer->expected_sequence) /* and not a pause in the sending */
        reframer->last.sequence = (uint16_t)(reframer->last.sequence + gap / FRAME);
    if (gap % FRAME > 0)
        decode(reframer, (darn_span){0}, (int)(gap % FRAME));
    reframer->expected_sequence = packet->sequence + 1;
    reframer->expected_timestamp = packet->timestamp;
    decode(reframer, packet->payload, count);
}

void darn_opus_reframer_add(darn_opus_reframer *reframer, const darn_rtp_packet *packet)
{
    int count = opus_packet_get_nb_samples(packet->payload.data, (opus_int32)packet->payload.size,
                                           DARN_AUDIO_RATE);
    if (count <= 0)
        return;
    if (!reframer->has_stream || packet->ssrc != reframer->last.ssrc) {
        stop_recoding(reframer);
        reframer->has_stream = true;
        reframer->last = (darn_rtp_packet){.sequence = packet->sequence - 1,
                                           .timestamp = packet->timestamp - FRAME,
                                           .ssrc = packet->ssrc};
    }
    if (count != FRAME && !reframer->decoder)
        start_recoding(reframer, packet);
    if (reframer->decoder)
        recode(reframer, packet, count);
    else
        pass_through(reframer, packet);
}
