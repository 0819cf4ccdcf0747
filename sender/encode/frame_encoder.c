#include "sender/encode/frame_encoder.h"

#include "common/scale.h"
#include "common/workers.h"

/* After these, a frame is sent over its budget and the frames that follow pay for it. */
#define MAX_BUDGET_ATTEMPTS 4

typedef struct {
    darn_gob_encoder *encoder;
    darn_picture *source;
    GByteArray *sps;
    GByteArray *pps;
    bool failed;
} band_coder;

struct darn_frame_encoder {
    darn_video_format source;
    darn_qp_mode mode;
    int references;
    darn_gob_layout layout; /* at the present size */
    band_coder bands[DARN_MAX_GOBS];
    darn_preset preset;
    darn_workers *workers;
    darn_encoded_frame frame;

    /* For the workers. */
    const darn_picture *picture;
    const darn_frame_request *request;
};

static bool open_band(band_coder *band, const darn_video_format *format, const char *preset,
                      darn_qp_mode mode, GError **error)
{
    band->encoder = darn_gob_encoder_new(format, preset, mode, error);
    if (!band->encoder)
        return false;
    band->source = darn_picture_new(darn_macroblocks(format->width) * DARN_MACROBLOCK_SIZE,
                                    darn_macroblocks(format->height) * DARN_MACROBLOCK_SIZE);
    band->sps = g_byte_array_new();
    band->pps = g_byte_array_new();
    darn_pps_write(&darn_gob_encoder_sets(band->encoder)->pps, band->pps);
    return true;
}

static void close_band(band_coder *band)
{
    g_clear_pointer(&band->encoder, darn_gob_encoder_free);
    g_clear_pointer(&band->source, darn_picture_unref);
    g_clear_pointer(&band->sps, g_byte_array_unref);
    g_clear_pointer(&band->pps, g_byte_array_unref);
}

bool darn_frame_encoder_reopen(darn_frame_encoder *encoder, darn_size size, darn_qp_mode mode,
                               GError **error)
{
    darn_gob_layout *layout = &encoder->layout;
    if (darn_size_equal(size, (darn_size){layout->width, layout->height}) && mode == encoder->mode)
        return true;
    encoder->mode = mode;
    darn_video_format format = encoder->source;
    layout->width = format.width = size.width;
    layout->height = format.height = size.height;
    darn_preset_resize(&encoder->preset, size);
    for (int gob = 0; gob < layout->gobs; gob++) {
        close_band(&encoder->bands[gob]);
        format.height = darn_gob_height(layout, gob);
        if (!open_band(&encoder->bands[gob], &format, encoder->preset.name, mode, error))
            return false;
    }
    darn_frame_encoder_limit_references(encoder, encoder->references);
    return true;
}

darn_frame_encoder *darn_frame_encoder_new(const darn_video_format *format, int gobs,
                                           const char *preset, darn_qp_mode mode, GError **error)
{
    if (gobs > darn_macroblocks(format->height)) {
        darn_refuse(error, "a picture %d high has room for at most %d GOBs, not %d", format->height,
                    darn_macroblocks(format->height), gobs);
        return NULL;
    }
    g_autoptr(darn_frame_encoder) encoder = g_new0(darn_frame_encoder, 1);
    encoder->source = *format;
    encoder->references = DARN_H264_MAX_REFERENCES;
    encoder->layout.gobs = gobs;
    encoder->preset = darn_preset_make(preset, format);
    encoder->workers = darn_workers_new(1);
    if (!darn_frame_encoder_reopen(encoder, (darn_size){format->width, format->height}, mode,
                                   error))
        return NULL;
    return g_steal_pointer(&encoder);
}

void darn_frame_encoder_free(darn_frame_encoder *encoder)
{
    if (!encoder)
        return;
    for (int gob = 0; gob < encoder->layout.gobs; gob++) {
        close_band(&encoder->bands[gob]);
        darn_gob_result_clear(&encoder->frame.gobs[gob].result);
    }
    darn_workers_free(encoder->workers);
    g_free(encoder);
}

void darn_frame_encoder_use_threads(darn_frame_encoder *encoder, int threads)
{
    if (threads == DARN_AUTO)
        threads = (int)g_get_num_processors();
    darn_workers_free(encoder->workers);
    encoder->workers = darn_workers_new(MIN(threads, encoder->layout.gobs));
}

void darn_frame_encoder_note_time(darn_frame_encoder *encoder, darn_duration taken)
{
    if (!darn_preset_note_time(&encoder->preset, taken))
        return;
    for (int gob = 0; gob < encoder->layout.gobs; gob++)
        darn_gob_encoder_set_preset(encoder->bands[gob].encoder, encoder->preset.name);
}

const darn_preset *darn_frame_encoder_get_preset(const darn_frame_encoder *encoder)
{
    return &encoder->preset;
}

void darn_frame_encoder_limit_references(darn_frame_encoder *encoder, int references)
{
    encoder->references = references;
    for (int gob = 0; gob < encoder->layout.gobs; gob++) {
        band_coder *band = &encoder->bands[gob];
        darn_gob_encoder_limit_references(band->encoder, references);
        g_byte_array_set_size(band->sps, 0);
        darn_sps_write(&darn_gob_encoder_sets(band->encoder)->sps, band->sps);
    }
}

