#include "tools/live/switcher.h"

#include "tools/live/fault.h"

/* How long the window goes on saying why the screen is not shared. */
#define SCREEN_FAULT_TIME (15 * DARN_SECOND)

/* The call's own input, or the screen. */
typedef struct {
    darn_input_config config;
    darn_input *input; /* NULL while it is off, and once it has ended */
    bool is_wanted;
    bool has_pictures;
    bool has_ended;
    char *warning;
    darn_fault fault;
} channel;

struct darn_switcher {
    darn_messenger messenger;
    bool goes_on;
    darn_timer *wake;
    channel camera;
    channel screen;
    bool was_turned_off; /* by the user, who may turn it on again */
    bool is_heard;
    bool is_recorded;
    darn_instant origin;
    GError *error;
};

static darn_input_config default_device(const char *name)
{
    return (darn_input_config){.name = name, .options.allows_live = true};
}

darn_switcher *darn_switcher_new(const darn_input_config *input, const darn_messenger *messenger,
                                 bool goes_on)
{
    darn_switcher *switcher = g_new0(darn_switcher, 1);
    switcher->goes_on = goes_on;
    switcher->messenger = *messenger;
    switcher->origin = DARN_NEVER;
    switcher->camera.config = default_device("camera");
    switcher->screen.config = default_device("screen");
    if (input->source || !g_str_equal(input->name, "none")) {
        channel *own =
            darn_source_names_screen(input->name) ? &switcher->screen : &switcher->camera;
        *own = (channel){.config = *input, .is_wanted = true};
    }
    return switcher;
}

static void turn_off(channel *source)
{
    g_clear_pointer(&source->input, darn_input_stop);
    g_clear_pointer(&source->warning, g_free);
    source->has_pictures = false;
}

bool darn_switcher_close(darn_switcher *switcher, GError **error)
{
    /* One that was never started is still ours. */
    if (!switcher->wake) {
        darn_source_close(switcher->camera.config.source);
        darn_source_close(switcher->screen.config.source);
    }
    turn_off(&switcher->camera);
    turn_off(&switcher->screen);
    darn_fault_clear(&switcher->camera.fault);
    darn_fault_clear(&switcher->screen.fault);
    GError *failure = switcher->error;
    g_free(switcher);
    if (failure)
        g_propagate_error(error, failure);
    return !failure;
}

static void turn_on(const darn_switcher *switcher, channel *source)
{
    if (source->input || source->has_ended)
        return;
    darn_fault_clear(&source->fault);
    source->input = darn_input_start(&source->config, switcher->wake);
    darn_input_set_heard(source->input, switcher->is_heard);
}

/* A file or a stream plays on unseen, since sound may go with it. A camera is let go, so that its
 * light goes out. */
static void follow_wishes(darn_switcher *switcher)
{
    channel *camera = &switcher->camera;
    if (switcher->screen.is_wanted)
        turn_on(switcher, &switcher->screen);
    else
        turn_off(&switcher->screen);
    if (camera->is_wanted && !switcher->screen.is_wanted)
        turn_on(switcher, camera);
    else if (darn_source_names_device(camera->config.name))
        turn_off(camera);
    darn_timer_set(switcher->wake, DARN_LONG_AGO);
}

void darn_switcher_start(darn_switcher *switcher, darn_timer *wake)
{
    switcher->wake = wake;
    follow_wishes(switcher);
}

void darn_switcher_set_camera(darn_switcher *switcher, bool is_on)
{
    switcher->camera.is_wanted = is_on;
    switcher->was_turned_off = !is_on;
    follow_wishes(switcher);
}

void darn_switcher_set_sharing(darn_switcher *switcher, bool shares_screen)
{
    switcher->screen.is_wanted = shares_screen;
    switcher->was_turned_off |= !shares_screen && !switcher->camera.is_wanted;
    follow_wishes(switcher);
}

void darn_switcher_set_heard(darn_switcher *switcher, bool is_heard)
{
    if (is_heard == switcher->is_heard)
        return;
    switcher->is_heard = is_heard;
    if (switcher->camera.input)
        darn_input_set_heard(switcher->camera.input, is_heard);
}

static void report_warning(const darn_switcher *switcher, channel *source)
{
    char *warning = darn_input_get_warning(source->input);
    if (warning && !source->warning)
        darn_tell(&switcher->messenger, "%s", warning);
    g_free(source->warning);
    source->warning = warning;
}

/* Returns the input's state, after telling what there is to tell. */
static darn_input_state report(darn_switcher *switcher, channel *source, darn_instant now)
{
    darn_input_state state = darn_input_get_state(source->input);
    g_autoptr(GError) fault = darn_input_get_fault(source->input);
    report_warning(switcher, source);
    source->has_pictures = state.has_format || (state.taken > 0 && !fault);
    if (fault && !state.has_format && switcher->goes_on) {
        const char *outcome = state.taken > 0 ? "sending no more video" : "sending no video";
        if (source == &switcher->screen && switcher->camera.is_wanted)
            outcome = "the screen is not shared";
        g_autofree char *text = g_strdup_printf("%s; %s%s", fault->message, outcome,
                                                state.has_ended ? "" : " until it works");
        darn_fault_raise(&source->fault, &switcher->messenger, text, now);
    } else if (darn_fault_lift(&source->fault, now)) {
        darn_tell(&switcher->messenger, "the video is back");
    }
    /* What the input opens by itself may fail, but what was open from the start fails the run. */
    if (fault && state.has_ended && source->config.source)
        switcher->error = g_steal_pointer(&fault);
    return state;
}

darn_input *darn_switcher_update(darn_switcher *switcher, darn_instant now, darn_instant *next)
{
    channel *screen = &switcher->screen;
    channel *camera = &switcher->camera;
    if (screen->input && report(switcher, screen, now).has_ended) {
        screen->is_wanted = false;
        follow_wishes(switcher);
    }
    if (camera->input) {
        darn_input_state state = report(switcher, camera, now);
        switcher->origin = state.origin;
        switcher->is_recorded = state.kind == DARN_SOURCE_FILE || state.kind == DARN_SOURCE_PIPE;
        camera->has_ended = state.has_ended;
        if (state.has_ended)
            turn_off(camera);
    }
    if (camera->input && (screen->input || !camera->is_wanted)) {
        g_auto(darn_taken_picture) unseen = {0};
        darn_input_take(camera->input, now, &unseen);
        *next = MIN(*next, darn_input_get_state(camera->input).next_time);
        return screen->input;
    }
    return screen->input ? screen->input : camera->input;
}

darn_switcher_state darn_switcher_get_state(const darn_switcher *switcher, darn_instant now)
{
    const channel *camera = &switcher->camera;
    const channel *screen = &switcher->screen;
    darn_switcher_state state = {
        .camera_is_on = camera->is_wanted && !camera->has_ended,
        .shares_screen = screen->is_wanted,
        .is_recorded = switcher->is_recorded,
        .origin = camera->input ? darn_input_get_state(camera->input).origin : switcher->origin};
    if (screen->is_wanted) {
        state.has_video = screen->has_pictures;
        state.fault = screen->warning;
        return state;
    }
    state.has_video = state.camera_is_on && camera->has_pictures;
    state.has_ended = camera->is_wanted || camera->has_ended
                          ? camera->has_ended || darn_fault_is_lasting(&camera->fault, now)
                          : !switcher->was_turned_off;
    state.fault = camera->is_wanted ? camera->fault.text : NULL;
    if (screen->fault.text && now - screen->fault.failed_at < SCREEN_FAULT_TIME)
        state.fault = screen->fault.text;
    return state;
}
