/* Clauses 7.3.2.1, 7.3.2.2 and E.1.1. A comment names each field that Darn fixes or passes over. */
#include "common/h264/parameter_sets.h"

#include "common/limits.h"
#include "common/picture.h"

#define PROFILE_HIGH 100
#define CHROMA_420 1
#define ORDER_AS_CODED 2 /* pic_order_cnt_type */
#define EXTENDED_SAR 255
#define VIDEO_FORMAT_UNSPECIFIED 5
#define QP_OFFSET 26

/* The lowest level of Table A-1, from 3.0 up, that allows the macroblock rate, the frame size and
 * the picture buffer. Clause A.3.1 also bounds each side, by the root of eight frames' size. */
static int level_of(const darn_sps *sps)
{
    static const struct {
        int level_idc;
        int macroblocks_per_second;
        int frame_macroblocks;
        int buffered_macroblocks;
    } levels[] = {
        {30, 40500, 1620, 8100},       {31, 108000, 3600, 18000},    {32, 216000, 5120, 20480},
        {40, 245760, 8192, 32768},     {42, 522240, 8704, 34816},    {50, 589824, 22080, 110400},
        {51, 983040, 36864, 184320},   {52, 2073600, 36864, 184320}, {60, 4177920, 139264, 696320},
        {61, 8355840, 139264, 696320},
    };
    int macroblocks = darn_macroblocks(sps->format.width) * darn_macroblocks(sps->format.height);
    int side = darn_macroblocks(MAX(sps->format.width, sps->format.height));
    double rate = macroblocks * darn_video_format_fps(&sps->format);
    for (size_t i = 0; i < G_N_ELEMENTS(levels); i++) {
        if (rate <= levels[i].macroblocks_per_second &&
            MAX(macroblocks, side * side / 8) <= levels[i].frame_macroblocks &&
            macroblocks * sps->references <= levels[i].buffered_macroblocks)
            return levels[i].level_idc;
    }
    return 62;
}

static void write_vui(darn_bit_writer *writer, const darn_sps *sps)
{
    const darn_video_format *format = &sps->format;
    darn_ratio aspect = format->pixel_aspect;
    bool has_aspect = aspect.numerator > 0 && MAX(aspect.numerator, aspect.denominator) <= 0xffff;
    darn_write_flag(writer, has_aspect);
    if (has_aspect) {
        darn_write_bits(writer, 8, EXTENDED_SAR);
        darn_write_bits(writer, 16, aspect.numerator);
        darn_write_bits(writer, 16, aspect.denominator);
    }
    darn_write_flag(writer, false); /* overscan_info_present_flag */
    darn_write_flag(writer, true);  /* video_signal_type_present_flag */
    darn_write_bits(writer, 3, VIDEO_FORMAT_UNSPECIFIED);
    darn_write_flag(writer, format->colour.full_range);
    darn_write_flag(writer, true); /* colour_description_present_flag */
    darn_write_bits(writer, 8, format->colour.primaries);
    darn_write_bits(writer, 8, format->colour.transfer);
    darn_write_bits(writer, 8, format->colour.matrix);
    darn_write_flag(writer, false); /* chroma_loc_info_present_flag */
    darn_write_flag(writer, true);  /* timing_info_present_flag; a frame is two ticks */
    darn_write_bits(writer, 32, format->frame_rate.denominator);
    darn_write_bits(writer, 32, 2U * format->frame_rate.numerator);
    darn_write_bits(writer, 4, 0); /* no fixed rate, NAL HRD, VCL HRD or pic_struct */
    darn_write_flag(writer, true); /* bitstream_restriction_flag */
    darn_write_flag(writer, true); /* motion_vectors_over_pic_boundaries_flag */
    darn_write_ue(writer, 0);      /* max_bytes_per_pic_denom */
    darn_write_ue(writer, 0);      /* max_bits_per_mb_denom */
    darn_write_ue(writer, 15);     /* log2_max_mv_length_horizontal */
    darn_write_ue(writer, 15);     /* log2_max_mv_length_vertical */
    darn_write_ue(writer, 0);      /* max_num_reorder_frames: a player need hold nothing back */
    darn_write_ue(writer, sps->references);
}

