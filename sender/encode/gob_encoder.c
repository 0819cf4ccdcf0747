#include "sender/encode/gob_encoder.h"

#include <assert.h>
#include <string.h>
#include <x264.h>

#include "sender/encode/preset.h"

/* Enough that a plain decoder can tell a burst of lost frames from none. */
#define WIRE_FRAME_NUM_BITS 8

#define TUNING "psnr,zerolatency"

/* With b_annexb off, each of x264's NAL units follows its length. */
#define LENGTH_PREFIX_BYTES 4

/* In samples, across. x264 looks half as far up and down. */
#define FAR_SEARCH_RANGE 512

static_assert(X264_MBINFO_CONSTANT == 1, "a plan's `held` is x264's mb_info");

/* What may change from one frame to the next. */
typedef struct {
    const char *preset;
    size_t slice_bytes;
    bool is_mostly_still;
    bool searches_far;
} effort;

struct darn_gob_encoder {
    x264_t *x264;
    x264_param_t parameters;
    const char *preset;
    effort configured;
    darn_sps x264_sps;
    darn_parameter_sets wire_sets;
    uint8_t *all_constant; /* mb_info for a frame that skips every macroblock */
    GBytes *all_skipped;   /* the slice of such a frame, or NULL until it is needed */
    int64_t frames;

    x264_image_t newest; /* x264's own memory for the picture that it will predict from (NV12) */
    darn_picture *held;  /* the same picture, or NULL if it is none of ours */
};

typedef struct {
    x264_nal_t *nals;
    int count;
} nal_list;

static darn_span nal_span(const x264_nal_t *nal)
{
    return (darn_span){nal->p_payload + LENGTH_PREFIX_BYTES, nal->i_payload - LENGTH_PREFIX_BYTES};
}

/* Darn's own presets choose modes by rate and distortion, which is most of `slow`'s gain, and
 * leave out what costs time and gains little with one reference. */
static bool load_preset(x264_param_t *parameters, const char *name, bool is_mostly_still)
{
    if (!darn_preset_is_own(name))
        return x264_param_default_preset(parameters, name, TUNING) == 0;
    x264_param_default_preset(parameters, "faster", TUNING);

    parameters->analyse.b_chroma_me = 0;
    parameters->analyse.b_fast_pskip = is_mostly_still;
    parameters->analyse.i_subpel_refine = is_mostly_still ? 8 : 6;
    parameters->analyse.inter |= is_mostly_still ? 0 : X264_ANALYSE_PSUB8x8;
    if (g_str_equal(name, DARN_PRESET_METICULOUS)) {
        parameters->analyse.i_subpel_refine = 9;
        parameters->analyse.i_trellis = 2;
    }
    return true;
}

static void set_qp_mode(x264_param_t *parameters, darn_qp_mode mode)
{
    if (mode == DARN_QP_PER_FRAME) {
        /* The two factors reach 20 either way from the constant, and bound any forced QP. */
        parameters->rc.i_rc_method = X264_RC_CQP;
        parameters->rc.i_qp_constant = (DARN_MIN_QP + DARN_MAX_QP) / 2;
        parameters->rc.f_ip_factor = 10;
        parameters->rc.f_pb_factor = 10;
        return;
    }
    /* x264 takes offsets only on top of its own adaptive quantisation, which it turns off at a
     * constant QP or a strength of 0. The rate factor is idle, since every frame's QP is forced. */
    parameters->rc.i_rc_method = X264_RC_CRF;
    parameters->rc.i_aq_mode = X264_AQ_VARIANCE;
    parameters->rc.f_aq_strength = 1e-4F;
    parameters->rc.i_qp_min = DARN_MIN_QP;
    parameters->rc.i_qp_max = DARN_MAX_QP;
}

