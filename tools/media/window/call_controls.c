#include "tools/media/window/call_controls.h"

#include <math.h>

#include "common/time.h"

/* The meter spans this many decibels below full scale. */
#define METER_RANGE_DB 60
#define METER_WIDTH 8
/* On a full screen, the bar goes away this long after the pointer last moved. */
#define BAR_TIME (3 * DARN_SECOND)

static const struct {
    guint key;
    const char *labels[2]; /* as it usually is, and while it is engaged */
} buttons[DARN_CONTROLS] = {
    [DARN_CONTROL_MUTE] = {GDK_KEY_m, {"Mute", "Unmute"}},
    [DARN_CONTROL_CAMERA] = {GDK_KEY_c, {"Camera off", "Camera on"}},
    [DARN_CONTROL_SHARE] = {GDK_KEY_s, {"Share screen", "Stop sharing"}},
    [DARN_CONTROL_FULL_SCREEN] = {GDK_KEY_f, {"Full screen", "Window"}},
    [DARN_CONTROL_LINK] = {GDK_KEY_i, {"Link info", "Hide info"}},
    [DARN_CONTROL_HANG_UP] = {GDK_KEY_q, {"Hang up", "Hang up"}},
};

struct darn_call_controls {
    GtkWindow *window;
    void (*press)(void *context, darn_control control);
    void *context;
    GtkWidget *bar;
    GtkWidget *meter;
    GtkWidget *buttons[DARN_CONTROLS];
    GtkWidget *labels[DARN_CONTROLS]; /* stacks, so that a button keeps its width */
    guint16 held_key;
    darn_instant moved_at;
};

static bool is_full_screen(const darn_call_controls *controls)
{
    GdkWindow *surface = gtk_widget_get_window(GTK_WIDGET(controls->window));
    return surface && gdk_window_get_state(surface) & GDK_WINDOW_STATE_FULLSCREEN;
}

static void operate(darn_call_controls *controls, darn_control control)
{
    controls->moved_at = g_get_monotonic_time();
    if (control != DARN_CONTROL_FULL_SCREEN)
        controls->press(controls->context, control);
    else if (is_full_screen(controls))
        gtk_window_unfullscreen(controls->window);
    else
        gtk_window_fullscreen(controls->window);
}

static void on_click(GtkWidget *button, void *context)
{
    darn_call_controls *controls = context;
    for (int control = 0; control < DARN_CONTROLS; control++) {
        if (controls->buttons[control] == button)
            operate(controls, control);
    }
}

/* A layout without Latin letters goes by what the key is in the user's other layouts. */
static bool is_key(const GdkEventKey *event, guint wanted)
{
    if (gdk_keyval_to_unicode(event->keyval) < 0x80)
        return gdk_keyval_to_lower(event->keyval) == wanted;
    g_autofree guint *keys = NULL;
    int count = 0;
    gdk_keymap_get_entries_for_keycode(gdk_keymap_get_for_display(gdk_display_get_default()),
                                       event->hardware_keycode, NULL, &keys, &count);
    for (int i = 0; i < count; i++) {
        if (keys[i] == wanted)
            return true;
    }
    return false;
}

/* Returns DARN_CONTROLS if the key is none of ours. */
static darn_control control_of(const darn_call_controls *controls, const GdkEventKey *event)
{
    if (event->state & (GDK_CONTROL_MASK | GDK_MOD1_MASK | GDK_SUPER_MASK))
        return DARN_CONTROLS;
    if (event->keyval == GDK_KEY_F11 ||
        (event->keyval == GDK_KEY_Escape && is_full_screen(controls)))
        return DARN_CONTROL_FULL_SCREEN;
    darn_control control = 0;
    while (control < DARN_CONTROLS && !is_key(event, buttons[control].key))
        control++;
    return control;
}

/* A key that is held down repeats, and must not turn the camera on and off. */
static gboolean on_key_press(GtkWidget *window G_GNUC_UNUSED, const GdkEventKey *event,
                             void *context)
{
    darn_call_controls *controls = context;
    darn_control control = control_of(controls, event);
    if (control < DARN_CONTROLS && event->hardware_keycode != controls->held_key)
        operate(controls, control);
    controls->held_key = event->hardware_keycode;
    return control < DARN_CONTROLS;
}

static gboolean on_event(GtkWidget *window G_GNUC_UNUSED, const GdkEvent *event, void *context)
{
    darn_call_controls *controls = context;
    if (event->type == GDK_KEY_RELEASE || event->type == GDK_FOCUS_CHANGE)
        controls->held_key = 0;
    if (event->type == GDK_DELETE)
        operate(controls, DARN_CONTROL_HANG_UP);
    return event->type == GDK_DELETE;
}