void darn_sps_write(const darn_sps *sps, GByteArray *out)
{
    darn_bit_writer writer = darn_bit_writer_begin(out, DARN_NAL_SPS);
    darn_write_bits(&writer, 8, PROFILE_HIGH);
    darn_write_bits(&writer, 8, 0); /* constraint flags */
    darn_write_bits(&writer, 8, level_of(sps));
    darn_write_ue(&writer, 0); /* seq_parameter_set_id */
    darn_write_ue(&writer, CHROMA_420);
    darn_write_ue(&writer, 0);      /* bit_depth_luma_minus8 */
    darn_write_ue(&writer, 0);      /* bit_depth_chroma_minus8 */
    darn_write_bits(&writer, 2, 0); /* no transform bypass or scaling matrix */
    darn_write_ue(&writer, sps->frame_num_bits - 4);
    darn_write_ue(&writer, ORDER_AS_CODED);
    darn_write_ue(&writer, sps->references);
    darn_write_flag(&writer, false); /* gaps_in_frame_num_value_allowed_flag */

    int columns = darn_macroblocks(sps->format.width);
    int rows = darn_macroblocks(sps->format.height);
    darn_write_ue(&writer, columns - 1);
    darn_write_ue(&writer, rows - 1);
    darn_write_flag(&writer, true); /* frame_mbs_only_flag */
    darn_write_flag(&writer, true); /* direct_8x8_inference_flag */
    darn_write_flag(&writer, true); /* frame_cropping_flag; in units of two samples */
    darn_write_ue(&writer, 0);
    darn_write_ue(&writer, (columns * DARN_MACROBLOCK_SIZE - sps->format.width) / 2);
    darn_write_ue(&writer, 0);
    darn_write_ue(&writer, (rows * DARN_MACROBLOCK_SIZE - sps->format.height) / 2);

    darn_write_flag(&writer, true); /* vui_parameters_present_flag */
    write_vui(&writer, sps);
    darn_write_trailing_bits(&writer);
}

/* Stops after the timing, since nothing later matters to Darn. */
static void parse_vui(darn_bit_reader *reader, darn_video_format *format)
{
    if (darn_read_flag(reader) && darn_read_bits(reader, 8) == EXTENDED_SAR) {
        format->pixel_aspect.numerator = (int)darn_read_bits(reader, 16);
        format->pixel_aspect.denominator = (int)darn_read_bits(reader, 16);
        if (format->pixel_aspect.numerator == 0 || format->pixel_aspect.denominator == 0)
            format->pixel_aspect = (darn_ratio){0, 0};
    }
    darn_expect_bits(reader, 1, 0); /* overscan_info_present_flag */
    if (darn_read_flag(reader)) {
        darn_read_bits(reader, 3); /* video_format */
        format->colour.full_range = darn_read_flag(reader);
        if (darn_read_flag(reader)) {
            format->colour.primaries = (uint8_t)darn_read_bits(reader, 8);
            format->colour.transfer = (uint8_t)darn_read_bits(reader, 8);
            format->colour.matrix = (uint8_t)darn_read_bits(reader, 8);
        }
    }
    darn_expect_bits(reader, 1, 0); /* chroma_loc_info_present_flag */
    if (darn_read_flag(reader)) {
        format->frame_rate.denominator = (int)(darn_read_bits(reader, 32) & G_MAXINT32);
        format->frame_rate.numerator = (int)(darn_read_bits(reader, 32) / 2);
    }
}

