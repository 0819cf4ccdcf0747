#include "tools/lab/experiment.h"

#include <math.h>

#include "tools/media/device/device.h"
#include "tools/media/source.h"
#include "tools/stats/figure_json.h"

typedef struct {
    darn_source *source;
    darn_simulation *simulation;
    int64_t frames_left;
} flow;

typedef struct {
    flow flows[DARN_MAX_FLOWS];
    int count;
} flow_set;

static void flow_set_clear(flow_set *set)
{
    for (int i = 0; i < set->count; i++) {
        darn_simulation_free(set->flows[i].simulation);
        darn_source_close(set->flows[i].source);
    }
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(flow_set, flow_set_clear)

int darn_experiment_count_flows(const darn_experiment *experiment)
{
    if (experiment->flows > 0)
        return experiment->flows;
    return experiment->also ? 2 : 1;
}

static const char *input_of(const darn_experiment *experiment, int index)
{
    return index > 0 && experiment->also ? experiment->also : experiment->input;
}

static const char *sound_of(const darn_experiment *experiment)
{
    const char *input = experiment->simulation.audio_input;
    return g_strcmp0(input, "none") != 0 ? input : NULL;
}

static bool open_sources(flow_set *set, const darn_experiment *experiment, GError **error)
{
    darn_duration duration = experiment->duration;
    while (set->count < darn_experiment_count_flows(experiment)) {
        const char *input = input_of(experiment, set->count);
        darn_source_options options = {.loop = duration > 0 && !g_str_equal(input, "-"),
                                       .shape = experiment->shape};
        darn_source *source = darn_source_open(input, &options, error);
        if (!source)
            return false;
        double fps = darn_video_format_fps(darn_source_format(source));
        set->flows[set->count++] = (flow){
            .source = source,
            .frames_left = duration > 0 ? MAX(llround(darn_seconds(duration) * fps), 1) : INT64_MAX,
        };
    }
    return true;
}

/* Their captures are spread evenly over a frame interval. */
static bool open_simulations(flow_set *set, const darn_experiment *experiment,
                             darn_recorder *recorder, GError **error)
{
    darn_simulation_settings settings = experiment->simulation;
    if (experiment->recordings.h264)
        settings.coding.gobs = 1;
    settings.audio_input = sound_of(experiment);
    settings.loops_audio = experiment->duration > 0;
    darn_simulation_hooks hooks = darn_recorder_hooks(recorder);
    for (int i = 0; i < set->count; i++) {
        const darn_video_format *format = darn_source_format(set->flows[i].source);
        darn_instant start = darn_video_format_duration(format, i) / set->count;
        set->flows[i].simulation =
            i == 0 ? darn_simulation_new(&settings, format, &hooks, error)
                   : darn_simulation_join(set->flows[0].simulation, format, start, error);
        if (!set->flows[i].simulation)
            return false;
    }
    return true;
}

/* Returns NULL once all have ended. */
static flow *next_to_capture(flow_set *set)
{
    flow *next = NULL;
    for (flow *other = set->flows; other < set->flows + set->count; other++) {
        if (other->frames_left > 0 && (!next || darn_simulation_next_capture(other->simulation) <
                                                    darn_simulation_next_capture(next->simulation)))
            next = other;
    }
    return next;
}

/* 0 if it is not known. */
static darn_duration length_of(const flow_set *set, const darn_experiment *experiment)
{
    darn_duration length = experiment->duration;
    for (int i = 0; experiment->duration == 0 && i < set->count; i++)
        length = MAX(length, darn_source_length(set->flows[i].source));
    return length;
}

static bool play(flow_set *set, const darn_experiment *experiment, const darn_recorder *recorder,
                 GError **error)
{
    double length = darn_seconds(length_of(set, experiment));
    for (flow *next; (next = next_to_capture(set)) && !darn_recorder_has_stopped(recorder);) {
        darn_progress_reach(experiment->progress,
                            darn_seconds(darn_simulation_next_capture(next->simulation)), length);
        g_autoptr(darn_picture) picture = NULL;
        if (darn_source_read(next->source, &picture, error) == DARN_SOURCE_ERROR ||
            (picture && !darn_simulation_feed(next->simulation, picture, error)))
            return false;
        next->frames_left = picture ? next->frames_left - 1 : 0;
        if (next->frames_left == 0)
            darn_simulation_end(next->simulation);
    }
    return true;
}

static bool check_flows(const darn_experiment *experiment, GError **error)
{
    int flows = darn_experiment_count_flows(experiment);
    g_assert(flows <= DARN_MAX_FLOWS);
    if (flows == 1 && experiment->also)
        return darn_refuse(error, "--also is the input of further flows; give --flows 2 or more");
    if (flows > 1 && g_str_equal(input_of(experiment, 1), "-"))
        return darn_refuse(error,
                           "only the first flow can read standard input; give --also a file");
    return true;
}

static bool check_sound(const darn_experiment *experiment, GError **error)
{
    const char *input = sound_of(experiment);
    if (input && experiment->simulation.compat)
        return darn_refuse(error, "--compat carries video only; leave out --audio-input");
    if (input && (g_str_equal(input, "-") || darn_device_is_named(DARN_DEVICE_MICROPHONE, input)))
        return darn_refuse(error,
                           "the lab takes its sound from a file; give --audio-input one, or test");
    return true;
}

bool darn_experiment_check(const darn_experiment *experiment, GError **error)
{
    const darn_simulation_settings *settings = &experiment->simulation;
    if (experiment->recordings.h264 && settings->coding.gobs > 1)
        return darn_refuse(error, "--dump-h264 needs --gobs 1: each GOB is a stream of its own");
    const darn_link_settings *link = &settings->link;
    const char *const inputs[] = {experiment->input,           experiment->also,
                                  settings->audio_input,       link->loss_trace,
                                  link->capacity_trace,        link->reverse.loss_trace,
                                  link->reverse.capacity_trace};
    darn_peer peer = darn_simulation_peer(settings);
    return darn_peer_check(&peer, "--compat", &settings->coding, error) &&
           darn_link_check(&settings->link, error) &&
           darn_recording_paths_check(&experiment->recordings, inputs, G_N_ELEMENTS(inputs),
                                      error) &&
           check_flows(experiment, error) && check_sound(experiment, error);
}

bool darn_experiment_run(const darn_experiment *experiment, darn_simulation_result *results,
                         char **warning, GError **error)
{
    g_auto(flow_set) set = {0};
    if (!darn_experiment_check(experiment, error) || !open_sources(&set, experiment, error))
        return false;
    darn_recorder *recorder =
        darn_recorder_open(&experiment->recordings, darn_source_format(set.flows[0].source), error);
    if (!recorder)
        return false;
    bool simulated = open_simulations(&set, experiment, recorder, error) &&
                     play(&set, experiment, recorder, error);
    *warning = NULL;
    for (int i = 0; i < set.count; i++) {
        if (simulated)
            results[i] = darn_simulation_finish(set.flows[i].simulation);
        g_clear_pointer(&set.flows[i].simulation, darn_simulation_free);
        if (!*warning)
            *warning = g_strdup(darn_source_warning(set.flows[i].source));
    }
    return darn_recorder_close(recorder, simulated ? error : NULL) && simulated;
}

static void add_figure(json_t *object, const char *name, double value)
{
    json_object_set_new(object, name, darn_figure_to_json(value));
}

static void add_count(json_t *object, const char *name, int64_t value)
{
    json_object_set_new(object, name, json_integer(value));
}

json_t *darn_result_to_json(const darn_simulation_result *result)
{
    const darn_meter_reading *meter = &result->meter;
    const darn_sender_stats *sender = &result->sender;
    const darn_sound_reading *sound = &result->sound;
    const darn_link_stats *forward = &result->forward;
    json_t *object =
        json_pack("{si ss}", "version", DARN_RESULT_VERSION, "darn_version", DARN_VERSION);
    json_object_update_new(object, darn_score_to_json(&meter->score));
    add_figure(object, "forecast_psnr", result->forecast_psnr);
    add_figure(object, "viewer_score", meter->viewer_score);
    add_figure(object, "forecast_viewer_score", result->forecast_viewer_score);
    add_figure(object, "damaged_pct", meter->damaged_pct);
    add_figure(object, "visible_damage_pct", meter->visible_damage_pct);
    add_figure(object, "freeze_pct", meter->freeze_pct);
    add_figure(object, "delay_p95_ms", meter->delay_p95_ms);
    add_figure(object, "viewer_delay_mean_ms", result->viewing.delay_mean_ms);
    add_figure(object, "viewer_delay_p95_ms", result->viewing.delay_p95_ms);
    add_figure(object, "viewer_freeze_pct", result->viewing.freeze_pct);
    json_object_set_new(object, "viewer_freezes", json_integer(result->viewing.freezes));
    add_figure(object, "viewer_longest_gap_ms", result->viewing.longest_gap_ms);
    add_figure(object, "wire_kbps",
               darn_simulation_kbps(result, sender->wire_bytes + sound->wire_bytes));
    add_figure(object, "media_kbps", darn_simulation_kbps(result, sender->media_bytes));
    add_figure(object, "fec_kbps", darn_simulation_kbps(result, sender->fec_bytes));
    add_figure(object, "rtx_kbps", darn_simulation_kbps(result, sender->rtx_bytes));
    add_figure(object, "feedback_kbps", darn_simulation_kbps(result, result->reverse.sent_bytes));
    add_figure(object, "queue_delay_p95_ms", darn_milliseconds(forward->queue_delay_p95));
    add_figure(object, "utilisation_pct", 100 * forward->utilisation);
    add_figure(object, "tcp_kbps", forward->tcp_bps / 1000);
    add_figure(object, "audio_kbps",
               sound->wire_bytes > 0 ? darn_simulation_kbps(result, sound->wire_bytes) : NAN);
    add_figure(object, "audio_concealed_pct", sound->concealed_pct);
    add_figure(object, "audio_delay_ms", sound->delay_ms);
    add_figure(object, "audio_playout_delay_ms", sound->playout_delay_ms);
    add_figure(object, "lip_sync_p95_ms", sound->lip_sync_p95_ms);
    add_count(object, "packets", forward->sent_packets);
    add_count(object, "lost_packets", forward->lost_packets + forward->overflowed_packets);
    add_count(object, "resent_packets", result->receiver.resent_packets);
    add_count(object, "rebuilt_packets", result->receiver.rebuilt_packets);
    add_count(object, "late_packets", result->receiver.late_packets);
    add_count(object, "periodic_frames", sender->periodic_frames);
    add_count(object, "scaled_frames", sender->scaled_frames);
    add_count(object, "size_changes", sender->size_changes);
    add_count(object, "screen_frames", sender->screen_frames);
    add_count(object, "width", sender->size.width);
    add_count(object, "height", sender->size.height);
    add_count(object, "gobs", sender->gobs);
    add_count(object, "keyframes", sender->keyframes);
    add_count(object, "intra_frames", sender->intra_frames);
    add_count(object, "repaired_gobs", sender->repaired_gobs);
    add_count(object, "skipped_frames", sender->skipped_frames);
    add_count(object, "reference_failures", sender->reference_failures);
    add_count(object, "bad_packets", sender->bad_packets + result->receiver.bad_packets);
    add_count(object, "mismatches", meter->mismatches);
    return object;
}
