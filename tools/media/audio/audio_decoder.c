#include "tools/media/audio/audio_decoder.h"

#include <libavcodec/avcodec.h>
#include <libswresample/swresample.h>

struct darn_audio_decoder {
    AVCodecContext *codec;
    AVFrame *decoded;
    SwrContext *resampler;
    AVFrame *converted;
};

static int64_t in_samples(int64_t time, AVRational time_base)
{
    return CLAMP(av_rescale_q(time, time_base, (AVRational){1, DARN_AUDIO_RATE}), -DARN_NEVER / 4,
                 DARN_NEVER / 4);
}

int64_t darn_audio_time_in_samples(int64_t time, const AVStream *stream)
{
    return in_samples(time, stream->time_base);
}

darn_audio_decoder *darn_audio_decoder_new(const AVStream *stream, GError **error)
{
    const AVCodec *codec = avcodec_find_decoder(stream->codecpar->codec_id);
    if (!codec) {
        darn_fail(error, "libavcodec has no decoder for its sound (%s)",
                  avcodec_get_name(stream->codecpar->codec_id));
        return NULL;
    }
    darn_audio_decoder *decoder = g_new(darn_audio_decoder, 1);
    *decoder = (darn_audio_decoder){avcodec_alloc_context3(codec), av_frame_alloc(), swr_alloc(),
                                    av_frame_alloc()};
    decoder->codec->pkt_timebase = stream->time_base;
    if (avcodec_parameters_to_context(decoder->codec, stream->codecpar) >= 0 &&
        avcodec_open2(decoder->codec, codec, NULL) >= 0)
        return decoder;
    darn_audio_decoder_free(decoder);
    darn_fail(error, "the header of its %s sound is damaged", codec->name);
    return NULL;
}

void darn_audio_decoder_free(darn_audio_decoder *decoder)
{
    if (!decoder)
        return;
    avcodec_free_context(&decoder->codec);
    av_frame_free(&decoder->decoded);
    swr_free(&decoder->resampler);
    av_frame_free(&decoder->converted);
    g_free(decoder);
}

bool darn_audio_decoder_send(darn_audio_decoder *decoder, const AVPacket *packet)
{
    return avcodec_send_packet(decoder->codec, packet) == 0;
}

static int resample(darn_audio_decoder *decoder)
{
    av_frame_unref(decoder->converted);
    av_channel_layout_default(&decoder->converted->ch_layout, 1);
    decoder->converted->sample_rate = DARN_AUDIO_RATE;
    decoder->converted->format = AV_SAMPLE_FMT_S16;
    return swr_convert_frame(decoder->resampler, decoder->converted, decoder->decoded);
}

static int convert(darn_audio_decoder *decoder)
{
    AVChannelLayout *layout = &decoder->decoded->ch_layout;
    if (layout->order == AV_CHANNEL_ORDER_UNSPEC)
        av_channel_layout_default(layout, layout->nb_channels);
    int status = resample(decoder);
    if (status != AVERROR_INPUT_CHANGED)
        return status;
    swr_close(decoder->resampler);
    return resample(decoder);
}

int darn_audio_decoder_receive(darn_audio_decoder *decoder, darn_audio_block *block)
{
    int status = avcodec_receive_frame(decoder->codec, decoder->decoded);
    if (status < 0)
        return status == AVERROR_EOF ? status : AVERROR(EAGAIN);
    status = convert(decoder);
    int64_t time = decoder->decoded->best_effort_timestamp;
    *block = (darn_audio_block){
        .samples = (const int16_t *)(void *)decoder->converted->data[0],
        .count = decoder->converted->nb_samples,
        .time = time == AV_NOPTS_VALUE ? time : in_samples(time, decoder->codec->pkt_timebase),
    };
    return status;
}