darn_introduction darn_frame_encoder_introduction(const darn_frame_encoder *encoder, int gob)
{
    const band_coder *band = &encoder->bands[gob];
    return (darn_introduction){encoder->layout, darn_span_of_array(band->sps),
                               darn_span_of_array(band->pps)};
}

static darn_stream_position next_position(darn_stream_position last, darn_reference reference)
{
    int64_t number = reference.idr ? 0 : last.number + 1;
    return (darn_stream_position){
        .idr = reference.idr,
        .idr_id = last.idr_id ^ reference.idr,
        .number = number,
        .distance = reference.link ? number - reference.link->number : 0,
    };
}

/* The part of a plan that starts at a macroblock. */
static darn_macroblock_plan plan_from(darn_macroblock_plan plan, int first)
{
    plan.qp_offsets = plan.qp_offsets ? plan.qp_offsets + first : NULL;
    plan.held = plan.held ? plan.held + first : NULL;
    return plan;
}

static void encode_gob(void *context, int gob)
{
    darn_frame_encoder *encoder = context;
    band_coder *band = &encoder->bands[gob];
    darn_encoded_gob *encoded = &encoder->frame.gobs[gob];
    const darn_chain_link *reference = encoder->request->references[gob].link;

    /* A band that needs no padding is read where it lies. */
    int top = darn_gob_top(&encoder->layout, gob);
    darn_picture source = *band->source;
    if (source.width == encoder->picture->width && top + source.height <= encoder->picture->height)
        source = darn_picture_view_band(encoder->picture, top, source.height);
    else
        darn_picture_cut_band(&source, encoder->picture, top);

    darn_gob_layout source_layout = {encoder->source.width, encoder->source.height,
                                     encoder->layout.gobs};
    g_autoptr(darn_picture) sized =
        darn_scaled_gob(reference ? reference->picture : NULL, darn_picture_size(&source),
                        darn_gob_size(&source_layout, gob));
    darn_gob_request request = {
        .source = &source,
        .reference = sized,
        .position = encoded->position,
        .qp = encoder->frame.qp,
        .slice_bytes = encoder->request->slice_bytes,
        .plan = plan_from(encoder->request->plan,
                          darn_macroblocks(top) * darn_macroblocks(source.width)),
    };
    band->failed = !darn_gob_encoder_encode(band->encoder, &request, &encoded->result);
    bool predicted = reference && !encoded->result.reference_failed;
    encoded->reference = predicted ? reference->frame : DARN_NO_FRAME;
}

/* Adds up the sizes, and returns the largest slice's. */
static size_t measure(darn_frame_encoder *encoder, size_t header_bytes)
{
    size_t largest = 0;
    encoder->frame.wire_bytes = 0;
    for (int gob = 0; gob < encoder->layout.gobs; gob++) {
        darn_encoded_gob *encoded = &encoder->frame.gobs[gob];
        const GArray *slices = encoded->result.slices;
        encoded->bytes = 0;
        for (guint i = 0; i < slices->len; i++) {
            size_t bytes = g_bytes_get_size(g_array_index(slices, darn_slice, i).nal);
            encoded->bytes += bytes;
            largest = MAX(largest, bytes);
        }
        encoder->frame.wire_bytes += encoded->bytes + slices->len * header_bytes;
    }
    return largest;
}

/* The QP for another attempt, or the same one if this attempt will do. */
static int judge(darn_frame_encoder *encoder, const darn_frame_request *request, int attempts)
{
    int qp = encoder->frame.qp;
    /* One macroblock of noise at a fine QP can outgrow a small packet. */
    if (measure(encoder, request->header_bytes) > request->max_slice_bytes)
        return MIN(qp + 4, DARN_MAX_QP);
    if (attempts >= MAX_BUDGET_ATTEMPTS)
        return qp;
    return darn_frame_budget_retry_qp(&request->budget, qp, (double)encoder->frame.wire_bytes);
}

const darn_encoded_frame *darn_frame_encoder_encode(darn_frame_encoder *encoder,
                                                    const darn_picture *picture,
                                                    const darn_frame_request *request,
                                                    GError **error)
{
    darn_encoded_frame *frame = &encoder->frame;
    encoder->picture = picture;
    encoder->request = request;
    for (int gob = 0; gob < encoder->layout.gobs && !request->is_retry; gob++)
        frame->gobs[gob].position =
            next_position(frame->gobs[gob].position, request->references[gob]);

    int qp = request->budget.qp;
    int attempts = 0;
    do {
        frame->qp = qp;
        darn_workers_run(encoder->workers, encode_gob, encoder, encoder->layout.gobs);
        for (int gob = 0; gob < encoder->layout.gobs; gob++) {
            if (encoder->bands[gob].failed) {
                darn_fail(error, "x264 failed to encode a picture");
                return NULL;
            }
        }
        qp = judge(encoder, request, ++attempts);
    } while (qp != frame->qp);
    return frame;
}
