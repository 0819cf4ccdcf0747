#include <cairo-pdf.h>
#include <pango/pangocairo.h>

#include "tools/figure/drawing.h"

static cairo_status_t append(void *pdf, const unsigned char *bytes, unsigned size)
{
    g_string_append_len(pdf, (const char *)bytes, size);
    return CAIRO_STATUS_SUCCESS;
}

static void set_colour(cairo_t *page, uint32_t colour)
{
    cairo_set_source_rgb(page, (colour >> 16) / 255.0, (colour >> 8 & 0xff) / 255.0,
                         (colour & 0xff) / 255.0);
}

static void draw_path(cairo_t *page, const darn_drawing *drawing, const darn_mark *mark)
{
    const darn_spot *clip = drawing->clip;
    if (mark->is_clipped) {
        cairo_rectangle(page, clip[0].x, clip[0].y, clip[1].x - clip[0].x, clip[1].y - clip[0].y);
        cairo_clip(page);
    }
    const darn_spot *spots = (const darn_spot *)(const void *)mark->spots->data;
    for (unsigned i = 0; i < mark->spots->len; i++)
        cairo_line_to(page, spots[i].x, spots[i].y);
    if (mark->pen.is_closed) {
        cairo_close_path(page);
        set_colour(page, mark->pen.fill);
        cairo_fill_preserve(page);
    }
    set_colour(page, mark->pen.colour);
    cairo_set_line_width(page, mark->pen.width);
    cairo_set_dash(page, mark->pen.dashes, darn_pen_count_dashes(&mark->pen), 0);
    cairo_stroke(page);
}

static void draw_text(cairo_t *page, const darn_drawing *drawing, const darn_mark *mark)
{
    const darn_lettering *lettering = &mark->lettering;
    g_autoptr(PangoLayout) layout = darn_drawing_lay_out(drawing, mark->text, lettering->size);
    cairo_translate(page, lettering->at.x, lettering->at.y);
    cairo_rotate(page, lettering->is_upright ? -G_PI / 2 : 0);
    cairo_move_to(
        page, -lettering->anchor * darn_drawing_text_width(drawing, mark->text, lettering->size),
        0);
    pango_cairo_show_layout_line(page, pango_layout_get_line_readonly(layout, 0));
}

GString *darn_drawing_to_pdf(const darn_drawing *drawing)
{
    GString *pdf = g_string_new(NULL);
    cairo_surface_t *surface =
        cairo_pdf_surface_create_for_stream(append, pdf, drawing->size.x, drawing->size.y);
    /* pdfTeX and the publishers' checkers all take this version. */
    cairo_pdf_surface_restrict_to_version(surface, CAIRO_PDF_VERSION_1_4);
    cairo_t *page = cairo_create(surface);
    cairo_set_line_join(page, CAIRO_LINE_JOIN_ROUND);
    for (unsigned i = 0; i < drawing->marks->len; i++) {
        const darn_mark *mark = &g_array_index(drawing->marks, darn_mark, i);
        cairo_save(page);
        cairo_new_path(page);
        (mark->spots ? draw_path : draw_text)(page, drawing, mark);
        cairo_restore(page);
    }
    cairo_destroy(page);
    cairo_surface_destroy(surface);
    return pdf;
}
