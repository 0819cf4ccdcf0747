#include "tools/cli/input_options.h"

#include "tools/live/sound.h"
#include "tools/media/file/url.h"

#define FIELD(name) offsetof(darn_input_settings, name)

const darn_option darn_input_options[] = {
    {"input", DARN_OPTION_STRING, FIELD(name), "SOURCE",
     .help =
         "a video file, images as in shot%03d.png, a URL, - for standard input, test for a "
         "built-in scene, camera, camera:NAME, screen, or gst:PIPELINE for any GStreamer source"},
    {"audio-input", DARN_OPTION_STRING, FIELD(audio), "SOURCE",
     .help = "microphone, microphone:NAME, none, test, a file with sound, or the same as --input"},
    {"loop", DARN_OPTION_FLAG, FIELD(loop), .help = "play the input again and again"},
    {"live", DARN_OPTION_FLAG, FIELD(live),
     .help = "a pipe is a live source or screen: drop pictures rather than fall behind"},
    {0},
};

const darn_option darn_shape_options[] = {
    {"size", DARN_OPTION_STRING, offsetof(darn_shape_text, size), "WxH",
     .help = "the picture size of a raw .yuv file, or the one to get from a device"},
    {"fps", DARN_OPTION_STRING, offsetof(darn_shape_text, fps), "RATE",
     .help = "its frames a second, or those of images: 25, 29.97 or 30000/1001"},
    {0},
};

/* Whether it can be read only once, and so only along with its pictures. */
static bool is_stream(const char *name)
{
    return g_str_equal(name, "-") || darn_is_url(name) ||
           (g_file_test(name, G_FILE_TEST_EXISTS) && !g_file_test(name, G_FILE_TEST_IS_REGULAR) &&
            !g_file_test(name, G_FILE_TEST_IS_DIR));
}

static bool find_track(const darn_input_settings *settings, darn_audio_track **track,
                       GError **error)
{
    if (!darn_sound_input_is_recorded(settings->audio) || !is_stream(settings->audio))
        return true;
    if (!g_str_equal(settings->audio, settings->name))
        return darn_refuse(error,
                           "--audio-input can be a pipe or a URL only if --input is the same");
    *track = darn_audio_track_new();
    return true;
}

bool darn_input_settings_open(const darn_input_settings *settings, bool is_call,
                              darn_input_config *input, GError **error)
{
    const char *name = settings->name;
    *input = (darn_input_config){
        .name = name,
        .options = {settings->loop, .allows_live = true, settings->live, .shape = settings->shape},
    };
    if (!find_track(settings, &input->options.sound, error))
        return false;
    if (is_call && g_str_equal(name, "none"))
        return true;
    /* Sound cannot wait for pictures, and neither can the other party in a call. Short of that, a
     * file loses no frame, and one that is piped in does not even in a call. */
    input->keeps_time = darn_sound_input_is_recorded(settings->audio) ||
                        (is_call && (darn_is_url(name) || !is_stream(name)));
    if (is_call && (darn_source_names_device(name) || darn_is_url(name)))
        return darn_source_check(name, &input->options, error);
    input->source = darn_source_open(name, &input->options, error);
    return input->source != NULL;
}
