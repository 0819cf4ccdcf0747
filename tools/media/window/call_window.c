#include "tools/media/window/call_window.h"

#include "tools/loop/background_task.h"
#include "tools/media/window/call_layout.h"
#include "tools/media/window/video_widget.h"
#include "tools/media/window/window.h"

#define REFRESH_MS 50

/* Counted by reference: the owner has one, and GTK's task the other. */
struct darn_call_window {
    darn_call_layout *layout; /* GTK's */

    GMutex lock;                           /* guards the rest */
    darn_video_widget *videos[DARN_VIEWS]; /* NULL until it is open */
    darn_call_view view;                   /* with texts of its own */
    bool has_picture[DARN_VIEWS];
    double self_shape;
    GQueue controls;
    char *failure;
    bool is_closing;
};

/* The caller clears it. */
static darn_call_view copy_view(const darn_call_view *view)
{
    darn_call_view copy = *view;
    for (int i = 0; i < DARN_CAPTIONS; i++)
        copy.captions[i] = view->captions[i] ? g_utf8_make_valid(view->captions[i], -1) : NULL;
    return copy;
}

static void clear_view(darn_call_view *view)
{
    for (int i = 0; i < DARN_CAPTIONS; i++)
        g_free((char *)view->captions[i]);
}

static void clear(void *data)
{
    darn_call_window *window = data;
    clear_view(&window->view);
    g_queue_clear(&window->controls);
    g_free(window->failure);
    g_mutex_clear(&window->lock);
}

static void press(void *context, darn_control control)
{
    darn_call_window *window = context;
    g_mutex_lock(&window->lock);
    g_queue_push_tail(&window->controls, GINT_TO_POINTER(control));
    g_mutex_unlock(&window->lock);
}

static gboolean refresh(void *context)
{
    darn_call_window *window = context;
    g_mutex_lock(&window->lock);
    darn_call_view view = copy_view(&window->view);
    for (int which = 0; which < DARN_VIEWS; which++)
        view.shows[which] &= window->has_picture[which];
    double self_shape = window->self_shape;
    bool is_closing = window->is_closing;
    g_mutex_unlock(&window->lock);

    darn_call_layout_update(window->layout, &view, self_shape);
    clear_view(&view);
    if (is_closing)
        gtk_main_quit();
    return !is_closing;
}

static bool start_gtk(GError **error)
{
    if (!darn_window_check_display(error))
        return false;
    /* Numbers in statistics keep their decimal point, whatever the user's language. */
    gtk_disable_setlocale();
    /* GTK would try a Wayland display that nobody has named. */
    const char *wayland = g_getenv("WAYLAND_DISPLAY");
    gdk_set_allowed_backends(wayland && *wayland ? "wayland,x11" : "x11");
    gdk_set_program_class("Darn");
    return gtk_init_check(NULL, NULL) ||
           darn_fail(error, "the display does not answer; write to a file instead");
}

static void publish_videos(darn_call_window *window, darn_video_widget *const videos[DARN_VIEWS])
{
    g_mutex_lock(&window->lock);
    for (int which = 0; which < DARN_VIEWS; which++)
        window->videos[which] = videos ? videos[which] : NULL;
    g_mutex_unlock(&window->lock);
}

static bool run_gtk(darn_call_window *window, GError **error)
{
    darn_video_widget *peer = darn_video_widget_new(error);
    darn_video_widget *self = peer ? darn_video_widget_new(error) : NULL;
    if (self) {
        window->layout = darn_call_layout_new(
            (GtkWidget *[]){darn_video_widget_get(peer), darn_video_widget_get(self)}, press,
            window);
        darn_video_widget_start(peer);
        darn_video_widget_start(self);
        publish_videos(window, (darn_video_widget *[]){peer, self});
        g_timeout_add(REFRESH_MS, refresh, window);
        gtk_main();
        publish_videos(window, NULL);
    }
    darn_video_widget_free(self);
    darn_video_widget_free(peer);
    g_clear_pointer(&window->layout, darn_call_layout_free);
    return self != NULL;
}

static void run(void *context)
{
    darn_call_window *window = context;
    /* gtksink hands its work to whoever owns the context, and waits. */
    g_main_context_acquire(NULL);
    g_autoptr(GError) failure = NULL;
    if (!start_gtk(&failure) || !run_gtk(window, &failure)) {
        g_mutex_lock(&window->lock);
        window->failure = g_strdup(failure->message);
        g_mutex_unlock(&window->lock);
    }
    g_main_context_release(NULL);
    g_atomic_rc_box_release_full(window, clear);
}

darn_call_window *darn_call_window_open(void)
{
    darn_call_window *window = g_atomic_rc_box_new0(darn_call_window);
    g_mutex_init(&window->lock);
    window->self_shape = 1;
    darn_background_task_run("window", run, g_atomic_rc_box_acquire(window));
    return window;
}

void darn_call_window_close(darn_call_window *window)
{
    if (!window)
        return;
    g_mutex_lock(&window->lock);
    window->is_closing = true;
    g_mutex_unlock(&window->lock);
    g_atomic_rc_box_release_full(window, clear);
}

const char *darn_call_window_failure(darn_call_window *window)
{
    g_mutex_lock(&window->lock);
    const char *failure = window->failure;
    g_mutex_unlock(&window->lock);
    return failure;
}

void darn_call_window_show(darn_call_window *window, darn_view view, const darn_picture *picture,
                           const darn_video_format *format)
{
    g_mutex_lock(&window->lock);
    if (window->videos[view]) {
        darn_video_widget_show(window->videos[view], picture, format);
        window->has_picture[view] = true;
    }
    if (view == DARN_VIEW_SELF)
        window->self_shape = darn_video_format_shape(format);
    g_mutex_unlock(&window->lock);
}

void darn_call_window_update(darn_call_window *window, const darn_call_view *view)
{
    darn_call_view copy = copy_view(view);
    g_mutex_lock(&window->lock);
    clear_view(&window->view);
    window->view = copy;
    g_mutex_unlock(&window->lock);
}

bool darn_call_window_take_control(darn_call_window *window, darn_control *control)
{
    g_mutex_lock(&window->lock);
    bool has_one = !g_queue_is_empty(&window->controls);
    *control = GPOINTER_TO_INT(g_queue_pop_head(&window->controls));
    g_mutex_unlock(&window->lock);
    return has_one;
}
