#include "tools/lab/profile_trial.h"

#include <math.h>

#include "protocol/rtp.h"
#include "tools/lab/simulation.h"
#include "tools/media/source.h"

#define LATENCY (100 * DARN_MILLISECOND)
#define ENDLESS_GOP_FRAMES 1000

typedef struct {
    darn_frame_id first_counted;
    int drop_every;
    darn_score *score;
    int64_t packets;
    int64_t gobs;
    int64_t predicted_gobs;
    int64_t distance_sum;
    int64_t damaged_frames;
} tally;

static bool pass_datagram(void *context, bool from_sender, darn_span datagram,
                          darn_instant now G_GNUC_UNUSED)
{
    tally *seen = context;
    if (!from_sender || darn_is_rtcp(datagram) || !seen->gobs)
        return true;
    seen->packets++;
    return !seen->drop_every || seen->packets % seen->drop_every != 0;
}

static void count_gob(void *context, const darn_coded_gob *gob)
{
    tally *seen = context;
    if (gob->frame < seen->first_counted)
        return;
    seen->gobs++;
    if (gob->reference != DARN_NO_FRAME) {
        seen->predicted_gobs++;
        seen->distance_sum += gob->frame - gob->reference;
    }
}

static void score_screen(void *context, const darn_screen *screen)
{
    tally *seen = context;
    if (screen->frame < seen->first_counted)
        return;
    darn_score_add(seen->score, screen->source, screen->picture);
    seen->damaged_frames += screen->damaged_gobs != 0;
}

static darn_simulation_settings settings_for(const darn_profile_clip *clip,
                                             darn_profile_trial trial)
{
    darn_simulation_settings settings = darn_simulation_defaults();
    settings.coding.bitrate_bps = clip->bitrate_bps;
    settings.coding.repair = trial.repair;
    settings.coding.gop = trial.gop;
    settings.coding.gobs = 1;
    settings.coding.scale = 0;
    settings.coding.fec = 0;
    settings.coding.rtx = DARN_SWITCH_OFF;
    settings.coding.packet_bytes = settings.coding.mtu_bytes;
    settings.link.rtt = trial.rtt;
    settings.link.loss = trial.loss;
    settings.link.seed = clip->seed;
    settings.latency = LATENCY;
    settings.metrics = 0;
    return settings;
}

static darn_source *open_clip(const darn_profile_clip *clip, GError **error)
{
    bool is_pipe = g_file_test(clip->input, G_FILE_TEST_EXISTS) &&
                   !g_file_test(clip->input, G_FILE_TEST_IS_REGULAR | G_FILE_TEST_IS_DIR);
    if (is_pipe || g_str_equal(clip->input, "-")) {
        darn_refuse(error, "the clip is played many times, so it must be a file, not a pipe");
        return NULL;
    }
    return darn_source_open(clip->input, &(darn_source_options){.shape = clip->shape}, error);
}

static bool play(darn_simulation *simulation, darn_source *source, darn_duration duration,
                 darn_progress progress, GError **error)
{
    double fps = darn_video_format_fps(darn_source_format(source));
    int64_t frames = llround(darn_seconds(duration) * fps);
    darn_duration length = darn_source_length(source);
    double expected = darn_seconds(length > 0 ? MIN(length, duration) : duration) * fps;
    darn_source_result read = DARN_SOURCE_PICTURE;
    for (int64_t frame = 0; frame < frames && read == DARN_SOURCE_PICTURE; frame++) {
        darn_progress_reach(progress, (double)frame, expected);
        g_autoptr(darn_picture) picture = NULL;
        read = darn_source_read(source, &picture, error);
        if (picture && !darn_simulation_feed(simulation, picture, error))
            return false;
    }
    return read != DARN_SOURCE_ERROR;
}

bool darn_profile_trial_run(const darn_profile_clip *clip, darn_profile_trial trial,
                            darn_profile_reading *reading, GError **error)
{
    g_autoptr(darn_source) source = open_clip(clip, error);
    if (!source)
        return false;
    const darn_video_format *format = darn_source_format(source);
    double fps = darn_video_format_fps(format);

    g_autoptr(darn_score) score = darn_score_new(format, DARN_METRIC_PSNR | DARN_METRIC_VQM);
    tally seen = {.first_counted = llround(fps), .drop_every = trial.drop_every, .score = score};
    darn_simulation_hooks hooks = {.on_datagram = pass_datagram,
                                   .on_coded = count_gob,
                                   .on_screen = score_screen,
                                   .context = &seen};
    darn_simulation_settings settings = settings_for(clip, trial);
    g_autoptr(darn_simulation) simulation = darn_simulation_new(&settings, format, &hooks, error);
    if (!simulation || !play(simulation, source, clip->duration,
                             darn_progress_part(clip->progress, trial.number, trial.count), error))
        return false;
    darn_simulation_result result = darn_simulation_finish(simulation);

    darn_score_summary summary = darn_score_summarise(score);
    if (summary.frames < MAX(seen.first_counted, 1))
        return darn_fail(error, "\"%s\" is too short to profile; it needs 2 seconds", clip->input);
    if (!seen.gobs)
        return darn_fail(error, "no frame of \"%s\" fits the bit rate; raise it", clip->input);
    *reading = (darn_profile_reading){
        .quality = {[DARN_PROFILE_VQM] = 1 - summary.vqm, [DARN_PROFILE_PSNR] = summary.psnr_mean},
        .fps = fps,
        .distance = (double)seen.distance_sum / (double)MAX(seen.predicted_gobs, 1),
        .packets_per_gob = fmax((double)seen.packets / (double)seen.gobs, 1),
        .packet_loss = (double)result.forward.lost_packets / (double)result.forward.sent_packets,
        .damaged = (double)seen.damaged_frames / (double)summary.frames,
    };
    return true;
}

darn_rps_model darn_profile_trial_model(const darn_profile *profile, darn_profile_metric metric,
                                        darn_duration rtt)
{
    return (darn_rps_model){
        .qualities = darn_profile_qualities(profile, metric),
        .gop_frames = ENDLESS_GOP_FRAMES,
        .delay_frames = darn_rps_delay_frames(darn_seconds(rtt), profile->fps),
    };
}