static void set_parameters(x264_param_t *parameters, const darn_video_format *format)
{
    parameters->i_log_level = X264_LOG_NONE;
    parameters->i_width = darn_macroblocks(format->width) * DARN_MACROBLOCK_SIZE;
    parameters->i_height = darn_macroblocks(format->height) * DARN_MACROBLOCK_SIZE;
    parameters->i_fps_num = format->frame_rate.numerator;
    parameters->i_fps_den = format->frame_rate.denominator;
    parameters->i_threads = 1;
    parameters->b_sliced_threads = 0;
    parameters->b_cpu_independent = 1;
    parameters->b_annexb = 0;
    parameters->b_repeat_headers = 0;
    /* The parameter sets are then the same under either darn_qp_mode. */
    parameters->b_stitchable = 1;

    /* Every frame is an IDR when told, and otherwise predicts from the one before. */
    parameters->i_frame_reference = 1;
    parameters->i_keyint_max = X264_KEYINT_MAX_INFINITE;
    parameters->i_scenecut_threshold = 0;
    parameters->analyse.i_weighted_pred = X264_WEIGHTP_NONE;
    parameters->analyse.b_mb_info = 1;
    parameters->b_full_recon = 1;
    /* CABAC slice data starts on a byte boundary, so a header can be swapped for a longer one. */
    parameters->b_cabac = 1;
}

static bool read_parameter_sets(darn_gob_encoder *encoder)
{
    nal_list headers;
    return x264_encoder_headers(encoder->x264, &headers.nals, &headers.count) > 0 &&
           headers.count >= 2 && darn_sps_parse(&encoder->x264_sps, nal_span(&headers.nals[0])) &&
           darn_pps_parse(&encoder->wire_sets.pps, nal_span(&headers.nals[1]));
}

darn_gob_encoder *darn_gob_encoder_new(const darn_video_format *format, const char *preset,
                                       darn_qp_mode mode, GError **error)
{
    g_autoptr(darn_gob_encoder) encoder = g_new0(darn_gob_encoder, 1);
    encoder->preset = preset;
    if (load_preset(&encoder->parameters, preset, false)) {
        set_parameters(&encoder->parameters, format);
        set_qp_mode(&encoder->parameters, mode);
        encoder->x264 = x264_encoder_open(&encoder->parameters);
    }
    if (!encoder->x264 || !read_parameter_sets(encoder)) {
        darn_fail(error, "x264 cannot encode %dx%d with the preset \"%s\"", format->width,
                  format->height, preset);
        return NULL;
    }
    x264_encoder_parameters(encoder->x264, &encoder->parameters);
    encoder->wire_sets.sps = (darn_sps){*format, DARN_H264_MAX_REFERENCES, WIRE_FRAME_NUM_BITS};

    size_t macroblocks = darn_macroblocks(format->width) * darn_macroblocks(format->height);
    encoder->all_constant = memset(g_malloc(macroblocks), X264_MBINFO_CONSTANT, macroblocks);
    return g_steal_pointer(&encoder);
}

void darn_gob_encoder_free(darn_gob_encoder *encoder)
{
    if (!encoder)
        return;
    g_clear_pointer(&encoder->x264, x264_encoder_close);
    darn_picture_unref(encoder->held);
    g_free(encoder->all_constant);
    g_bytes_unref(encoder->all_skipped);
    g_free(encoder);
}

void darn_gob_encoder_set_preset(darn_gob_encoder *encoder, const char *preset)
{
    encoder->preset = preset;
}

void darn_gob_encoder_limit_references(darn_gob_encoder *encoder, int references)
{
    encoder->wire_sets.sps.references = references;
}

const darn_parameter_sets *darn_gob_encoder_sets(const darn_gob_encoder *encoder)
{
    return &encoder->wire_sets;
}

void darn_gob_result_clear(darn_gob_result *result)
{
    g_clear_pointer(&result->slices, g_array_unref);
    g_clear_pointer(&result->reconstruction, darn_picture_unref);
}

static uint8_t *image_row(const x264_image_t *image, int plane, int y)
{
    return image->plane[plane] + (ptrdiff_t)y * image->i_stride[plane];
}

static darn_picture *picture_from_nv12(const x264_image_t *image, int width, int height)
{
    darn_picture *picture = darn_picture_new(width, height);
    darn_plane_read(&picture->planes[0], image->plane[0], image->i_stride[0]);
    for (int y = 0; y < height / 2; y++) {
        const uint8_t *restrict pairs = image_row(image, 1, y);
        uint8_t *restrict cb = darn_plane_row(&picture->planes[1], y);
        uint8_t *restrict cr = darn_plane_row(&picture->planes[2], y);
        for (int x = 0; x < width / 2; x++) {
            cb[x] = pairs[2 * x];
            cr[x] = pairs[2 * x + 1];
        }
    }
    return picture;
}

