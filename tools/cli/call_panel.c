#include "tools/cli/call_panel.h"

#include "tools/cli/monitor.h"
#include "tools/cli/recent_share.h"
#include "tools/loop/loop.h"
#include "tools/media/window/call_window.h"

#define REFRESH_INTERVAL (50 * DARN_MILLISECOND)
/* The other end reports twice a second, even when it has nothing to send. */
#define NOTABLE_SILENCE (2 * DARN_SECOND)

struct darn_call_panel {
    darn_messenger messenger;
    darn_call *call;
    darn_call_window *window; /* may be NULL */
    darn_timer *timer;
    bool shows_link;
    char *code_hint;
    char *code;
    char *notice;

    darn_call_stats stats; /* at the last report */
    double sent_kbps;      /* these two over the interval before it */
    double received_kbps;
    darn_recent_share received_loss;
    darn_recent_share parity;
    darn_recent_share resends;
    darn_recent_share damage;
};

/* NULL if all is well. */
static const char *describe_trouble(const darn_call_state *state)
{
    if (state->own.leaving)
        return "hanging up";
    if (state->connected_at == DARN_NEVER)
        return "waiting for the other end";
    if (darn_now() - state->peer_heard_at > NOTABLE_SILENCE)
        return "the other end is not answering";
    return NULL;
}

static char *describe_link(const darn_call_panel *panel)
{
    const darn_sender_stats *sent = &panel->stats.sent.core;
    const darn_receiver_stats *received = &panel->stats.received.core;
    return g_strdup_printf(
        "out     %5.0f kbit/s  loss %4.1f%%\n"
        "in      %5.0f kbit/s  loss %4.1f%%\n"
        "RTT     %5.0f ms      wait %.0f ms\n"
        "repair  %s, QP %d, GOBs %d\n"
        "spent   FEC %.0f%%, resending %.0f%%\n"
        "damaged %.1f%% of recent frames",
        panel->sent_kbps, 100 * sent->loss, panel->received_kbps, panel->received_loss.percent,
        darn_milliseconds(MAX(sent->rtt, received->rtt)),
        darn_milliseconds(received->playout_delay),
        sent->frames > 0 ? darn_repair_names[sent->repair] : "idle", sent->qp, sent->gobs,
        panel->parity.percent, panel->resends.percent, panel->damage.percent);
}

/* Adds a message as a line of its own, if there is one. */
static void add_line(GString *lines, const char *text)
{
    if (text)
        g_string_append_printf(lines, "%s%c%s", lines->len > 0 ? "\n" : "",
                               g_ascii_toupper(text[0]), text + 1);
}

static void update_window(darn_call_panel *panel)
{
    const darn_call_state *state = darn_call_get_state(panel->call);
    darn_switcher_state video = darn_call_get_video(panel->call);
    darn_sound_state sound = darn_call_get_sound(panel->call);
    bool is_waiting = state->connected_at == DARN_NEVER;
    bool shows_peer = !is_waiting && state->peer.has_video;

    g_autoptr(GString) headline = g_string_new(NULL);
    g_autoptr(GString) hint = g_string_new(NULL);
    g_autoptr(GString) notes = g_string_new(NULL);
    g_autoptr(GString) faults = g_string_new(NULL);
    const char *trouble = describe_trouble(state);
    add_line(shows_peer ? notes : headline,
             trouble || shows_peer ? trouble : "the other end sends no video");
    add_line(hint, is_waiting ? panel->code_hint : NULL);
    add_line(notes, state->peer.muted ? "the other end is muted" : NULL);
    add_line(notes, state->own.muted ? "you are muted" : NULL);
    add_line(notes, video.shares_screen && video.has_video ? "you are sharing your screen" : NULL);
    add_line(faults, is_waiting ? panel->notice : NULL);
    add_line(faults, video.fault);
    add_line(faults, sound.input_fault);
    add_line(faults, sound.output_fault);
    g_autofree char *link = panel->shows_link ? describe_link(panel) : NULL;

    darn_call_view view = {
        .captions = {[DARN_CAPTION_HEADLINE] = headline->str,
                     [DARN_CAPTION_CODE_HINT] = hint->str,
                     [DARN_CAPTION_CODE] = is_waiting ? panel->code : NULL,
                     [DARN_CAPTION_FAULTS] = faults->str,
                     [DARN_CAPTION_LINK] = link,
                     [DARN_CAPTION_NOTES] = notes->str},
        .shows = {[DARN_VIEW_PEER] = shows_peer, [DARN_VIEW_SELF] = state->own.has_video},
        .is_engaged = {[DARN_CONTROL_MUTE] = state->own.muted,
                       [DARN_CONTROL_CAMERA] = !video.camera_is_on,
                       [DARN_CONTROL_SHARE] = video.shares_screen,
                       [DARN_CONTROL_LINK] = panel->shows_link},
        .level = sound.level,
    };
    darn_call_window_update(panel->window, &view);
}

