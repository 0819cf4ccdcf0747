#include "tools/lab/recorder.h"

#include <errno.h>
#include <stdio.h>

#include "common/quality/psnr.h"
#include "protocol/h264_payload.h"
#include "protocol/rtp.h"
#include "tools/lab/pcap.h"
#include "tools/media/overlay.h"
#include "tools/media/sink.h"
#include "tools/stats/decision_json.h"
#include "tools/stats/frame_json.h"
#include "tools/stats/stats_file.h"

struct darn_recorder {
    const char *h264_path;
    darn_sink *video;
    bool overlay;
    darn_pcap *pcap;
    FILE *h264;
    darn_access_unit unit; /* a slice whose last fragment is still to come */
    bool has_dumped;
    uint16_t last_dumped; /* sequence number */
    darn_stats_file *stats;
    GError *failure;
};

/* Files that do not exist yet can be told apart only by name. */
static bool is_same_output(const char *name, const char *other)
{
    g_autofree char *path = g_canonicalize_filename(name, NULL);
    g_autofree char *other_path = g_canonicalize_filename(other, NULL);
    return g_str_equal(path, other_path) || darn_sink_would_replace(name, other);
}

static bool refuse_to_replace(const char *name, const char *what, GError **error)
{
    return darn_refuse(error, "writing \"%s\" would replace %s; choose another name", name, what);
}

bool darn_recording_paths_check(const darn_recording_paths *paths, const char *const *inputs,
                                size_t input_count, GError **error)
{
    const char *names[] = {paths->video, paths->pcap, paths->h264, paths->stats};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        for (size_t j = 0; j < input_count && names[i]; j++) {
            if (inputs[j] && darn_sink_would_replace(names[i], inputs[j]))
                return refuse_to_replace(names[i], "the input", error);
        }
        for (size_t j = 0; j < i && names[i]; j++) {
            if (names[j] && is_same_output(names[i], names[j]))
                return refuse_to_replace(names[i], "another output", error);
        }
    }
    if (paths->overlay && !paths->video)
        return darn_refuse(error, "--overlay tints the pictures of --output; give that too");
    return !paths->video || darn_sink_check(paths->video, error);
}

/* Where to put an error: only the first is kept. */
static GError **first_failure(darn_recorder *recorder)
{
    return recorder->failure ? NULL : &recorder->failure;
}

static void fail_h264(darn_recorder *recorder)
{
    darn_fail(first_failure(recorder), "cannot write \"%s\": %s", recorder->h264_path,
              g_strerror(errno));
}

darn_recorder *darn_recorder_open(const darn_recording_paths *paths,
                                  const darn_video_format *format, GError **error)
{
    darn_recorder *recorder = g_new0(darn_recorder, 1);
    recorder->h264_path = paths->h264;
    recorder->overlay = paths->overlay;
    recorder->unit = darn_access_unit_make();
    if (paths->h264) {
        recorder->h264 = fopen(paths->h264, "wb");
        if (!recorder->h264)
            fail_h264(recorder);
    }
    if (paths->pcap && !recorder->failure)
        recorder->pcap = darn_pcap_open(paths->pcap, &recorder->failure);
    if (paths->stats && !recorder->failure)
        recorder->stats = darn_stats_file_open(paths->stats, &recorder->failure);
    if (paths->video && !recorder->failure)
        recorder->video = darn_sink_open(paths->video, format, &recorder->failure);
    if (!recorder->failure)
        return recorder;
    darn_recorder_close(recorder, error);
    return NULL;
}

/* A standard peer's resends look like media, and are known by their old numbers. */
static void dump_slice(darn_recorder *recorder, darn_span datagram)
{
    darn_rtp_packet packet;
    if (!darn_rtp_parse(&packet, datagram) || packet.payload_type != DARN_PAYLOAD_TYPE_MEDIA ||
        (recorder->has_dumped && (int16_t)(packet.sequence - recorder->last_dumped) <= 0))
        return;
    recorder->has_dumped = true;
    recorder->last_dumped = packet.sequence;
    darn_access_unit *unit = &recorder->unit;
    darn_access_unit_add(unit, packet.payload);
    if (unit->whole_bytes == 0)
        return;
    if (fwrite(unit->stream->data, unit->whole_bytes, 1, recorder->h264) != 1)
        fail_h264(recorder);
    darn_access_unit_remove_whole(unit);
}

static bool record_datagram(void *context, bool from_sender, darn_span datagram, darn_instant now)
{
    darn_recorder *recorder = context;
    if (recorder->pcap)
        darn_pcap_write(recorder->pcap,
                        from_sender ? DARN_PCAP_FROM_SENDER : DARN_PCAP_FROM_RECEIVER, datagram,
                        now);
    if (recorder->h264 && !darn_is_rtcp(datagram))
        dump_slice(recorder, datagram);
    return true;
}

/* A frame that missed its deadline is concealed whole, by the picture before it. */
static void record_picture(darn_recorder *recorder, const darn_screen *screen)
{
    darn_shown_frame missed = {
        .picture = screen->picture, .gobs = 1, .states = {DARN_GOB_CONCEALED}};
    darn_shown_frame shown = screen->shown ? *screen->shown : missed;
    shown.picture = screen->picture;
    g_autoptr(darn_picture) picture =
        recorder->overlay ? darn_overlay_tint(&shown) : darn_picture_ref(shown.picture);
    darn_sink_write(recorder->video, picture, &recorder->failure);
}

static void record_screen(void *context, const darn_screen *screen)
{
    darn_recorder *recorder = context;
    if (recorder->video && !recorder->failure)
        record_picture(recorder, screen);
    if (!recorder->stats)
        return;
    json_t *fields = screen->shown
                         ? darn_frame_to_json(screen->shown)
                         : json_pack("{sI sb}", "frame", (json_int_t)screen->frame, "fresh", false);
    json_object_set_new(fields, "psnr", json_real(darn_psnr(screen->source, screen->picture)));
    darn_stats_file_write(recorder->stats,
                          darn_stats_line_new("frame", screen->captured_at, fields));
}

static void record_decision(void *context, const darn_decision *decision, darn_instant now)
{
    darn_recorder *recorder = context;
    if (recorder->stats)
        darn_stats_file_write(
            recorder->stats, darn_stats_line_new("decision", now, darn_decision_to_json(decision)));
}

darn_simulation_hooks darn_recorder_hooks(darn_recorder *recorder)
{
    return (darn_simulation_hooks){
        .on_datagram = record_datagram,
        .on_decision = record_decision,
        .on_screen = record_screen,
        .context = recorder,
    };
}

bool darn_recorder_has_stopped(const darn_recorder *recorder)
{
    return recorder->failure || (recorder->video && darn_sink_is_dismissed(recorder->video));
}

bool darn_recorder_close(darn_recorder *recorder, GError **error)
{
    if (recorder->h264 && fclose(recorder->h264) != 0)
        fail_h264(recorder);
    darn_sink_close(recorder->video, first_failure(recorder));
    darn_stats_file_close(recorder->stats, first_failure(recorder));
    darn_pcap_close(recorder->pcap, first_failure(recorder));
    darn_access_unit_clear(&recorder->unit);
    GError *failure = recorder->failure;
    g_free(recorder);
    if (failure)
        g_propagate_error(error, failure);
    return !failure;
}
