#include "tools/classroom/classroom.h"

#include <math.h>

#include "tools/classroom/drill.h"
#include "tools/classroom/pane.h"
#include "tools/loop/job_thread.h"
#include "tools/media/libav.h"

/* On the wall clock a tick ends this much before the next picture, to have its view ready. */
#define VIEW_TIME (3 * DARN_MILLISECOND)

/* Two cores can play four panes of this size at 30 frames a second, beside a browser. */
#define USUAL_PIXELS (352.0 * 288)

/* A pane, and what passes to and from its thread. */
typedef struct {
    darn_classroom *classroom;
    darn_pane *pane;
    darn_job_thread *thread;
    darn_coding coding;
    darn_cue cue;
    darn_pane_view view;
    GError *fault;
} seat;

struct darn_classroom {
    darn_classroom_config config;
    darn_input *input;
    darn_timer *timer;
    darn_video_format format;
    struct SwsContext *scaler;
    seat seats[DARN_MAX_PANES];
    int panes;

    /* Of the tick under way. */
    int64_t tick;
    darn_frame_id frame; /* on the wall clock it also counts the pictures that were missed */
    darn_instant origin;
    darn_picture *picture;
    darn_knob_positions positions;
    darn_link_settings link; /* as the knobs have it, but for a drill */
    darn_drill drill;
    int playing;

    bool is_over;
    GError *fault;
};

static void play(void *context)
{
    seat *place = context;
    darn_pane_view_clear(&place->view);
    darn_pane_play(place->pane, &place->cue, &place->view, &place->fault);
}

static json_t *describe_format(const darn_video_format *format)
{
    return json_pack("{si si sf si sb}", "width", format->width, "height", format->height, "shape",
                     darn_video_format_shape(format), "matrix", format->colour.matrix, "full_range",
                     format->colour.full_range);
}

static void publish(darn_classroom *classroom)
{
    const darn_drill *drill = &classroom->drill;
    json_t *panes = json_array();
    darn_picture *screens[DARN_MAX_PANES];
    for (int i = 0; i < classroom->panes; i++) {
        const darn_pane_view *view = &classroom->seats[i].view;
        screens[i] = view->screen;
        json_object_set_new(view->report, "scheme",
                            json_string(classroom->positions.schemes[i]->name));
        json_array_append(panes, view->report);
    }
    darn_duration time = darn_video_format_duration(&classroom->format, classroom->frame);
    json_t *link = darn_knobs_link_to_json(classroom->config.knobs, &classroom->positions.link);
    json_t *watch = json_pack("{sb sI sI}", "running", drill->phase != DARN_DRILL_IDLE, "first",
                              (json_int_t)drill->first, "last", (json_int_t)drill->last);
    json_auto_t *report = json_pack("{sI sI so so so so}", "tick", (json_int_t)classroom->tick,
                                    "time_ms", (json_int_t)(time / DARN_MILLISECOND), "format",
                                    describe_format(&classroom->format), "link", link, "drill",
                                    watch, "panes", panes);
    darn_reel_add(classroom->config.reel, report, screens, classroom->panes);
}

static void finish(void *context, darn_duration taken G_GNUC_UNUSED)
{
    seat *place = context;
    darn_classroom *classroom = place->classroom;
    if (place->fault && !classroom->fault)
        classroom->fault = g_steal_pointer(&place->fault);
    if (--classroom->playing > 0)
        return;
    classroom->is_over = classroom->fault != NULL;
    if (classroom->is_over)
        return;
    publish(classroom);
    darn_timer_set(classroom->timer, DARN_LONG_AGO);
}

static darn_drill_step step_drill(darn_classroom *classroom)
{
    const darn_knob_positions *positions = &classroom->positions;
    bool is_any_damaged = false;
    for (int i = 0; i < classroom->panes; i++)
        is_any_damaged |= !classroom->seats[i].view.is_whole;
    darn_drill_step step =
        positions->begins_drill
            ? darn_drill_begin(&classroom->drill, classroom->tick, &positions->link,
                               darn_video_format_fps(&classroom->format))
            : darn_drill_advance(&classroom->drill, classroom->tick, is_any_damaged);
    if (step.drops_packet)
        darn_reel_keep(classroom->config.reel, classroom->drill.first, classroom->drill.last);
    classroom->link = positions->link;
    if (classroom->drill.phase != DARN_DRILL_IDLE) {
        classroom->link.loss = 0;
        classroom->link.tcp.downloads = 0;
        classroom->link.reverse.loss = DARN_AUTO;
    }
    return step;
}

static void cue_panes(darn_classroom *classroom, darn_cue cue)
{
    classroom->tick++;
    classroom->positions = darn_knobs_read(classroom->config.knobs);
    darn_drill_step step = step_drill(classroom);
    cue.link = classroom->positions.changes_link || step.changes_loss ? &classroom->link : NULL;
    cue.drops_packet = step.drops_packet;
    classroom->playing = classroom->panes;
    for (int i = 0; i < classroom->panes; i++) {
        seat *place = &classroom->seats[i];
        place->cue = cue;
        if (classroom->positions.restarts[i] || (step.restarts_damaged && !place->view.is_whole)) {
            place->coding =
                darn_knobs_coding(classroom->config.knobs, classroom->positions.schemes[i]);
            place->cue.coding = &place->coding;
        }
        darn_job_thread_begin(place->thread, (darn_thread_job){play, finish});
    }
}

