#include "tools/media/window/call_layout.h"

#include "tools/media/window/call_controls.h"

#define WIDTH 960
#define HEIGHT 540
#define MARGIN 12
/* Of the window's width or height, whichever is the tighter. */
#define SELF_SHARE 0.22
#define CODE_COLUMNS 56

static const char style[] =
    ".stage { background: #101010; }"
    ".self { border: 2px solid #c8c8c8; }"
    ".headline { font-size: 150%; color: white; }"
    ".hint { color: #c0c0c0; }"
    ".code, .link, .notes, .faults { color: white; padding: 6px 10px; border-radius: 4px; }"
    ".code, .link { font-family: monospace; }"
    ".code { background: #2c2c2c; }"
    ".link, .notes { background: rgba(0, 0, 0, 0.7); }"
    ".banner { background: #a83018; border-radius: 4px; }"
    ".bar button { padding: 4px 8px; }"
    ".bar levelbar block.filled { background: #30d050; border: none; }";

static const char *const caption_classes[DARN_CAPTIONS] = {
    [DARN_CAPTION_HEADLINE] = "headline", [DARN_CAPTION_CODE_HINT] = "hint",
    [DARN_CAPTION_CODE] = "code",         [DARN_CAPTION_FAULTS] = "faults",
    [DARN_CAPTION_LINK] = "link",         [DARN_CAPTION_NOTES] = "notes",
};

struct darn_call_layout {
    GtkWidget *window;
    GtkWidget *views[DARN_VIEWS];
    GtkWidget *captions[DARN_CAPTIONS];
    GtkWidget *copy_button;
    GtkWidget *banner; /* of faults */
    bool is_banner_dismissed;
    darn_call_controls *controls;
    double self_shape;
};

static GtkWidget *with_class(GtkWidget *widget, const char *name)
{
    gtk_style_context_add_class(gtk_widget_get_style_context(widget), name);
    return widget;
}

static void load_style(void)
{
    g_autoptr(GtkCssProvider) provider = gtk_css_provider_new();
    gtk_css_provider_load_from_data(provider, style, -1, NULL);
    gtk_style_context_add_provider_for_screen(gdk_screen_get_default(),
                                              GTK_STYLE_PROVIDER(provider),
                                              GTK_STYLE_PROVIDER_PRIORITY_APPLICATION);
    g_object_set(gtk_settings_get_default(), "gtk-application-prefer-dark-theme", TRUE, NULL);
}

/* A column of widgets that floats over the video. */
static GtkContainer *add_column(GtkWidget *overlay, GtkAlign across, GtkAlign down)
{
    GtkWidget *column =
        g_object_new(GTK_TYPE_BOX, "orientation", GTK_ORIENTATION_VERTICAL, "spacing", MARGIN / 2,
                     "margin", MARGIN, "halign", across, "valign", down, NULL);
    gtk_overlay_add_overlay(GTK_OVERLAY(overlay), column);
    gtk_overlay_set_overlay_pass_through(GTK_OVERLAY(overlay), column, TRUE);
    return GTK_CONTAINER(column);
}

static void add_caption(darn_call_layout *layout, GtkContainer *column, darn_caption caption,
                        GtkAlign across)
{
    layout->captions[caption] =
        with_class(g_object_new(GTK_TYPE_LABEL, "wrap", TRUE, "wrap-mode", PANGO_WRAP_WORD_CHAR,
                                "xalign", 0.0, "halign", across, NULL),
                   caption_classes[caption]);
    gtk_container_add(column, layout->captions[caption]);
}

static void copy_code(GtkButton *button, void *label)
{
    gtk_clipboard_set_text(gtk_clipboard_get(GDK_SELECTION_CLIPBOARD), gtk_label_get_text(label),
                           -1);
    gtk_button_set_label(button, "Copied");
}

