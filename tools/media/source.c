#include "tools/media/source.h"

#include <math.h>

#include "tools/media/device/camera.h"
#include "tools/media/device/device.h"
#include "tools/media/file/converter.h"
#include "tools/media/file/url.h"
#include "tools/media/scene.h"

#define SCENE_WIDTH 352
#define SCENE_HEIGHT 288
#define SCENE_FPS 30
#define SCENE_FRAMES (10 * SCENE_FPS)

/* A picture is repeated or dropped only when it is this many frames from its place. More than a
 * half, so that rounded or unsteady timestamps still pass frame for frame. */
#define TOLERANCE_FRAMES 0.75
/* A longer step between timestamps is a splice, and not a picture that stays on the screen. */
#define MAX_STILL_S 60
#define MAX_LIVE_STILL_S 1

struct darn_source {
    char *path;  /* NULL for standard input */
    char *title; /* what messages call it */
    darn_source_options options;
    darn_source_kind kind;
    darn_shape shape;
    GCancellable *cancellable;
    darn_video_format format;
    darn_frame_id next_frame;
    char *warning;

    darn_camera *camera; /* NULL unless it is a device */
    darn_instant captured_at;

    darn_reader *reader; /* NULL for the scene and for a device */
    darn_converter *converter;
    darn_picture *current;  /* the picture last given */
    darn_picture *upcoming; /* read, but not yet due */
    double latest_time_s;   /* the timestamp of the picture last read */
    double latest_place;    /* where it belongs, in frames from the start */
};

/* Starts, or starts again, from the top. Opening anew works for formats that cannot seek. */
static bool open_input(darn_source *source, GError **error)
{
    darn_container_request request = {source->path, &source->shape, source->options.is_live,
                                      source->cancellable};
    g_autoptr(darn_reader) reader = darn_reader_open(&request, source->options.sound, error);
    if (!reader)
        return false;
    const darn_container *container = darn_reader_container(reader);
    source->kind = darn_container_kind(container);
    if (source->options.loop && !darn_container_can_loop(container))
        return darn_refuse(error, "a pipe or a live stream cannot be looped");
    g_autoptr(darn_converter) converter =
        darn_converter_new(reader, source->kind != DARN_SOURCE_FILE, error);
    if (!converter)
        return false;

    const darn_video_format *format = darn_converter_format(converter);
    if (!source->reader)
        source->format = *format;
    if (format->width != source->format.width || format->height != source->format.height)
        return darn_fail(error, "it was replaced by a video of another size while it played");
    darn_converter_free(source->converter);
    darn_reader_close(source->reader);
    source->reader = g_steal_pointer(&reader);
    source->converter = g_steal_pointer(&converter);
    source->latest_time_s = NAN;
    return true;
}

static bool open_device(darn_source *source, GError **error)
{
    source->camera = darn_camera_open(source->path, &source->shape, source->cancellable, error);
    if (!source->camera)
        return false;
    source->format = *darn_camera_format(source->camera);
    source->kind = DARN_SOURCE_DEVICE;
    return true;
}

bool darn_source_names_device(const char *name)
{
    return darn_camera_is_named(name);
}

bool darn_source_names_screen(const char *name)
{
    return darn_device_is_named(DARN_DEVICE_SCREEN, name);
}

char *darn_source_title(const char *name)
{
    if (g_str_equal(name, "-"))
        return g_strdup("standard input");
    g_autofree char *shown = darn_is_url(name) ? darn_url_redact(name) : g_strdup(name);
    return g_strdup_printf("\"%s\"", shown);
}

static bool check_live(const char *name, const darn_source_options *options, GError **error)
{
    if (darn_is_url(name) && !options->allows_live)
        return darn_refuse(error, "only send and call read from the network; fetch it first");
    if (!darn_source_names_device(name))
        return true;
    if (!options->allows_live)
        return darn_refuse(error, "it is a live device, which never ends; record it first, or put "
                                  "./ before the name of a file");
    return !options->loop || darn_refuse(error, "a device cannot be looped");
}

bool darn_source_check(const char *name, const darn_source_options *options, GError **error)
{
    if (!darn_shape_parse(&(darn_shape){0}, &options->shape, error))
        return false;
    if (check_live(name, options, error))
        return true;
    g_autofree char *title = darn_source_title(name);
    g_prefix_error(error, "cannot read %s: ", title);
    return false;
}

static bool open_named(darn_source *source, const char *name, GError **error)
{
    if (darn_source_names_device(name))
        return open_device(source, error);
    if (g_str_equal(name, "test"))
        source->format =
            darn_video_format_make(SCENE_WIDTH, SCENE_HEIGHT, (darn_ratio){SCENE_FPS, 1});
    else if (!open_input(source, error))
        return false;
    return darn_shape_check(&source->shape, &source->format, error);
}

darn_source *darn_source_open(const char *name, const darn_source_options *options, GError **error)
{
    darn_source_options chosen = options ? *options : (darn_source_options){0};
    if (!darn_source_check(name, &chosen, error))
        return NULL;
    g_autoptr(darn_source) source = g_new0(darn_source, 1);
    source->options = chosen;
    source->cancellable =
        chosen.cancellable ? g_object_ref(chosen.cancellable) : g_cancellable_new();
    darn_shape_parse(&source->shape, &chosen.shape, NULL);
    source->path = g_str_equal(name, "-") ? NULL : g_strdup(name);
    source->title = darn_source_title(name);
    source->latest_place = -1;
    source->latest_time_s = NAN;
    if (!open_named(source, name, error)) {
        g_prefix_error(error, "cannot read %s: ", source->title);
        return NULL;
    }
    return g_steal_pointer(&source);
}