bool darn_sps_parse(darn_sps *sps, darn_span nal)
{
    darn_bit_reader reader = darn_bit_reader_of(nal);
    uint32_t profile = darn_read_bits(&reader, 8);
    darn_read_bits(&reader, 16); /* constraint flags and level */
    darn_read_ue(&reader, 0);    /* seq_parameter_set_id */
    bool supported = profile <= PROFILE_HIGH;
    if (profile == PROFILE_HIGH) {
        supported = darn_read_ue(&reader, CHROMA_420) == CHROMA_420;
        darn_read_ue(&reader, 0);        /* bit_depth_luma_minus8 */
        darn_read_ue(&reader, 0);        /* bit_depth_chroma_minus8 */
        darn_expect_bits(&reader, 2, 0); /* no transform bypass or scaling matrix */
    }
    sps->frame_num_bits = darn_read_ue(&reader, 12) + 4;
    supported &= darn_read_ue(&reader, ORDER_AS_CODED) == ORDER_AS_CODED;
    sps->references = darn_read_ue(&reader, DARN_H264_MAX_REFERENCES);
    darn_read_flag(&reader); /* gaps_in_frame_num_value_allowed_flag */

    int most = darn_macroblocks(DARN_MAX_DIMENSION) - 1;
    int width = (darn_read_ue(&reader, most) + 1) * DARN_MACROBLOCK_SIZE;
    int height = (darn_read_ue(&reader, most) + 1) * DARN_MACROBLOCK_SIZE;
    darn_expect_bits(&reader, 1, 1); /* frame_mbs_only_flag */
    darn_read_flag(&reader);         /* direct_8x8_inference_flag */
    if (darn_read_flag(&reader)) {
        darn_read_ue(&reader, 0); /* frame_crop_left_offset */
        width -= 2 * darn_read_ue(&reader, 7);
        darn_read_ue(&reader, 0); /* frame_crop_top_offset */
        height -= 2 * darn_read_ue(&reader, 7);
    }
    sps->format = darn_video_format_make(width, height, (darn_ratio){0, 0});
    if (darn_read_flag(&reader))
        parse_vui(&reader, &sps->format);
    return darn_nal_type_of(nal) == DARN_NAL_SPS && supported && !reader.failed;
}

void darn_pps_write(const darn_pps *pps, GByteArray *out)
{
    darn_bit_writer writer = darn_bit_writer_begin(out, DARN_NAL_PPS);
    darn_write_ue(&writer, pps->id);
    darn_write_ue(&writer, 0); /* seq_parameter_set_id */
    darn_write_flag(&writer, pps->cabac);
    darn_write_flag(&writer, false); /* bottom_field_pic_order_in_frame_present_flag */
    darn_write_ue(&writer, 0);       /* num_slice_groups_minus1 */
    darn_write_ue(&writer, 0);       /* num_ref_idx_l0_default_active_minus1 */
    darn_write_ue(&writer, 0);       /* num_ref_idx_l1_default_active_minus1 */
    darn_write_bits(&writer, 3, 0);  /* no weighted prediction */
    darn_write_se(&writer, pps->initial_qp - QP_OFFSET);
    darn_write_se(&writer, 0); /* pic_init_qs_minus26 */
    darn_write_se(&writer, pps->chroma_qp_offset);
    darn_write_flag(&writer, true); /* deblocking_filter_control_present_flag */
    darn_write_bits(&writer, 2, 0); /* no constrained intra prediction or redundant pictures */
    darn_write_flag(&writer, pps->transform_8x8);
    darn_write_flag(&writer, false); /* pic_scaling_matrix_present_flag */
    darn_write_se(&writer, pps->chroma_qp_offset);
    darn_write_trailing_bits(&writer);
}

bool darn_pps_parse(darn_pps *pps, darn_span nal)
{
    darn_bit_reader reader = darn_bit_reader_of(nal);
    pps->id = darn_read_ue(&reader, 0);
    darn_read_ue(&reader, 0); /* seq_parameter_set_id */
    pps->cabac = darn_read_flag(&reader);
    darn_expect_bits(&reader, 1, 0); /* bottom_field_pic_order_in_frame_present_flag */
    darn_read_ue(&reader, 0);        /* num_slice_groups_minus1 */
    darn_read_ue(&reader, 0);        /* num_ref_idx_l0_default_active_minus1 */
    darn_read_ue(&reader, 0);        /* num_ref_idx_l1_default_active_minus1 */
    darn_expect_bits(&reader, 3, 0); /* no weighted prediction */
    pps->initial_qp = darn_read_se(&reader, QP_OFFSET) + QP_OFFSET;
    darn_read_se(&reader, QP_OFFSET); /* pic_init_qs_minus26 */
    pps->chroma_qp_offset = darn_read_se(&reader, 12);
    darn_expect_bits(&reader, 1, 1); /* deblocking_filter_control_present_flag */
    darn_expect_bits(&reader, 2, 0); /* no constrained intra prediction or redundant pictures */
    pps->transform_8x8 = false;
    if (darn_more_data(&reader)) {
        pps->transform_8x8 = darn_read_flag(&reader);
        darn_expect_bits(&reader, 1, 0); /* pic_scaling_matrix_present_flag */
    }
    return darn_nal_type_of(nal) == DARN_NAL_PPS && !reader.failed;
}