static void on_motion(void *context)
{
    ((darn_call_controls *)context)->moved_at = g_get_monotonic_time();
}

static void add_button(darn_call_controls *controls, darn_control control)
{
    GtkWidget *labels = controls->labels[control] = gtk_stack_new();
    for (int engaged = 0; engaged < 2; engaged++) {
        g_autofree char *markup = g_markup_printf_escaped(
            "%s <span alpha='55%%' size='small'>%c</span>", buttons[control].labels[engaged],
            g_ascii_toupper((char)buttons[control].key));
        GtkWidget *label = gtk_label_new(NULL);
        gtk_label_set_markup(GTK_LABEL(label), markup);
        gtk_stack_add_named(GTK_STACK(labels), label, engaged ? "engaged" : "usual");
    }
    GtkWidget *button = controls->buttons[control] = gtk_button_new();
    gtk_container_add(GTK_CONTAINER(button), labels);
    gtk_widget_set_focus_on_click(button, FALSE);
    g_signal_connect(button, "clicked", G_CALLBACK(on_click), controls);
    gtk_container_add(GTK_CONTAINER(controls->bar), button);
}

static void add_meter(darn_call_controls *controls)
{
    GtkWidget *meter = controls->meter = gtk_level_bar_new();
    gtk_orientable_set_orientation(GTK_ORIENTABLE(meter), GTK_ORIENTATION_VERTICAL);
    gtk_level_bar_set_inverted(GTK_LEVEL_BAR(meter), TRUE);
    gtk_widget_set_size_request(meter, METER_WIDTH, -1);
    gtk_widget_set_tooltip_text(meter, "Microphone level");
    gtk_container_add(GTK_CONTAINER(controls->bar), meter);
}

darn_call_controls *darn_call_controls_new(GtkWindow *window,
                                           void (*press)(void *context, darn_control control),
                                           void *context)
{
    darn_call_controls *controls = g_new(darn_call_controls, 1);
    *controls = (darn_call_controls){window, press, context,
                                     .bar = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 4)};
    g_object_set_data_full(G_OBJECT(window), "darn-controls", controls, g_free);
    add_meter(controls);
    for (int control = 0; control < DARN_CONTROLS; control++)
        add_button(controls, control);
    gtk_style_context_add_class(
        gtk_widget_get_style_context(controls->buttons[DARN_CONTROL_HANG_UP]),
        GTK_STYLE_CLASS_DESTRUCTIVE_ACTION);
    g_signal_connect(window, "key-press-event", G_CALLBACK(on_key_press), controls);
    g_signal_connect(window, "event", G_CALLBACK(on_event), controls);

    /* The video takes the pointer's events for itself, unless they are caught on the way to it. */
    GtkEventController *motion = gtk_event_controller_motion_new(GTK_WIDGET(window));
    gtk_event_controller_set_propagation_phase(motion, GTK_PHASE_CAPTURE);
    g_signal_connect_swapped(motion, "motion", G_CALLBACK(on_motion), controls);
    g_object_set_data_full(G_OBJECT(window), "darn-motion", motion, g_object_unref);
    return controls;
}

GtkWidget *darn_call_controls_get_bar(const darn_call_controls *controls)
{
    return controls->bar;
}

void darn_call_controls_update(darn_call_controls *controls, const darn_call_view *view)
{
    for (int control = 0; control < DARN_CONTROLS; control++) {
        bool is_engaged = control == DARN_CONTROL_FULL_SCREEN ? is_full_screen(controls)
                                                              : view->is_engaged[control];
        gtk_stack_set_visible_child_name(GTK_STACK(controls->labels[control]),
                                         is_engaged ? "engaged" : "usual");
        GtkStyleContext *style = gtk_widget_get_style_context(controls->buttons[control]);
        if (is_engaged)
            gtk_style_context_add_class(style, GTK_STYLE_CLASS_SUGGESTED_ACTION);
        else
            gtk_style_context_remove_class(style, GTK_STYLE_CLASS_SUGGESTED_ACTION);
    }
    double decibels = 20 * log10(fmax(view->level, 1e-6));
    gtk_level_bar_set_value(GTK_LEVEL_BAR(controls->meter),
                            round(fmax(METER_RANGE_DB + decibels, 0) / 2) * 2 / METER_RANGE_DB);
    bool is_resting = g_get_monotonic_time() - controls->moved_at > BAR_TIME;
    gtk_widget_set_visible(controls->bar, !(is_full_screen(controls) && is_resting));
}