static void add_middle(darn_call_layout *layout, GtkWidget *overlay)
{
    GtkContainer *column = add_column(overlay, GTK_ALIGN_CENTER, GTK_ALIGN_CENTER);
    for (darn_caption caption = DARN_CAPTION_HEADLINE; caption <= DARN_CAPTION_CODE; caption++)
        add_caption(layout, column, caption, GTK_ALIGN_CENTER);
    GtkWidget *code = layout->captions[DARN_CAPTION_CODE];
    /* A hyphen at the end of a line would be read as part of the code. */
    g_autoptr(PangoAttrList) attributes = pango_attr_list_new();
    pango_attr_list_insert(attributes, pango_attr_insert_hyphens_new(FALSE));
    g_object_set(code, "selectable", TRUE, "can-focus", FALSE, "wrap-mode", PANGO_WRAP_CHAR,
                 "max-width-chars", CODE_COLUMNS, "attributes", attributes, NULL);
    layout->copy_button = g_object_new(GTK_TYPE_BUTTON, "label", "Copy", "halign", GTK_ALIGN_CENTER,
                                       "focus-on-click", FALSE, NULL);
    g_signal_connect(layout->copy_button, "clicked", G_CALLBACK(copy_code), code);
    gtk_container_add(column, layout->copy_button);
}

static void dismiss_banner(darn_call_layout *layout)
{
    layout->is_banner_dismissed = true;
}

/* Somebody who has no camera need not be told so for the whole call. */
static void add_banner(darn_call_layout *layout, GtkContainer *column)
{
    layout->banner = with_class(gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 0), "banner");
    add_caption(layout, GTK_CONTAINER(layout->banner), DARN_CAPTION_FAULTS, GTK_ALIGN_START);
    GtkWidget *button = g_object_new(GTK_TYPE_BUTTON, "label", "Hide", "relief", GTK_RELIEF_NONE,
                                     "valign", GTK_ALIGN_START, "focus-on-click", FALSE, NULL);
    g_signal_connect_swapped(button, "clicked", G_CALLBACK(dismiss_banner), layout);
    gtk_box_pack_end(GTK_BOX(layout->banner), button, FALSE, FALSE, 0);
    gtk_container_add(column, layout->banner);
}

/* In the bottom right corner, or above the bar if the window is too narrow for both. */
static gboolean place_self(GtkWidget *overlay, const GtkWidget *child, GdkRectangle *place,
                           void *context)
{
    const darn_call_layout *layout = context;
    if (child != layout->views[DARN_VIEW_SELF])
        return FALSE;
    int width = gtk_widget_get_allocated_width(overlay);
    int height = gtk_widget_get_allocated_height(overlay);
    GtkRequisition bar;
    gtk_widget_get_preferred_size(darn_call_controls_get_bar(layout->controls), NULL, &bar);
    gtk_widget_get_preferred_size(layout->views[DARN_VIEW_SELF], NULL, NULL);
    place->height = (int)(SELF_SHARE * MIN(height, width / layout->self_shape));
    place->width = (int)(place->height * layout->self_shape);
    place->x = width - MARGIN - place->width;
    place->y = height - MARGIN - place->height;
    if (place->x < bar.width + 2 * MARGIN)
        place->y -= bar.height + MARGIN;
    return TRUE;
}

