#include "tools/classroom/pane.h"

#include <math.h>

#include "common/quality/psnr.h"
#include "protocol/rtp.h"
#include "tools/classroom/pane_log.h"
#include "tools/lab/simulation.h"

/* A frame that is shown later than this many has no PSNR. */
#define KEPT_CAPTURES 128

/* The second packet of a frame tends to hold the middle of the picture, where a loss shows. */
#define DROPPED_PACKET 2

typedef struct {
    darn_frame_id frame;
    darn_picture *picture;
    darn_instant at;
} capture;

struct darn_pane {
    darn_path *path;
    darn_video_format format;
    darn_duration latency;
    darn_overhead overhead;
    darn_instant now;

    darn_sender *sender;
    darn_receiver *receiver;
    int64_t bitrate_bps;
    /* Follows each datagram, so that the ends do not hear from the streams before theirs. */
    uint8_t stream;
    int packets_to_drop; /* counts down to the one that is lost; 0 for none */
    bool has_dropped;    /* in this tick */

    capture captures[KEPT_CAPTURES];
    darn_picture *screen;
    bool is_whole;
    darn_pane_log log;
};

darn_pane *darn_pane_new(darn_path *path, const darn_video_format *format, darn_duration latency)
{
    darn_pane *pane = g_new0(darn_pane, 1);
    pane->path = path;
    pane->format = *format;
    pane->latency = latency;
    /* As in the lab, nothing is encrypted, but the bytes that it would take are counted. */
    pane->overhead = darn_overhead_of(false, true);
    pane->screen = darn_picture_new_grey(format->width, format->height);
    return pane;
}

void darn_pane_free(darn_pane *pane)
{
    if (!pane)
        return;
    pane->path->free(pane->path);
    darn_sender_free(pane->sender);
    darn_receiver_free(pane->receiver);
    for (int i = 0; i < KEPT_CAPTURES; i++)
        darn_picture_unref(pane->captures[i].picture);
    darn_picture_unref(pane->screen);
    darn_pane_log_clear(&pane->log);
    g_free(pane);
}

static bool start_stream(darn_pane *pane, const darn_coding *coding, GError **error)
{
    pane->stream++;
    darn_peer peer = darn_simulation_peer(&(darn_simulation_settings){0});
    darn_sender_config sending = {.peer = &peer,
                                  .coding = *coding,
                                  .format = pane->format,
                                  .overhead = pane->overhead,
                                  .seed = pane->stream};
    g_autoptr(darn_sender) before = pane->sender;
    pane->sender = darn_sender_new(&sending, pane->now, error);
    if (!pane->sender)
        return false;
    /* The rate that was found under one ceiling says little under another. */
    if (before && coding->bitrate_bps == pane->bitrate_bps)
        darn_sender_succeed(pane->sender, before);
    pane->bitrate_bps = coding->bitrate_bps;
    darn_receiver_free(pane->receiver);
    pane->receiver = darn_receiver_new(
        &(darn_receiver_config){.latency = pane->latency, .seed = pane->stream}, error);
    pane->is_whole = false;
    darn_pane_log_start(&pane->log);
    return pane->receiver != NULL;
}

static bool is_dropped(darn_pane *pane, darn_span datagram)
{
    darn_rtp_packet packet;
    if (pane->packets_to_drop == 0 || darn_is_rtcp(datagram) ||
        !darn_rtp_parse(&packet, datagram) || packet.payload_type != DARN_PAYLOAD_TYPE_MEDIA)
        return false;
    pane->has_dropped = --pane->packets_to_drop == 0;
    return pane->has_dropped;
}

/* The buffer has room for one more byte. */
static void transmit(darn_pane *pane, darn_end from, uint8_t *buffer, size_t size)
{
    darn_span datagram = {buffer, size};
    if (is_dropped(pane, datagram))
        return;
    buffer[size] = pane->stream;
    size_t overhead = darn_is_rtcp(datagram) ? pane->overhead.rtcp_bytes : pane->overhead.rtp_bytes;
    pane->path->send(pane->path, from, (darn_span){buffer, size + 1}, size + overhead, pane->now);
}

static bool take(darn_pane *pane, darn_end at, darn_span *datagram)
{
    while (pane->path->poll(pane->path, at, pane->now, datagram)) {
        if (datagram->size > 0 && datagram->data[--datagram->size] == pane->stream)
            return true;
    }
    return false;
}