static void picture_to_nv12(const x264_image_t *image, const darn_picture *picture)
{
    int width = picture->width;
    for (int y = 0; y < picture->height; y++)
        memcpy(image_row(image, 0, y), darn_plane_row(&picture->planes[0], y), width);
    for (int y = 0; y < picture->height / 2; y++) {
        uint8_t *restrict pairs = image_row(image, 1, y);
        const uint8_t *restrict cb = darn_plane_row(&picture->planes[1], y);
        const uint8_t *restrict cr = darn_plane_row(&picture->planes[2], y);
        for (int x = 0; x < width / 2; x++) {
            pairs[2 * x] = cb[x];
            pairs[2 * x + 1] = cr[x];
        }
    }
}

/* Returns the reconstruction, or NULL. */
static darn_picture *run_x264(darn_gob_encoder *encoder, const darn_picture *source, int type,
                              int qp, darn_macroblock_plan plan, nal_list *list)
{
    x264_picture_t in;
    x264_picture_init(&in);
    in.i_type = type;
    in.i_qpplus1 = qp + 1;
    in.i_pts = encoder->frames++;
    in.prop.mb_info = (uint8_t *)plan.held;
    in.prop.quant_offsets = (float *)plan.qp_offsets;
    in.img.i_csp = X264_CSP_I420;
    in.img.i_plane = DARN_PLANES;
    for (int p = 0; p < DARN_PLANES; p++) {
        in.img.plane[p] = source->planes[p].samples;
        in.img.i_stride[p] = (int)source->planes[p].stride;
    }

    x264_picture_t out;
    darn_picture_assign(&encoder->held, NULL);
    if (x264_encoder_encode(encoder->x264, &list->nals, &list->count, &in, &out) <= 0 ||
        (out.img.i_csp & X264_CSP_MASK) != X264_CSP_NV12)
        return NULL;
    encoder->newest = out.img;
    return picture_from_nv12(&out.img, source->width, source->height);
}

static darn_picture *run_intra(darn_gob_encoder *encoder, const darn_picture *source)
{
    nal_list unused;
    return run_x264(encoder, source, X264_TYPE_IDR, DARN_MAX_QP, (darn_macroblock_plan){0},
                    &unused);
}

/* Overwrites x264's newest picture, and has it code a throw-away frame that copies it, which
 * rebuilds the borders and sub-sample planes. x264 does not promise this, hence the comparison. */
static bool load_reference(darn_gob_encoder *encoder, const darn_picture *reference, nal_list *list)
{
    if (!encoder->newest.plane[0])
        darn_picture_unref(run_intra(encoder, reference));
    if (!encoder->newest.plane[0])
        return false;
    picture_to_nv12(&encoder->newest, reference);
    darn_macroblock_plan plan = {.held = encoder->all_constant};
    g_autoptr(darn_picture) copy =
        run_x264(encoder, reference, X264_TYPE_P, DARN_MAX_QP, plan, list);
    return copy && darn_picture_equal(copy, reference);
}

static bool efforts_equal(effort a, effort b)
{
    return a.preset == b.preset && a.slice_bytes == b.slice_bytes &&
           a.is_mostly_still == b.is_mostly_still && a.searches_far == b.searches_far;
}