/* The virtual clock waits for a slow machine. The wall clock does not, and so frames are missed.
 * Returns false if the picture has no place of its own. */
static bool time_cue(darn_classroom *classroom, const darn_taken_picture *taken, darn_cue *cue)
{
    const darn_video_format *format = &classroom->format;
    darn_frame_id frame = classroom->frame + 1;
    if (classroom->config.uses_netem) {
        if (classroom->tick == 0)
            classroom->origin = taken->due_at;
        frame = llround(darn_seconds(taken->due_at - classroom->origin) *
                        darn_video_format_fps(format));
    }
    if (frame <= classroom->frame)
        return false;
    cue->missed = frame - classroom->frame - 1;
    cue->captured_at = classroom->origin + darn_video_format_duration(format, frame);
    cue->ends_at = classroom->origin + darn_video_format_duration(format, frame + 1);
    if (classroom->config.uses_netem) {
        cue->captured_at = MIN(cue->captured_at, darn_now());
        cue->ends_at -= VIEW_TIME;
    }
    classroom->frame = frame;
    return true;
}

static void take_picture(void *context)
{
    darn_classroom *classroom = context;
    if (classroom->playing > 0 || classroom->is_over)
        return;
    g_auto(darn_taken_picture) taken = {0};
    darn_cue cue = {0};
    if (darn_input_take(classroom->input, darn_now(), &taken) &&
        time_cue(classroom, &taken, &cue)) {
        darn_picture_unref(classroom->picture);
        cue.picture = classroom->picture =
            darn_libav_fit(taken.picture, &taken.format, &classroom->format, &classroom->scaler);
        cue_panes(classroom, cue);
        return;
    }
    darn_input_state state = darn_input_get_state(classroom->input);
    darn_timer_set(classroom->timer, state.next_time);
    classroom->is_over = state.has_ended;
    if (state.has_ended)
        classroom->fault = darn_input_get_fault(classroom->input);
}

static darn_video_format shrink(darn_video_format format, int max_height)
{
    if (max_height == DARN_AUTO)
        max_height = 2 * (int)lround(sqrt(USUAL_PIXELS * format.height / format.width) / 2);
    if (format.height > max_height) {
        format.width =
            MAX(2 * (int)lround(format.width * (double)max_height / format.height / 2), 2);
        format.height = max_height;
    }
    return format;
}

static bool open_seats(darn_classroom *classroom, GError **error)
{
    const darn_classroom_config *config = &classroom->config;
    const darn_link_settings *link = &config->knobs->positions.link;
    for (int i = 0; i < classroom->panes; i++) {
        seat *place = &classroom->seats[i];
        darn_path *path = config->uses_netem ? darn_kernel_path_open(link, error)
                                             : darn_model_path_open(link, error);
        if (!path)
            return false;
        place->pane = darn_pane_new(path, &classroom->format, config->latency);
        place->classroom = classroom;
        place->thread = darn_job_thread_start("pane", place);
    }
    return true;
}

darn_classroom *darn_classroom_open(const darn_classroom_config *config, GError **error)
{
    g_autoptr(darn_source) source = config->input.source;
    g_autoptr(darn_classroom) classroom = g_new0(darn_classroom, 1);
    classroom->config = *config;
    classroom->panes = config->knobs->rules.panes;
    classroom->format = shrink(*darn_source_format(source), config->max_height);
    classroom->frame = DARN_NO_FRAME;
    classroom->timer = darn_timer_new(take_picture, classroom);
    if (!darn_video_format_check(&classroom->format, error) || !open_seats(classroom, error))
        return NULL;
    classroom->config.input.source = g_steal_pointer(&source);
    classroom->input = darn_input_start(&classroom->config.input, classroom->timer);
    darn_input_set_heard(classroom->input, true);
    return g_steal_pointer(&classroom);
}

void darn_classroom_close(darn_classroom *classroom)
{
    darn_input_stop(classroom->input);
    for (seat *place = classroom->seats; place < classroom->seats + classroom->panes; place++) {
        darn_job_thread_stop(place->thread);
        darn_pane_free(place->pane);
        darn_pane_view_clear(&place->view);
        g_clear_error(&place->fault);
    }
    darn_timer_free(classroom->timer);
    darn_picture_unref(classroom->picture);
    sws_freeContext(classroom->scaler);
    g_clear_error(&classroom->fault);
    g_free(classroom);
}

bool darn_classroom_run(darn_classroom *classroom, GError **error)
{
    darn_loop_run(&classroom->is_over, DARN_NEVER);
    if (!classroom->fault)
        return true;
    g_propagate_error(error, g_steal_pointer(&classroom->fault));
    return false;
}