static void show(darn_pane *pane, const darn_shown_frame *shown)
{
    const capture *source = &pane->captures[shown->frame % KEPT_CAPTURES];
    bool is_kept = source->picture && source->frame == shown->frame;
    darn_picture_assign(&pane->screen, shown->picture);
    pane->is_whole = !shown->damaged;
    darn_pane_log_add_frame(&pane->log, shown,
                            is_kept ? darn_psnr(source->picture, shown->picture) : NAN,
                            is_kept ? darn_milliseconds(pane->now - source->at) : NAN);
}

static void run_ends(darn_pane *pane)
{
    uint8_t buffer[DARN_MAX_MTU + 1];
    for (darn_span arrived; take(pane, DARN_END_SENDER, &arrived);)
        darn_sender_receive(pane->sender, arrived.data, arrived.size, pane->now);
    for (size_t size; (size = darn_sender_poll(pane->sender, pane->now, buffer)) > 0;)
        transmit(pane, DARN_END_SENDER, buffer, size);

    for (darn_span arrived; take(pane, DARN_END_RECEIVER, &arrived);)
        darn_receiver_receive(pane->receiver, arrived.data, arrived.size, pane->now);
    for (darn_shown_frame shown; darn_receiver_poll_frame(pane->receiver, pane->now, &shown);)
        show(pane, &shown);
    for (size_t size; (size = darn_receiver_poll(pane->receiver, pane->now, buffer)) > 0;)
        transmit(pane, DARN_END_RECEIVER, buffer, size);
}

static void wait_until(darn_pane *pane, darn_instant until)
{
    darn_instant reached = pane->path->wait(pane->path, until);
    pane->now = MAX(pane->now, reached);
}

static bool send_picture(darn_pane *pane, const darn_cue *cue, GError **error)
{
    int64_t missed = cue->coding ? 0 : cue->missed;
    darn_frame_id frame = darn_sender_get_stats(pane->sender).frames + missed;
    capture *kept = &pane->captures[frame % KEPT_CAPTURES];
    darn_picture_assign(&kept->picture, cue->picture);
    kept->frame = frame;
    kept->at = cue->captured_at;
    if (!darn_sender_plan_picture(pane->sender, missed, cue->captured_at, pane->now))
        return true;
    if (!darn_sender_encode_picture(pane->sender, cue->picture, error))
        return false;
    wait_until(pane, pane->now);
    darn_sender_queue_picture(pane->sender, pane->now);
    darn_sender_probe_picture(pane->sender, pane->now);
    return true;
}

static void describe(darn_pane *pane, darn_pane_view *view)
{
    view->screen = darn_picture_ref(pane->screen);
    darn_pane_counts counts = {pane->now, darn_sender_get_stats(pane->sender),
                               darn_receiver_get_stats(pane->receiver),
                               pane->path->count_download(pane->path)};
    view->report = darn_pane_log_tick(&pane->log, &counts);
    json_object_set_new(view->report, "dropped", json_boolean(pane->has_dropped));
    view->is_whole = pane->is_whole;
}

bool darn_pane_play(darn_pane *pane, const darn_cue *cue, darn_pane_view *view, GError **error)
{
    pane->now = MAX(pane->now, cue->captured_at);
    pane->has_dropped = false;
    if (cue->drops_packet)
        pane->packets_to_drop = DROPPED_PACKET;
    if (cue->link && !pane->path->change(pane->path, cue->link, pane->now, error))
        return false;
    wait_until(pane, pane->now);
    if ((cue->coding && !start_stream(pane, cue->coding, error)) || !send_picture(pane, cue, error))
        return false;
    for (run_ends(pane); pane->now < cue->ends_at; run_ends(pane)) {
        darn_instant due = MIN(darn_sender_next_deadline(pane->sender),
                               darn_receiver_next_deadline(pane->receiver));
        wait_until(pane, MIN(due, cue->ends_at));
    }
    describe(pane, view);
    return true;
}

void darn_pane_view_clear(darn_pane_view *view)
{
    g_clear_pointer(&view->report, json_decref);
    g_clear_pointer(&view->screen, darn_picture_unref);
}