static bool configure(darn_gob_encoder *encoder, size_t slice_bytes, darn_macroblock_plan plan)
{
    effort wanted = {encoder->preset, slice_bytes, plan.is_mostly_still, plan.searches_far};
    if (efforts_equal(wanted, encoder->configured))
        return true;
    x264_param_t preset;
    if (!load_preset(&preset, encoder->preset, plan.is_mostly_still))
        return false;
    x264_param_t *parameters = &encoder->parameters;
    parameters->analyse.intra = preset.analyse.intra;
    parameters->analyse.inter = preset.analyse.inter;
    parameters->analyse.i_subpel_refine = preset.analyse.i_subpel_refine;
    parameters->analyse.i_trellis = preset.analyse.i_trellis;
    parameters->analyse.b_chroma_me = preset.analyse.b_chroma_me;
    parameters->analyse.b_fast_pskip = preset.analyse.b_fast_pskip;
    parameters->analyse.i_me_method = plan.searches_far ? X264_ME_UMH : preset.analyse.i_me_method;
    parameters->analyse.i_me_range =
        plan.searches_far ? FAR_SEARCH_RANGE : preset.analyse.i_me_range;
    /* x264 counts a length prefix that Darn drops, which leaves room for the longer header. */
    parameters->i_slice_max_size = (int)slice_bytes;
    if (x264_encoder_reconfig(encoder->x264, parameters) != 0)
        return false;
    encoder->configured = wanted;
    return true;
}

static bool add_slice(darn_gob_encoder *encoder, darn_span nal, darn_slice slice,
                      darn_stream_position position, GArray *slices)
{
    g_autoptr(GByteArray) bytes = g_byte_array_sized_new((guint)nal.size);
    if (!darn_slice_rewrite(bytes, nal, &encoder->x264_sps, &encoder->wire_sets, position))
        return false;
    slice.nal = g_byte_array_free_to_bytes(g_steal_pointer(&bytes));
    g_array_append_val(slices, slice);
    return true;
}

static bool collect_slices(darn_gob_encoder *encoder, nal_list list, darn_stream_position position,
                           GArray *slices)
{
    for (const x264_nal_t *nal = list.nals; nal < list.nals + list.count; nal++) {
        darn_slice slice = {NULL, nal->i_first_mb, nal->i_last_mb - nal->i_first_mb + 1};
        if ((nal->i_type == NAL_SLICE || nal->i_type == NAL_SLICE_IDR) &&
            !add_slice(encoder, nal_span(nal), slice, position, slices))
            return false;
    }
    return true;
}

/* A slice that skips every macroblock is the same whatever the picture, so x264 is asked for one
 * only once, on a flat picture where it can choose nothing else. */
static bool has_all_skipped(darn_gob_encoder *encoder, const darn_picture *like)
{
    if (encoder->all_skipped)
        return true;
    g_autoptr(darn_picture) grey = darn_picture_new_grey(like->width, like->height);
    darn_picture_unref(run_intra(encoder, grey));
    nal_list list;
    if (!configure(encoder, 0, (darn_macroblock_plan){0}) ||
        !load_reference(encoder, grey, &list) || list.count != 1)
        return false;
    darn_span nal = nal_span(list.nals);
    encoder->all_skipped = g_bytes_new(nal.data, nal.size);
    return true;
}

static bool repeat(darn_gob_encoder *encoder, const darn_gob_request *request,
                   darn_gob_result *result)
{
    const darn_picture *reference = request->reference;
    int macroblocks = darn_picture_macroblocks(reference);
    if (!request->plan.held ||
        memcmp(request->plan.held, encoder->all_constant, macroblocks) != 0 ||
        !has_all_skipped(encoder, reference) ||
        !add_slice(encoder, darn_span_of_bytes(encoder->all_skipped),
                   (darn_slice){NULL, 0, macroblocks}, request->position, result->slices))
        return false;
    result->reconstruction = darn_picture_ref(reference);
    return true;
}

bool darn_gob_encoder_encode(darn_gob_encoder *encoder, const darn_gob_request *request,
                             darn_gob_result *result)
{
    darn_gob_result_clear(result);
    const darn_picture *reference = request->reference;
    *result = (darn_gob_result){.slices = darn_slices_new()};
    result->repeats = reference && repeat(encoder, request, result);
    if (result->repeats)
        return true;

    nal_list list;
    result->reference_failed =
        reference && reference != encoder->held && !load_reference(encoder, reference, &list);
    int type = reference && !result->reference_failed ? X264_TYPE_P : X264_TYPE_IDR;
    if (!configure(encoder, request->slice_bytes, request->plan))
        return false;
    result->reconstruction =
        run_x264(encoder, request->source, type, request->qp, request->plan, &list);
    darn_picture_assign(&encoder->held, result->reconstruction);
    return result->reconstruction &&
           collect_slices(encoder, list, request->position, result->slices);
}
