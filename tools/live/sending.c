#include "tools/live/sending.h"

/* While a call has no picture to send, it sends a black one this often. That replaces the last one
 * at the other end, and keeps a recording there in time. */
#define BLANK_INTERVAL (200 * DARN_MILLISECOND)

struct darn_sending {
    darn_sending_config config;
    darn_timer *timer;
    darn_timer *wake;
    darn_switcher *switcher;
    darn_live_sender *sender;
    darn_sending_stats stats; /* but for what the sender knows */
    GError *error;

    darn_video_format format; /* of the last picture taken; zeroed until then */
    darn_instant taken_at;
    darn_instant starts_at; /* DARN_LONG_AGO once it has */
    darn_instant give_up_at;
    bool had_receiver;
    bool is_over;
};

static bool prepare(darn_sending *sending, const darn_video_format *format)
{
    if (darn_live_sender_prepare(sending->sender, format, &sending->error))
        return true;
    darn_sending_finish(sending);
    return false;
}

static void send_picture(darn_sending *sending, const darn_taken_picture *taken, darn_instant now)
{
    darn_live_sender_state sender = darn_live_sender_get_state(sending->sender);
    if (sender.has_receiver)
        sending->stats.length += sending->taken_at == DARN_LONG_AGO
                                     ? darn_video_format_duration(&taken->format, 1)
                                     : now - sending->taken_at;
    else
        sending->stats.unheard_frames += 1 + taken->dropped;
    sending->taken_at = sender.has_receiver ? now : DARN_LONG_AGO;
    darn_live_sender_send(sending->sender, taken);
}

/* Each of these two returns when there may be more to do. */

static darn_instant send_input(darn_sending *sending, darn_input *input, darn_instant now)
{
    darn_input_state state = darn_input_get_state(input);
    if (!state.has_format || !prepare(sending, &state.format))
        return DARN_NEVER;
    g_auto(darn_taken_picture) taken = {0};
    if (!darn_input_take(input, now, &taken))
        return state.next_time;
    const darn_picture_watcher *watcher = &sending->config.watcher;
    if (watcher->see)
        watcher->see(watcher->context, taken.picture, &taken.format);
    sending->format = taken.format;
    /* If pictures were dropped to reach this one, it may have another format than they had. */
    if (prepare(sending, &taken.format))
        send_picture(sending, &taken, now);
    darn_duration limit = sending->config.duration;
    if (limit > 0 && darn_input_get_state(input).taken >= limit)
        darn_sending_finish(sending);
    return now;
}

static darn_instant send_blank(darn_sending *sending, darn_instant now)
{
    const darn_video_format *format = &sending->format;
    if (sending->config.done || format->width == 0 || !prepare(sending, format) ||
        !darn_live_sender_get_state(sending->sender).is_heard)
        return DARN_NEVER;
    if (now >= sending->taken_at + BLANK_INTERVAL) {
        g_auto(darn_taken_picture) blank = {
            darn_picture_new_black(format->width, format->height, format->colour.full_range),
            *format, now, .is_live = true};
        send_picture(sending, &blank, now);
    }
    return sending->taken_at + BLANK_INTERVAL;
}

/* A file that is being sent ends by its count of pictures, however slow the machine. */
static void set_time_limit(darn_sending *sending, darn_input *input, darn_instant now)
{
    darn_input_state state = input ? darn_input_get_state(input) : (darn_input_state){0};
    darn_duration limit = sending->config.duration;
    bool by_clock = !sending->had_receiver || state.kind != DARN_SOURCE_FILE;
    sending->give_up_at = by_clock && limit > 0 ? now + limit - state.taken : DARN_NEVER;
}