void darn_source_close(darn_source *source)
{
    if (!source)
        return;
    darn_camera_close(source->camera);
    darn_picture_unref(source->current);
    darn_picture_unref(source->upcoming);
    darn_converter_free(source->converter);
    darn_reader_close(source->reader);
    g_object_unref(source->cancellable);
    g_free(source->warning);
    g_free(source->title);
    g_free(source->path);
    g_free(source);
}

const darn_video_format *darn_source_format(const darn_source *source)
{
    return &source->format;
}

darn_source_kind darn_source_get_kind(const darn_source *source)
{
    return source->kind;
}

bool darn_source_has_sound(const darn_source *source)
{
    return source->reader && darn_reader_track(source->reader)->has_sound;
}

darn_duration darn_source_length(const darn_source *source)
{
    G_STATIC_ASSERT(AV_TIME_BASE == DARN_SECOND);
    if (source->reader)
        return MAX(darn_container_tracks(darn_reader_container(source->reader))->duration, 0);
    return source->camera ? 0 : darn_video_format_duration(&source->format, (int64_t)SCENE_FRAMES);
}

double darn_source_time_s(const darn_source *source)
{
    double frames_ahead = source->latest_place - (double)(source->next_frame - 1);
    return source->latest_time_s - frames_ahead / darn_video_format_fps(&source->format);
}

darn_instant darn_source_captured_at(const darn_source *source)
{
    return source->captured_at;
}

static darn_source_result read_scene(const darn_source *source, darn_picture **picture)
{
    if (!source->options.loop && source->next_frame == SCENE_FRAMES)
        return DARN_SOURCE_END;
    *picture = darn_picture_new(source->format.width, source->format.height);
    darn_scene_draw(*picture, source->next_frame);
    return DARN_SOURCE_PICTURE;
}

/* Reads `upcoming` and finds its place. Where timestamps are missing or jump, it simply follows
 * the picture before. */
static darn_source_result read_upcoming(darn_source *source, GError **error)
{
    double time_s = NAN;
    darn_source_result result =
        darn_converter_read(source->converter, &source->upcoming, &time_s, error);
    /* A live stream is joined in mid-picture, and ends wherever it is stopped. */
    bool is_live = source->kind == DARN_SOURCE_STREAM;
    if (!source->warning && !is_live && darn_reader_met_damage(source->reader))
        source->warning = g_strdup_printf(
            "%s is cut off or %s; what could be read was used", source->title,
            darn_container_is_raw(darn_reader_container(source->reader)) ? "its --size is wrong"
                                                                         : "damaged");
    if (result == DARN_SOURCE_END && source->options.loop) {
        if (!open_input(source, error))
            return DARN_SOURCE_ERROR;
        result = darn_converter_read(source->converter, &source->upcoming, &time_s, error);
    }
    if (result != DARN_SOURCE_PICTURE)
        return result;

    double step_s = time_s - source->latest_time_s;
    bool continuous = step_s > 0 && step_s <= (is_live ? MAX_LIVE_STILL_S : MAX_STILL_S);
    source->latest_place += continuous ? step_s * darn_video_format_fps(&source->format) : 1;
    source->latest_time_s = time_s;
    return result;
}

/* Evens out the frame rate. libavfilter's `fps` would hold each frame until the next arrives, and
 * lose its place whenever a change of size needs a new graph. */
static darn_source_result read_input(darn_source *source, darn_picture **picture, GError **error)
{
    double place = (double)source->next_frame;
    while (!source->upcoming || source->latest_place < place - TOLERANCE_FRAMES) {
        g_clear_pointer(&source->upcoming, darn_picture_unref);
        darn_source_result result = read_upcoming(source, error);
        if (result != DARN_SOURCE_PICTURE)
            return result;
    }
    if (source->latest_place <= place + TOLERANCE_FRAMES) {
        darn_picture_unref(source->current);
        source->current = g_steal_pointer(&source->upcoming);
    }
    *picture = darn_picture_ref(source->current);
    return DARN_SOURCE_PICTURE;
}

static darn_source_result read_next(darn_source *source, darn_picture **picture, GError **error)
{
    if (source->camera)
        return darn_camera_read(source->camera, picture, &source->captured_at, error);
    return source->reader ? read_input(source, picture, error) : read_scene(source, picture);
}

darn_source_result darn_source_read(darn_source *source, darn_picture **picture, GError **error)
{
    *picture = NULL;
    if (g_cancellable_is_cancelled(source->cancellable))
        return DARN_SOURCE_END;
    GError *cause = NULL;
    darn_source_result result = read_next(source, picture, &cause);
    if (result == DARN_SOURCE_PICTURE)
        source->next_frame++;
    if (result != DARN_SOURCE_ERROR)
        return result;
    if (g_cancellable_is_cancelled(source->cancellable)) {
        g_error_free(cause);
        return DARN_SOURCE_END;
    }
    g_propagate_prefixed_error(error, cause, "cannot read %s: ", source->title);
    return DARN_SOURCE_ERROR;
}

void darn_source_interrupt(darn_source *source)
{
    g_cancellable_cancel(source->cancellable);
}

const char *darn_source_warning(const darn_source *source)
{
    if (source->camera && darn_camera_is_black_screen(source->camera))
        return "the shared screen is all black; if this desktop runs Wayland, set WAYLAND_DISPLAY "
               "so that Darn asks its portal";
    return source->warning;
}
