#include "tools/figure/drawing.h"

#include <pango/pangocairo.h>

#define REPLACEMENT_CHARACTER 0xfffd

static void mark_clear(void *data)
{
    darn_mark *mark = data;
    g_clear_pointer(&mark->spots, g_array_unref);
    g_free(mark->text);
}

darn_drawing *darn_drawing_new(darn_spot size)
{
    darn_drawing *drawing = g_new0(darn_drawing, 1);
    drawing->size = size;
    drawing->marks = g_array_new(false, false, sizeof(darn_mark));
    g_array_set_clear_func(drawing->marks, mark_clear);
    /* There are no pixels to fit the letters to. */
    drawing->fonts = pango_font_map_create_context(pango_cairo_font_map_get_default());
    cairo_font_options_t *options = cairo_font_options_create();
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    pango_cairo_context_set_font_options(drawing->fonts, options);
    cairo_font_options_destroy(options);
    pango_context_set_round_glyph_positions(drawing->fonts, false);
    return drawing;
}

void darn_drawing_free(darn_drawing *drawing)
{
    g_array_unref(drawing->marks);
    g_object_unref(drawing->fonts);
    g_free(drawing);
}

void darn_drawing_add_path(darn_drawing *drawing, const darn_spot *spots, size_t count,
                           darn_pen pen)
{
    darn_mark mark = {.spots = g_array_new(false, false, sizeof *spots),
                      .pen = pen,
                      .is_clipped = drawing->clips};
    g_array_append_vals(mark.spots, spots, (unsigned)count);
    g_array_append_val(drawing->marks, mark);
}

static char *printable(const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    GString *result = g_string_new(NULL);
    for (const char *at = valid; *at; at = g_utf8_next_char(at)) {
        gunichar letter = g_utf8_get_char(at);
        g_string_append_unichar(result, g_unichar_isprint(letter) ? letter : REPLACEMENT_CHARACTER);
    }
    return g_string_free(result, false);
}

void darn_drawing_add_text(darn_drawing *drawing, const char *text, darn_lettering lettering)
{
    darn_mark mark = {.text = printable(text), .lettering = lettering};
    g_array_append_val(drawing->marks, mark);
}

PangoLayout *darn_drawing_lay_out(const darn_drawing *drawing, const char *text, double size)
{
    g_autoptr(PangoFontDescription) font = pango_font_description_new();
    pango_font_description_set_family(font, DARN_DRAWING_FONTS);
    pango_font_description_set_absolute_size(font, size * PANGO_SCALE);
    PangoLayout *layout = pango_layout_new(drawing->fonts);
    pango_layout_set_font_description(layout, font);
    pango_layout_set_single_paragraph_mode(layout, true);
    g_autofree char *line = printable(text);
    pango_layout_set_text(layout, line, -1);
    return layout;
}

double darn_drawing_text_width(const darn_drawing *drawing, const char *text, double size)
{
    g_autoptr(PangoLayout) layout = darn_drawing_lay_out(drawing, text, size);
    int width;
    pango_layout_get_size(layout, &width, NULL);
    return pango_units_to_double(width);
}

int darn_pen_count_dashes(const darn_pen *pen)
{
    int count = 0;
    while (count < DARN_MAX_DASHES && pen->dashes[count] > 0)
        count++;
    return count;
}
