#include "tools/media/device/camera_mode.h"

#include <math.h>

#define RAW "video/x-raw"
#define JPEG "image/jpeg"

/* Pictures can be scaled down and frames dropped, but what a camera does not give cannot be made
 * up. So a mode that falls short counts as this much further off than one that exceeds. */
#define SHORTFALL_WEIGHT 4
/* Only breaks ties: raw pictures need no decoding, and have lost nothing. */
#define JPEG_PENALTY 0.001

static bool read_mode(darn_camera_mode *mode, const GstStructure *offer,
                      const darn_camera_mode *wish)
{
    *mode = *wish;
    mode->jpeg = gst_structure_has_name(offer, JPEG);
    if (!mode->jpeg && !gst_structure_has_name(offer, RAW))
        return false;
    GstStructure *fixed = gst_structure_copy(offer);
    gst_structure_fixate_field_nearest_int(fixed, "width", wish->width);
    gst_structure_fixate_field_nearest_int(fixed, "height", wish->height);
    if (gst_structure_has_field(fixed, "framerate"))
        gst_structure_fixate_field_nearest_fraction(fixed, "framerate", wish->frame_rate.numerator,
                                                    wish->frame_rate.denominator);
    gst_structure_get_int(fixed, "width", &mode->width);
    gst_structure_get_int(fixed, "height", &mode->height);
    if (!gst_structure_get_fraction(fixed, "framerate", &mode->frame_rate.numerator,
                                    &mode->frame_rate.denominator))
        mode->frame_rate = (darn_ratio){0, 1};
    gst_structure_free(fixed);
    return true;
}

static double fps_of(const darn_camera_mode *mode)
{
    return (double)mode->frame_rate.numerator / mode->frame_rate.denominator;
}

static bool holds(const GArray *modes, const darn_camera_mode *mode)
{
    for (guint i = 0; i < modes->len; i++) {
        const darn_camera_mode *other = &g_array_index(modes, darn_camera_mode, i);
        if (other->width == mode->width && other->height == mode->height &&
            other->jpeg == mode->jpeg && fps_of(other) == fps_of(mode))
            return true;
    }
    return false;
}

GArray *darn_camera_modes(const GstCaps *caps, const darn_camera_mode *wish)
{
    GArray *modes = g_array_new(false, false, sizeof(darn_camera_mode));
    for (guint i = 0; i < gst_caps_get_size(caps); i++) {
        darn_camera_mode mode;
        if (read_mode(&mode, gst_caps_get_structure(caps, i), wish) && !holds(modes, &mode))
            g_array_append_val(modes, mode);
    }
    return modes;
}

static double misfit(double offered, double wished)
{
    double octaves = offered > 0 ? log2(offered / wished) : 0;
    return octaves < 0 ? -SHORTFALL_WEIGHT * octaves : octaves;
}

static double distance(const darn_camera_mode *mode, const darn_camera_mode *wish)
{
    return misfit(mode->width, wish->width) + misfit(mode->height, wish->height) +
           misfit(fps_of(mode), fps_of(wish)) + (mode->jpeg ? JPEG_PENALTY : 0);
}

GstCaps *darn_camera_mode_choose(const GstCaps *caps, const darn_camera_mode *wish)
{
    g_autoptr(GArray) modes = darn_camera_modes(caps, wish);
    const darn_camera_mode *best = NULL;
    for (guint i = 0; i < modes->len; i++) {
        const darn_camera_mode *mode = &g_array_index(modes, darn_camera_mode, i);
        if (!best || distance(mode, wish) < distance(best, wish))
            best = mode;
    }
    if (!best)
        return NULL;
    GstCaps *chosen = gst_caps_new_simple(best->jpeg ? JPEG : RAW, "width", G_TYPE_INT, best->width,
                                          "height", G_TYPE_INT, best->height, NULL);
    if (best->frame_rate.numerator > 0)
        gst_caps_set_simple(chosen, "framerate", GST_TYPE_FRACTION, best->frame_rate.numerator,
                            best->frame_rate.denominator, NULL);
    return chosen;
}
