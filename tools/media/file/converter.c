#include "tools/media/file/converter.h"

#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
#include <libavutil/avstring.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <math.h>

#include "common/av_frame.h"
#include "tools/media/libav.h"

/* What a filter graph is built for. A frame of another shape needs a new graph. */
typedef struct {
    int width;
    int height;
    enum AVPixelFormat pixels;
    enum AVColorSpace matrix;
    bool full_range;
    bool interlaced;
} frame_shape;

struct darn_converter {
    darn_reader *reader;
    bool live;
    darn_video_format format;
    AVFrame *waiting; /* read, but not yet in a graph; empty if there is none */
    AVFrame *converted;
    frame_shape shape;
    AVFilterGraph *graph; /* NULL between graphs */
    AVFilterContext *entrance;
    AVFilterContext *exit;
};

static bool is_rgb(enum AVPixelFormat pixels)
{
    return av_pix_fmt_desc_get(pixels)->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL);
}

static frame_shape shape_of(const AVFrame *frame)
{
#if DARN_LIBAV_6_1
    bool interlaced = frame->flags & AV_FRAME_FLAG_INTERLACED;
#else
    bool interlaced = frame->interlaced_frame;
#endif
    bool full_range = frame->color_range == AVCOL_RANGE_JPEG && !is_rgb(frame->format);
    return (frame_shape){frame->width,      frame->height, frame->format,
                         frame->colorspace, full_range,    interlaced};
}

/* A graph that deinterlaces takes progressive frames too, so mixed video keeps one graph. */
static bool graph_accepts(const darn_converter *converter, const AVFrame *frame)
{
    frame_shape built = converter->shape;
    frame_shape shape = shape_of(frame);
    return shape.width == built.width && shape.height == built.height &&
           shape.pixels == built.pixels && shape.matrix == built.matrix &&
           shape.full_range == built.full_range && (built.interlaced || !shape.interlaced);
}

static darn_video_format format_of(const AVFrame *frame, const darn_track *track)
{
    darn_video_format format = darn_video_format_make(
        frame->width, frame->height, (darn_ratio){track->frame_rate.num, track->frame_rate.den});
    AVRational aspect = frame->sample_aspect_ratio;
    if (track->orientation.transpose) {
        format.width = frame->height;
        format.height = frame->width;
        aspect = av_inv_q(aspect);
    }
    if (aspect.num > 0 && aspect.den > 0)
        format.pixel_aspect = (darn_ratio){aspect.num, aspect.den};
    format.colour = (darn_colour){
        .primaries = (uint8_t)frame->color_primaries,
        .transfer = (uint8_t)frame->color_trc,
        .matrix = (uint8_t)(is_rgb(frame->format) ? AVCOL_SPC_BT709 : frame->colorspace),
        .full_range = shape_of(frame).full_range,
    };
    return format;
}

/* The scale filter's name for a matrix, or NULL if it has none. */
static const char *matrix_name(int matrix)
{
    switch (matrix) {
    case AVCOL_SPC_BT709:
        return "bt709";
    case AVCOL_SPC_FCC:
        return "fcc";
    case AVCOL_SPC_BT470BG:
    case AVCOL_SPC_SMPTE170M:
        return "bt601";
    case AVCOL_SPC_SMPTE240M:
        return "smpte240m";
    case AVCOL_SPC_BT2020_NCL:
        return "bt2020";
    default:
        return NULL;
    }
}

static bool changes_matrix(const darn_converter *converter)
{
    const char *from = matrix_name(converter->shape.matrix);
    const char *to = matrix_name(converter->format.colour.matrix);
    return from && to && !g_str_equal(from, to);
}

static bool needs_scaler(const darn_converter *converter, bool transposed)
{
    const frame_shape *shape = &converter->shape;
    const darn_video_format *format = &converter->format;
    return (shape->pixels != AV_PIX_FMT_YUV420P && shape->pixels != AV_PIX_FMT_YUVJ420P) ||
           (transposed ? shape->height : shape->width) != format->width ||
           (transposed ? shape->width : shape->height) != format->height ||
           shape->full_range != format->colour.full_range || shape->interlaced ||
           changes_matrix(converter);
}

