#include "tools/live/sound.h"

#include "tools/live/audio_receiving.h"
#include "tools/live/audio_report.h"
#include "tools/live/audio_sending.h"
#include "tools/live/packet_thread.h"

#define REPORT_INTERVAL (100 * DARN_MILLISECOND)

/* What the thread lets the main loop know. */
typedef struct {
    darn_audio_sending_state sending;
    darn_audio_receiver_stats received;
    const GError *output_error;
} progress;

struct darn_sound {
    darn_sound_config config;
    darn_audio_device *microphone;
    darn_audio_file *file;
    darn_audio_device *speaker;
    darn_audio_wav *wav;
    darn_echo_canceller *canceller;
    darn_audio_sending *sending;     /* NULL if there is no input */
    darn_audio_receiving *receiving; /* NULL if the run receives nothing */
    darn_packet_thread *thread;

    darn_timer *timer;
    darn_audio_report input_report;
    darn_audio_report output_report;

    GMutex lock; /* guards the rest */
    darn_audio_controls controls;
    progress published;
};

bool darn_sound_input_is_recorded(const char *input)
{
    return !g_str_equal(input, "none") && !g_str_equal(input, "test") &&
           !darn_device_is_named(DARN_DEVICE_MICROPHONE, input);
}

bool darn_sound_output_is_recorded(const char *output)
{
    return !g_str_equal(output, "none") && !darn_device_is_named(DARN_DEVICE_SPEAKER, output);
}

static void take_packet(void *context, const darn_packet *packet)
{
    const darn_sound *sound = context;
    bool is_report =
        sound->sending && darn_audio_sending_take_packet(sound->sending, packet->bytes);
    if (!is_report && sound->receiving)
        darn_audio_receiving_take_packet(sound->receiving, packet);
}

static darn_instant drive(void *context)
{
    darn_sound *sound = context;
    g_mutex_lock(&sound->lock);
    darn_audio_controls controls = sound->controls;
    g_mutex_unlock(&sound->lock);

    darn_instant next = DARN_NEVER;
    progress latest = {.sending.has_ended = true};
    if (sound->receiving) {
        next = darn_audio_receiving_drive(sound->receiving);
        latest.received = darn_audio_receiving_get_stats(sound->receiving);
        latest.output_error = darn_audio_receiving_get_error(sound->receiving);
    }
    if (sound->sending) {
        darn_instant sending_next = darn_audio_sending_drive(sound->sending, &controls);
        next = MIN(next, sending_next);
        latest.sending = darn_audio_sending_get_state(sound->sending);
    }
    g_mutex_lock(&sound->lock);
    sound->published = latest;
    g_mutex_unlock(&sound->lock);
    return next;
}

static progress read_progress(darn_sound *sound)
{
    g_mutex_lock(&sound->lock);
    progress latest = sound->published;
    g_mutex_unlock(&sound->lock);
    return latest;
}

static void report_device(darn_sound *sound, darn_audio_report *report, darn_device_kind kind,
                          darn_audio_device *device)
{
    g_auto(darn_audio_device_state) state = darn_audio_device_get_state(device);
    darn_audio_report_update(report, kind, &state, &sound->config.messenger, darn_now());
}

static void report_file(darn_sound *sound, darn_audio_report *report, const GError *failure,
                        const char *outcome)
{
    g_autofree char *text = g_strdup_printf("%s; %s", failure->message, outcome);
    darn_fault_raise(&report->fault, &sound->config.messenger, text, darn_now());
}

static void report(void *context)
{
    darn_sound *sound = context;
    progress latest = read_progress(sound);
    if (sound->microphone)
        report_device(sound, &sound->input_report, DARN_DEVICE_MICROPHONE, sound->microphone);
    if (sound->speaker)
        report_device(sound, &sound->output_report, DARN_DEVICE_SPEAKER, sound->speaker);
    if (latest.sending.error)
        report_file(sound, &sound->input_report, latest.sending.error, "no sound is sent");
    if (latest.output_error)
        report_file(sound, &sound->output_report, latest.output_error, "no more is recorded");
    darn_timer_set(sound->timer, darn_now() + REPORT_INTERVAL);
}

/* The input is opened first, so that no recording is replaced by a run that cannot start. */
static bool open_files(darn_sound *sound, GError **error)
{
    const darn_sound_config *config = &sound->config;
    if (!config->track && darn_sound_input_is_recorded(config->input)) {
        sound->file = darn_audio_file_open(config->input, config->loop, error);
        if (!sound->file)
            return false;
    }
    if (!darn_sound_output_is_recorded(config->output))
        return true;
    g_autofree char *lowered = g_ascii_strdown(config->output, -1);
    if (!g_str_has_suffix(lowered, ".wav"))
        return darn_refuse(
            error,
            "cannot play sound to \"%s\": give speaker, none or a file name that ends in .wav",
            config->output);
    sound->wav = darn_audio_wav_create(config->output, error);
    return sound->wav != NULL;
}

