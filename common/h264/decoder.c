#include "common/h264/decoder.h"

#include <string.h>

#include "common/h264/codec.h"
#include "common/h264/slice.h"

#define MACROBLOCK_I_PCM 25
#define PCM_BYTES (DARN_MACROBLOCK_SIZE * DARN_MACROBLOCK_SIZE * 3 / 2)

/* The codec sees a stream of Darn's own making, in which every P picture predicts from the picture
 * before. It never sees a parameter set from the network, not even one hidden in slice data:
 * rewriting a slice escapes any start code in it. */
struct darn_decoder {
    darn_codec *codec;
    darn_sps coded_sps;
    darn_parameter_sets sets;
    darn_parameter_sets pcm_sets; /* CAVLC, in which a raw macroblock is little more than a copy */
    darn_stream_position position;
    GByteArray *access_unit;
    darn_picture *held; /* what the codec would predict from, or NULL if that is not known */
};

static void clear_slice(gpointer slice)
{
    g_bytes_unref(((darn_slice *)slice)->nal);
}

GArray *darn_slices_new(void)
{
    GArray *slices = g_array_new(false, false, sizeof(darn_slice));
    g_array_set_clear_func(slices, clear_slice);
    return slices;
}

darn_decoder *darn_decoder_new(const darn_parameter_sets *sets)
{
    g_autoptr(darn_decoder) decoder = g_new0(darn_decoder, 1);
    decoder->access_unit = g_byte_array_new();
    decoder->codec = darn_codec_new();
    if (!decoder->codec)
        return NULL;

    const darn_video_format *format = &sets->sps.format;
    decoder->coded_sps = sets->sps;
    decoder->sets = *sets;
    decoder->sets.sps.references = 1;
    decoder->sets.sps.format = darn_video_format_make(0, 0, format->frame_rate);
    decoder->pcm_sets = decoder->sets;
    decoder->pcm_sets.pps.id = 1;
    decoder->pcm_sets.pps.cabac = false;
    darn_decoder_set_size(decoder, darn_size_padded((darn_size){format->width, format->height}));
    return g_steal_pointer(&decoder);
}

void darn_decoder_free(darn_decoder *decoder)
{
    if (!decoder)
        return;
    darn_codec_free(decoder->codec);
    g_byte_array_unref(decoder->access_unit);
    darn_picture_unref(decoder->held);
    g_free(decoder);
}

/* A reference of the new size is not the one held, so an IDR picture will tell the codec. */
void darn_decoder_set_size(darn_decoder *decoder, darn_size size)
{
    darn_video_format *format = &decoder->sets.sps.format;
    if (darn_size_equal(size, (darn_size){format->width, format->height}))
        return;
    format->width = size.width;
    format->height = size.height;
    decoder->pcm_sets.sps = decoder->sets.sps;
    darn_picture_assign(&decoder->held, NULL);
}

static void begin_picture(darn_decoder *decoder, bool idr)
{
    GByteArray *unit = g_byte_array_set_size(decoder->access_unit, 0);
    darn_picture_assign(&decoder->held, NULL);
    decoder->position = (darn_stream_position){
        .idr = idr,
        .idr_id = decoder->position.idr_id ^ idr,
        .number = idr ? 0 : decoder->position.number + 1,
        .distance = 1,
    };
    if (!idr)
        return;
    darn_nal_append_start_code(unit);
    darn_sps_write(&decoder->sets.sps, unit);
    darn_nal_append_start_code(unit);
    darn_pps_write(&decoder->sets.pps, unit);
    darn_nal_append_start_code(unit);
    darn_pps_write(&decoder->pcm_sets.pps, unit);
}

static bool finish_picture(darn_decoder *decoder)
{
    return darn_codec_decode(decoder->codec, darn_span_of_array(decoder->access_unit),
                             decoder->position.idr);
}

static uint8_t *copy_block(uint8_t *out, const darn_plane *plane, int column, int row, int size)
{
    for (int y = 0; y < size; y++, out += size)
        memcpy(out, darn_plane_row(plane, row * size + y) + column * size, size);
    return out;
}

static void write_pcm_macroblock(darn_bit_writer *writer, const darn_picture *picture, int column,
                                 int row)
{
    uint8_t samples[PCM_BYTES];
    uint8_t *end = copy_block(samples, &picture->planes[0], column, row, DARN_MACROBLOCK_SIZE);
    end = copy_block(end, &picture->planes[1], column, row, DARN_MACROBLOCK_SIZE / 2);
    copy_block(end, &picture->planes[2], column, row, DARN_MACROBLOCK_SIZE / 2);
    darn_write_ue(writer, MACROBLOCK_I_PCM);
    darn_write_alignment(writer, false);
    darn_write_bytes(writer, (darn_span){samples, sizeof samples});
}

static bool load_reference(darn_decoder *decoder, const darn_picture *reference)
{
    static const darn_slice_header header = {.intra = true, .deblocking_idc = 1};
    begin_picture(decoder, true);
    darn_nal_append_start_code(decoder->access_unit);
    darn_bit_writer writer =
        darn_slice_begin(decoder->access_unit, &header, &decoder->pcm_sets, decoder->position);
    for (int row = 0; row < darn_macroblocks(reference->height); row++) {
        for (int column = 0; column < darn_macroblocks(reference->width); column++)
            write_pcm_macroblock(&writer, reference, column, row);
    }
    darn_write_trailing_bits(&writer);
    return finish_picture(decoder);
}

darn_picture *darn_decoder_decode(darn_decoder *decoder, const GArray *slices,
                                  const darn_picture *reference)
{
    if (reference && reference != decoder->held && !load_reference(decoder, reference))
        return NULL;

    int covered = 0;
    begin_picture(decoder, !reference);
    for (guint i = 0; i < slices->len; i++) {
        const darn_slice *slice = &g_array_index(slices, darn_slice, i);
        darn_nal_append_start_code(decoder->access_unit);
        if (!darn_slice_rewrite(decoder->access_unit, darn_span_of_bytes(slice->nal),
                                &decoder->coded_sps, &decoder->sets, decoder->position))
            return NULL;
        covered += slice->macroblocks;
    }
    if (!finish_picture(decoder))
        return NULL;

    const darn_video_format *format = &decoder->sets.sps.format;
    darn_size size = {format->width, format->height};
    if (covered < darn_size_macroblocks(size))
        return darn_codec_take(decoder->codec, size, true);
    decoder->held = darn_codec_take(decoder->codec, size, false);
    return darn_picture_ref(decoder->held);
}