/* From FFmpeg 7 on a link has a matrix and a range, and the scaler converts to whatever the graph
 * has settled on. Left unsaid, that may be BT.601 whatever the frames are. */
static void describe_entrance(GString *text, const frame_shape *shape, AVRational time_base)
{
    g_string_append_printf(text, "buffer@entrance=video_size=%dx%d:pix_fmt=%d:time_base=%d/%d",
                           shape->width, shape->height, shape->pixels, time_base.num,
                           time_base.den);
    const AVClass *options = avfilter_get_by_name("buffer")->priv_class;
    if (av_opt_find(&options, "colorspace", NULL, 0, AV_OPT_SEARCH_FAKE_OBJ) &&
        !is_rgb(shape->pixels))
        g_string_append_printf(text, ":colorspace=%d:range=%s", shape->matrix,
                               shape->full_range ? "full" : "limited");
    g_string_append_c(text, ',');
}

/* A picture of another shape, as when a phone is turned, gets black bars and is not stretched. */
static void describe_scaler(GString *text, const darn_converter *converter)
{
    const frame_shape *shape = &converter->shape;
    const darn_video_format *format = &converter->format;
    darn_video_format own = format_of(converter->waiting, darn_reader_track(converter->reader));
    if (own.pixel_aspect.numerator == 0)
        own.pixel_aspect = format->pixel_aspect;
    darn_size inset = darn_libav_inset(darn_video_format_shape(&own), format);
    g_string_append_printf(text, "scale=%d:%d:flags=bicubic+accurate_rnd+bitexact:out_range=%s",
                           inset.width, inset.height,
                           format->colour.full_range ? "full" : "limited");
    const char *to = matrix_name(format->colour.matrix);
    const char *from = matrix_name(shape->matrix);
    if (to)
        g_string_append_printf(text, ":in_color_matrix=%s:out_color_matrix=%s", from ? from : to,
                               to);
    /* The pad filter rounds an odd size down unless the chroma has full resolution. */
    if (!darn_size_equal(inset, (darn_size){format->width, format->height}))
        g_string_append_printf(text, ",format=yuv444p,pad=%d:%d:%d:%d", format->width,
                               format->height, (format->width - inset.width) / 4 * 2,
                               (format->height - inset.height) / 4 * 2);
    g_string_append(text, ",format=yuv420p,");
}

static char *describe_graph(const darn_converter *converter)
{
    const frame_shape *shape = &converter->shape;
    const darn_track *track = darn_reader_track(converter->reader);

    GString *text = g_string_new(NULL);
    describe_entrance(text, shape, track->time_base);
    /* yadif is the better, but it waits for the next frame. */
    if (shape->interlaced)
        g_string_append(text, converter->live ? "kerndeint," : "yadif=deint=interlaced,");
    if (track->orientation.transpose)
        g_string_append(text, "transpose=cclock_flip,");
    if (track->orientation.flip_across)
        g_string_append(text, "hflip,");
    if (track->orientation.flip_down)
        g_string_append(text, "vflip,");
    if (needs_scaler(converter, track->orientation.transpose))
        describe_scaler(text, converter);
    g_string_append(text, "buffersink@exit");
    return g_string_free(text, false);
}

static bool build_graph(darn_converter *converter, GError **error)
{
    converter->shape = shape_of(converter->waiting);
    g_autofree char *description = describe_graph(converter);
    AVFilterGraph *graph = avfilter_graph_alloc();
    if (avfilter_graph_parse_ptr(graph, description, NULL, NULL, NULL) < 0 ||
        avfilter_graph_config(graph, NULL) < 0) {
        avfilter_graph_free(&graph);
        return darn_fail(error, "its %dx%d %s pictures cannot be converted to 4:2:0",
                         converter->shape.width, converter->shape.height,
                         av_get_pix_fmt_name(converter->shape.pixels));
    }
    converter->graph = graph;
    converter->entrance = avfilter_graph_get_filter(graph, "buffer@entrance");
    converter->exit = avfilter_graph_get_filter(graph, "buffersink@exit");
    return true;
}