static void open_devices(darn_sound *sound)
{
    const darn_sound_config *config = &sound->config;
    if (darn_device_is_named(DARN_DEVICE_MICROPHONE, config->input))
        sound->microphone = darn_audio_device_open(DARN_DEVICE_MICROPHONE, config->input);
    if (darn_device_is_named(DARN_DEVICE_SPEAKER, config->output))
        sound->speaker = darn_audio_device_open(DARN_DEVICE_SPEAKER, config->output);
    g_autoptr(GError) failure = NULL;
    if (sound->microphone && sound->speaker)
        sound->canceller = darn_echo_canceller_new(&failure);
    if (failure)
        darn_tell(&config->messenger, "%s", failure->message);
}

darn_sound *darn_sound_start(const darn_sound_config *config, GError **error)
{
    darn_sound *sound = g_new0(darn_sound, 1);
    sound->config = *config;
    g_mutex_init(&sound->lock);
    if (!open_files(sound, error)) {
        darn_sound_close(sound, NULL);
        return NULL;
    }
    open_devices(sound);
    if (!g_str_equal(config->input, "none"))
        sound->sending = darn_audio_sending_new(&(darn_audio_sending_config){
            sound->microphone, sound->file, config->track, sound->canceller, config->transport});
    if (config->video)
        sound->receiving = darn_audio_receiving_new(
            &(darn_audio_receiving_config){sound->speaker, sound->wav, sound->canceller,
                                           config->transport, config->video, config->playback});
    sound->controls = (darn_audio_controls){.origin = DARN_NEVER};
    sound->published.sending.has_ended = !sound->sending;
    sound->thread =
        darn_packet_thread_start("sound", &(darn_packet_handler){take_packet, drive, sound});
    sound->timer = darn_timer_new(report, sound);
    darn_timer_set(sound->timer, darn_now() + REPORT_INTERVAL);
    return sound;
}

void darn_sound_stop(darn_sound *sound)
{
    g_clear_pointer(&sound->thread, darn_packet_thread_stop);
    g_clear_pointer(&sound->timer, darn_timer_free);
    g_clear_pointer(&sound->microphone, darn_audio_device_close);
    g_clear_pointer(&sound->speaker, darn_audio_device_close);
}

bool darn_sound_close(darn_sound *sound, GError **error)
{
    if (!sound)
        return true;
    darn_sound_stop(sound);
    const GError *cause = sound->published.output_error;
    GError *failure = cause ? g_error_copy(cause) : NULL;
    darn_audio_wav_close(sound->wav, failure ? NULL : &failure);
    darn_audio_sending_free(sound->sending);
    darn_audio_receiving_free(sound->receiving);
    darn_echo_canceller_free(sound->canceller);
    darn_audio_file_close(sound->file);
    darn_audio_report_clear(&sound->input_report);
    darn_audio_report_clear(&sound->output_report);
    g_mutex_clear(&sound->lock);
    g_free(sound);
    if (failure)
        g_propagate_error(error, failure);
    return !failure;
}

void darn_sound_take_packet(darn_sound *sound, const darn_packet *packet)
{
    darn_packet_thread_post(sound->thread, packet);
}

/* A track always goes with its own pictures, and a file with those of a video that is not live. */
static darn_instant choose_origin(const darn_sound *sound, darn_sending *video, darn_instant met_at)
{
    darn_switcher_state state = darn_switcher_get_state(darn_sending_switcher(video), darn_now());
    bool follows_video = sound->config.track || (sound->file && state.is_recorded);
    return follows_video && met_at != DARN_NEVER ? state.origin : met_at;
}

void darn_sound_accompany(darn_sound *sound, darn_sending *video, darn_instant met_at,
                          int64_t bitrate_bps, double other_bps)
{
    int64_t target_bps = darn_sending_get_stats(video).core.target_bps;
    darn_instant origin = choose_origin(sound, video, met_at);
    g_mutex_lock(&sound->lock);
    bool has_moved = origin != sound->controls.origin;
    sound->controls.origin = origin;
    sound->controls.path_bps = (double)(target_bps > 0 ? target_bps : bitrate_bps);
    double sound_bps = sound->input_report.fault.text ? 0 : sound->published.sending.wire_bps;
    g_mutex_unlock(&sound->lock);
    if (has_moved)
        darn_packet_thread_wake(sound->thread);
    darn_live_sender_reserve(darn_sending_sender(video), (int64_t)(sound_bps + other_bps));
}

void darn_sound_mute(darn_sound *sound, bool is_muted)
{
    g_mutex_lock(&sound->lock);
    sound->controls.is_muted = is_muted;
    g_mutex_unlock(&sound->lock);
}

darn_sound_state darn_sound_get_state(darn_sound *sound)
{
    progress latest = read_progress(sound);
    const darn_fault *fault = &sound->input_report.fault;
    return (darn_sound_state){
        .sent = latest.sending.stats,
        .received = latest.received,
        .has_input = sound->sending != NULL,
        .input_has_ended = latest.sending.has_ended || darn_fault_is_lasting(fault, darn_now()),
        .level = fault->text ? 0 : latest.sending.level,
        .input_fault = darn_audio_report_text(&sound->input_report),
        .output_fault = darn_audio_report_text(&sound->output_report),
    };
}