static darn_instant send_next(darn_sending *sending, darn_instant now)
{
    darn_live_sender_state sender = darn_live_sender_get_state(sending->sender);
    darn_instant next = DARN_NEVER;
    darn_switcher_set_heard(sending->switcher, sender.has_receiver);
    darn_input *input = darn_switcher_update(sending->switcher, now, &next);
    darn_switcher_state video = darn_switcher_get_state(sending->switcher, now);
    if (sender.has_receiver != sending->had_receiver) {
        sending->had_receiver = sender.has_receiver;
        set_time_limit(sending, input, now);
    }

    darn_instant due = DARN_NEVER;
    if (sender.error || now >= sending->give_up_at || (!input && sending->config.done))
        darn_sending_finish(sending);
    else if (!input && video.has_ended)
        darn_live_sender_finish(sending->sender);
    else if (!sender.is_busy)
        due = video.has_video ? send_input(sending, input, now) : send_blank(sending, now);
    return MIN(MIN(next, due), sending->give_up_at);
}

static bool start_if_due(darn_sending *sending, darn_instant now)
{
    if (sending->starts_at != DARN_LONG_AGO && now >= sending->starts_at) {
        sending->starts_at = DARN_LONG_AGO;
        set_time_limit(sending, NULL, now);
        darn_switcher_start(sending->switcher, sending->wake);
    }
    return now >= sending->starts_at;
}

static void drive(void *context)
{
    darn_sending *sending = context;
    darn_instant now = darn_now();
    if (!sending->is_over)
        darn_timer_set(sending->timer,
                       start_if_due(sending, now) ? send_next(sending, now) : sending->starts_at);
    if (sending->is_over && sending->config.done)
        *sending->config.done |= darn_live_sender_get_state(sending->sender).is_done;
}

darn_sending *darn_sending_new(const darn_sending_config *config, GError **error)
{
    darn_sending *sending = g_new0(darn_sending, 1);
    sending->config = *config;
    sending->timer = darn_timer_new(drive, sending);
    sending->wake = darn_timer_new(drive, sending);
    sending->switcher = darn_switcher_new(&config->input, &config->messenger, !config->done);
    sending->sender = darn_live_sender_new(
        &(darn_live_sender_config){config->transport, config->peer, config->coding,
                                   config->observer, config->messenger, sending->wake});
    sending->starts_at = DARN_NEVER;
    sending->taken_at = DARN_LONG_AGO;
    /* Settings that do not suit the pictures should show now, and not when a receiver comes. */
    const darn_source *source = config->input.source;
    if (source && !darn_live_sender_prepare(sending->sender, darn_source_format(source), error)) {
        darn_sending_close(sending, NULL);
        return NULL;
    }
    return sending;
}

void darn_sending_start(darn_sending *sending, darn_instant when)
{
    sending->starts_at = when;
    start_if_due(sending, darn_now());
    darn_timer_set(sending->timer, when);
}

bool darn_sending_close(darn_sending *sending, GError **error)
{
    const GError *encoding = darn_live_sender_get_state(sending->sender).error;
    GError *failure = sending->error;
    if (!failure && encoding)
        failure = g_error_copy(encoding);
    darn_switcher_close(sending->switcher, failure ? NULL : &failure);
    darn_live_sender_free(sending->sender);
    darn_timer_free(sending->wake);
    darn_timer_free(sending->timer);
    g_free(sending);
    if (failure)
        g_propagate_error(error, failure);
    return !failure;
}

void darn_sending_finish(darn_sending *sending)
{
    sending->is_over = true;
    darn_live_sender_finish(sending->sender);
    darn_timer_set(sending->wake, DARN_LONG_AGO);
}

darn_live_sender *darn_sending_sender(const darn_sending *sending)
{
    return sending->sender;
}

darn_switcher *darn_sending_switcher(const darn_sending *sending)
{
    return sending->switcher;
}

darn_live_sender_state darn_sending_get_state(const darn_sending *sending)
{
    darn_live_sender_state state = darn_live_sender_get_state(sending->sender);
    if (sending->error)
        state.error = sending->error;
    return state;
}

darn_sending_stats darn_sending_get_stats(const darn_sending *sending)
{
    darn_sending_stats stats = sending->stats;
    darn_live_sender_get_stats(sending->sender, &stats);
    return stats;
}