static GtkWidget *build_stage(darn_call_layout *layout, GtkWidget *const videos[DARN_VIEWS])
{
    GtkWidget *overlay = gtk_overlay_new();
    GtkWidget *stage = with_class(gtk_box_new(GTK_ORIENTATION_VERTICAL, 0), "stage");
    layout->views[DARN_VIEW_PEER] = videos[DARN_VIEW_PEER];
    gtk_box_pack_start(GTK_BOX(stage), videos[DARN_VIEW_PEER], TRUE, TRUE, 0);
    gtk_container_add(GTK_CONTAINER(overlay), stage);

    GtkWidget *frame = with_class(gtk_box_new(GTK_ORIENTATION_VERTICAL, 0), "self");
    layout->views[DARN_VIEW_SELF] = frame;
    gtk_box_pack_start(GTK_BOX(frame), videos[DARN_VIEW_SELF], TRUE, TRUE, 0);
    gtk_overlay_add_overlay(GTK_OVERLAY(overlay), frame);
    g_signal_connect(overlay, "get-child-position", G_CALLBACK(place_self), layout);

    add_middle(layout, overlay);
    GtkContainer *top = add_column(overlay, GTK_ALIGN_FILL, GTK_ALIGN_START);
    add_banner(layout, top);
    add_caption(layout, top, DARN_CAPTION_LINK, GTK_ALIGN_START);
    GtkContainer *bottom = add_column(overlay, GTK_ALIGN_START, GTK_ALIGN_END);
    add_caption(layout, bottom, DARN_CAPTION_NOTES, GTK_ALIGN_START);
    gtk_container_add(bottom, with_class(darn_call_controls_get_bar(layout->controls), "bar"));
    return overlay;
}

darn_call_layout *darn_call_layout_new(GtkWidget *const videos[DARN_VIEWS],
                                       void (*press)(void *context, darn_control control),
                                       void *context)
{
    load_style();
    darn_call_layout *layout = g_new0(darn_call_layout, 1);
    layout->self_shape = 1;
    layout->window = g_object_new(GTK_TYPE_WINDOW, "title", "Darn", "default-width", WIDTH,
                                  "default-height", HEIGHT, NULL);
    layout->controls = darn_call_controls_new(GTK_WINDOW(layout->window), press, context);
    GtkWidget *stage = build_stage(layout, videos);
    gtk_container_add(GTK_CONTAINER(layout->window), stage);
    gtk_widget_show_all(stage);
    darn_call_layout_update(layout, &(darn_call_view){0}, 1);

    int bar_width;
    gtk_widget_get_preferred_width(darn_call_controls_get_bar(layout->controls), &bar_width, NULL);
    gtk_widget_set_size_request(stage, bar_width + 2 * MARGIN, HEIGHT * 2 / 3);
    gtk_widget_show(layout->window);
    /* Otherwise the space bar would press the first button. */
    gtk_window_set_focus(GTK_WINDOW(layout->window), NULL);
    return layout;
}

void darn_call_layout_free(darn_call_layout *layout)
{
    gtk_widget_destroy(layout->window);
    gdk_display_flush(gdk_display_get_default());
    g_free(layout);
}

static bool has_text(const char *text)
{
    return text && *text;
}

void darn_call_layout_update(darn_call_layout *layout, const darn_call_view *view,
                             double self_shape)
{
    for (int caption = 0; caption < DARN_CAPTIONS; caption++) {
        GtkLabel *label = GTK_LABEL(layout->captions[caption]);
        const char *text = view->captions[caption];
        /* Setting the text has it laid out again, even if it is the same. */
        if (!g_str_equal(text ? text : "", gtk_label_get_text(label))) {
            gtk_label_set_text(label, text);
            layout->is_banner_dismissed &= caption != DARN_CAPTION_FAULTS;
        }
        gtk_widget_set_visible(GTK_WIDGET(label), has_text(text));
    }
    gtk_widget_set_visible(layout->banner, has_text(view->captions[DARN_CAPTION_FAULTS]) &&
                                               !layout->is_banner_dismissed);
    gtk_widget_set_visible(layout->copy_button, has_text(view->captions[DARN_CAPTION_CODE]));
    for (int which = 0; which < DARN_VIEWS; which++)
        gtk_widget_set_visible(layout->views[which], view->shows[which]);
    if (self_shape != layout->self_shape)
        gtk_widget_queue_resize(layout->views[DARN_VIEW_SELF]);
    layout->self_shape = self_shape;
    darn_call_controls_update(layout->controls, view);
}
