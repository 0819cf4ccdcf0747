#include "common/h264/outline.h"

#define ANY (1 << 29)
#define NAL_REFERENCE_BITS 0x60
#define SEI_RECOVERY_POINT 6
#define CHROMA_444 3
#define SLICE_TYPES 5
#define SLICE_I 2
#define SLICE_SI 4

/* Clause 7.3.2.1.1 lists those that do. Baseline, Main and Extended are all the others. */
static bool tells_chroma_format(uint32_t profile)
{
    return profile != 66 && profile != 77 && profile != 88;
}

static void skip_scaling_list(darn_bit_reader *reader, int size)
{
    for (int i = 0, scale = 8; i < size && scale != 0; i++)
        scale = (scale + darn_read_se(reader, 128) + 256) % 256;
}

static void read_chroma_format(darn_bit_reader *reader, darn_sequence_outline *sequence)
{
    bool is_444 = darn_read_ue(reader, CHROMA_444) == CHROMA_444;
    sequence->separates_colours = is_444 && darn_read_flag(reader);
    darn_read_ue(reader, ANY); /* the depths of luma and chroma */
    darn_read_ue(reader, ANY);
    darn_read_flag(reader); /* lossless coding */
    int lists = darn_read_flag(reader) ? (is_444 ? 12 : 8) : 0;
    for (int list = 0; list < lists; list++) {
        if (darn_read_flag(reader))
            skip_scaling_list(reader, list < 6 ? 16 : 64);
    }
}

static void skip_picture_order(darn_bit_reader *reader)
{
    int type = darn_read_ue(reader, 2);
    if (type == 0)
        darn_read_ue(reader, ANY);
    if (type != 1)
        return;
    darn_read_flag(reader);
    darn_read_se(reader, ANY);
    darn_read_se(reader, ANY);
    for (int cycle = darn_read_ue(reader, 255); cycle > 0; cycle--)
        darn_read_se(reader, ANY);
}

static void learn_sps(darn_outline *outline, darn_bit_reader *reader)
{
    darn_sequence_outline sequence = {0};
    uint32_t profile = darn_read_bits(reader, 8);
    darn_read_bits(reader, 16); /* constraints and level */
    int id = darn_read_ue(reader, DARN_H264_MAX_SPS - 1);
    if (tells_chroma_format(profile))
        read_chroma_format(reader, &sequence);
    sequence.frame_num_bits = 4 + darn_read_ue(reader, 12);
    skip_picture_order(reader);
    sequence.references = darn_read_ue(reader, 16);
    sequence.allows_gaps = darn_read_flag(reader);
    darn_read_ue(reader, ANY); /* the width and the height */
    darn_read_ue(reader, ANY);
    sequence.allows_fields = !darn_read_flag(reader);
    if (!reader->failed)
        outline->sequences[id] = sequence;
}

void darn_outline_learn(darn_outline *outline, darn_span nal)
{
    darn_bit_reader reader = darn_bit_reader_of(nal);
    if (darn_nal_type_of(nal) == DARN_NAL_SPS)
        learn_sps(outline, &reader);
    if (darn_nal_type_of(nal) != DARN_NAL_PPS)
        return;
    int id = darn_read_ue(&reader, DARN_H264_MAX_PPS - 1);
    int sps = darn_read_ue(&reader, DARN_H264_MAX_SPS - 1);
    if (!reader.failed)
        outline->sps_of_pps[id] = (uint8_t)sps;
}

bool darn_outline_read_slice(const darn_outline *outline, darn_span nal, darn_slice_outline *slice)
{
    int type = darn_nal_type_of(nal);
    if (type != DARN_NAL_SLICE && type != DARN_NAL_IDR_SLICE)
        return false;
    darn_bit_reader reader = darn_bit_reader_of(nal);
    *slice = (darn_slice_outline){
        .first_macroblock = darn_read_ue(&reader, ANY),
        .is_idr = type == DARN_NAL_IDR_SLICE,
        .is_reference = nal.data[0] & NAL_REFERENCE_BITS,
    };
    int slice_type = darn_read_ue(&reader, 2 * SLICE_TYPES - 1) % SLICE_TYPES;
    slice->is_intra = slice_type == SLICE_I || slice_type == SLICE_SI;
    int pps = darn_read_ue(&reader, DARN_H264_MAX_PPS - 1);
    slice->sequence = outline->sequences[outline->sps_of_pps[pps]];
    darn_read_bits(&reader, slice->sequence.separates_colours ? 2 : 0);
    slice->frame_num = (int)darn_read_bits(&reader, slice->sequence.frame_num_bits);
    slice->is_field = slice->sequence.allows_fields && darn_read_flag(&reader);
    return !reader.failed;
}

/* A message's type and size are each a sum of bytes, of which all but the last are 255. */
static size_t read_sei_number(darn_bit_reader *reader)
{
    size_t sum = 0;
    for (uint32_t byte = UINT8_MAX; byte == UINT8_MAX; sum += byte)
        byte = darn_read_bits(reader, 8);
    return sum;
}

darn_recovery_point darn_outline_read_recovery(darn_span nal)
{
    darn_bit_reader reader = darn_bit_reader_of(nal);
    while (darn_nal_type_of(nal) == DARN_NAL_SEI && !reader.failed) {
        size_t type = read_sei_number(&reader);
        size_t bytes = read_sei_number(&reader);
        if (type == SEI_RECOVERY_POINT) {
            darn_recovery_point point = {.frames = darn_read_ue(&reader, UINT16_MAX)};
            point.is_exact = darn_read_flag(&reader);
            point.is_present = !reader.failed;
            return point;
        }
        for (; bytes > 0 && !reader.failed; bytes--)
            darn_read_bits(&reader, 8);
    }
    return (darn_recovery_point){0};
}