static void obey(darn_call_panel *panel, darn_control control)
{
    darn_call *call = panel->call;
    if (control == DARN_CONTROL_MUTE)
        darn_call_mute(call, !darn_call_get_state(call)->own.muted);
    else if (control == DARN_CONTROL_CAMERA)
        darn_call_set_camera(call, !darn_call_get_video(call).camera_is_on);
    else if (control == DARN_CONTROL_SHARE)
        darn_call_set_sharing(call, !darn_call_get_video(call).shares_screen);
    else if (control == DARN_CONTROL_LINK)
        panel->shows_link = !panel->shows_link;
    else if (control == DARN_CONTROL_HANG_UP)
        darn_call_hang_up(call);
}

static void refresh(void *context)
{
    darn_call_panel *panel = context;
    const char *failure = darn_call_window_failure(panel->window);
    if (failure) {
        darn_tell(&panel->messenger, "going on without a window: %s", failure);
        return;
    }
    for (darn_control control; darn_call_window_take_control(panel->window, &control);)
        obey(panel, control);
    update_window(panel);
    darn_timer_set(panel->timer, darn_now() + REFRESH_INTERVAL);
}

darn_call_panel *darn_call_panel_new(bool wants_window, darn_messenger messenger)
{
    darn_call_panel *panel = g_new0(darn_call_panel, 1);
    panel->messenger = messenger;
    panel->timer = darn_timer_new(refresh, panel);
    panel->window = wants_window ? darn_call_window_open() : NULL;
    return panel;
}

void darn_call_panel_free(darn_call_panel *panel)
{
    darn_call_window_close(panel->window);
    darn_timer_free(panel->timer);
    g_free(panel->code_hint);
    g_free(panel->code);
    g_free(panel->notice);
    g_free(panel);
}

static void keep_text(char **kept, const char *text)
{
    g_free(*kept);
    *kept = g_strdup(text);
}

void darn_call_panel_show_code(darn_call_panel *panel, const char *hint, const char *code)
{
    keep_text(&panel->code_hint, hint);
    keep_text(&panel->code, code);
}

void darn_call_panel_show_notice(darn_call_panel *panel, const char *text)
{
    keep_text(&panel->notice, text);
}

static void see_self(void *context, const darn_picture *picture, const darn_video_format *format)
{
    darn_call_panel *panel = context;
    if (panel->window)
        darn_call_window_show(panel->window, DARN_VIEW_SELF, picture, format);
}

static void see_peer(void *context, const darn_picture *picture, const darn_video_format *format)
{
    darn_call_panel *panel = context;
    if (panel->window)
        darn_call_window_show(panel->window, DARN_VIEW_PEER, picture, format);
}

void darn_call_panel_watch(darn_call_panel *panel, darn_call_config *config)
{
    config->own_pictures = (darn_picture_watcher){see_self, panel};
    config->peer_pictures = (darn_picture_watcher){see_peer, panel};
}

void darn_call_panel_attach(darn_call_panel *panel, darn_call *call)
{
    panel->call = call;
    if (panel->window)
        darn_timer_set(panel->timer, darn_now());
}

static void measure(darn_call_panel *panel, darn_duration interval)
{
    darn_call_stats stats = darn_call_get_stats(panel->call);
    const darn_receiver_stats *video = &stats.received.core;
    const darn_sender_stats *sent = &stats.sent.core;
    darn_recent_share_update(&panel->received_loss, video->lost_packets,
                             video->lost_packets + video->packets);
    darn_recent_share_update(&panel->damage, video->damaged_frames, video->frames);
    darn_recent_share_update(&panel->parity, sent->fec_bytes, sent->wire_bytes);
    darn_recent_share_update(&panel->resends, sent->rtx_bytes, sent->wire_bytes);
    panel->received_kbps =
        darn_monitor_kbps(stats.arrived_bytes - panel->stats.arrived_bytes, interval);
    panel->sent_kbps = darn_monitor_kbps(
        darn_stats_call_wire_bytes(&stats) - darn_stats_call_wire_bytes(&panel->stats), interval);
    panel->stats = stats;
}

void darn_call_panel_report(darn_call_panel *panel, darn_duration interval, GString *line)
{
    measure(panel, interval);
    const darn_call_state *state = darn_call_get_state(panel->call);
    const char *trouble = describe_trouble(state);
    if (trouble) {
        g_string_append(line, trouble);
        return;
    }
    const darn_sender_stats *sent = &panel->stats.sent.core;
    g_string_append_printf(
        line, "out %.0f kbit/s, loss %.1f%%  in %.0f kbit/s, loss %.1f%%  RTT %.0f ms",
        panel->sent_kbps, 100 * sent->loss, panel->received_kbps, panel->received_loss.percent,
        darn_milliseconds(MAX(sent->rtt, panel->stats.received.core.rtt)));
    if (state->own.has_video)
        g_string_append_printf(line, "  repair %s", darn_repair_names[sent->repair]);
    if (state->own.muted)
        g_string_append(line, "  muted");
}