static void explain_no_picture(const darn_reader *reader, GError **error)
{
    const AVFormatContext *tracks = darn_container_tracks(darn_reader_container(reader));
    if (av_match_name("mp4", tracks->iformat->name) && !tracks->pb->seekable)
        darn_fail(error, "an MP4 whose index is at its end cannot be streamed; give the file's "
                         "name, or use Matroska or MPEG-TS");
    else if (darn_reader_met_damage(reader))
        darn_fail(error, "it is damaged or cut off before its first picture");
    else
        darn_fail(error, "it has no pictures");
}

darn_converter *darn_converter_new(darn_reader *reader, bool live, GError **error)
{
    g_autoptr(darn_converter) converter = g_new0(darn_converter, 1);
    converter->reader = reader;
    converter->live = live;
    converter->waiting = av_frame_alloc();
    converter->converted = av_frame_alloc();

    darn_source_result result = darn_reader_read(reader, converter->waiting, error);
    if (result == DARN_SOURCE_END)
        explain_no_picture(reader, error);
    if (result != DARN_SOURCE_PICTURE)
        return NULL;
    converter->format = format_of(converter->waiting, darn_reader_track(reader));
    return darn_video_format_check(&converter->format, error) ? g_steal_pointer(&converter) : NULL;
}

void darn_converter_free(darn_converter *converter)
{
    if (!converter)
        return;
    avfilter_graph_free(&converter->graph);
    av_frame_free(&converter->waiting);
    av_frame_free(&converter->converted);
    g_free(converter);
}

const darn_video_format *darn_converter_format(const darn_converter *converter)
{
    return &converter->format;
}

/* Gives the graph the next frame. If there is none, or it has another shape, closes the graph's
 * entrance instead, so that it gives up what it holds. Returns END once no graph is left. */
static darn_source_result feed_graph(darn_converter *converter, GError **error)
{
    AVFrame *frame = converter->waiting;
    darn_source_result result =
        frame->buf[0] ? DARN_SOURCE_PICTURE : darn_reader_read(converter->reader, frame, error);
    if (result == DARN_SOURCE_ERROR || (result == DARN_SOURCE_END && !converter->graph))
        return result;
    if (!converter->graph && !build_graph(converter, error))
        return DARN_SOURCE_ERROR;
    if (result == DARN_SOURCE_END || !graph_accepts(converter, frame))
        frame = NULL;
    return darn_libav_check(av_buffersrc_add_frame(converter->entrance, frame), error)
               ? DARN_SOURCE_PICTURE
               : DARN_SOURCE_ERROR;
}

darn_source_result darn_converter_read(darn_converter *converter, darn_picture **picture,
                                       double *time_s, GError **error)
{
    AVFrame *frame = converter->converted;
    for (;;) {
        int status =
            converter->graph ? av_buffersink_get_frame(converter->exit, frame) : AVERROR(EAGAIN);
        if (status == AVERROR_EOF) {
            avfilter_graph_free(&converter->graph);
        } else if (status == AVERROR(EAGAIN)) {
            darn_source_result result = feed_graph(converter, error);
            if (result != DARN_SOURCE_PICTURE)
                return result;
        } else if (darn_libav_check(status, error)) {
            break;
        } else {
            return DARN_SOURCE_ERROR;
        }
    }

    double tick_s = av_q2d(av_buffersink_get_time_base(converter->exit));
    *time_s = frame->pts == AV_NOPTS_VALUE ? NAN : (double)frame->pts * tick_s;
    *picture = darn_picture_take_frame(frame);
    return DARN_SOURCE_PICTURE;
}
