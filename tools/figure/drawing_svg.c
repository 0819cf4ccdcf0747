#include "tools/figure/drawing.h"

static void add_number(GString *svg, const char *lead, double number)
{
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    g_string_append_printf(svg, "%s%s", lead,
                           g_ascii_formatd(digits, sizeof digits, "%.2f", number));
}

static void add_path(GString *svg, const darn_mark *mark)
{
    const darn_pen *pen = &mark->pen;
    g_string_append(svg, "<path d=\"");
    for (unsigned i = 0; i < mark->spots->len; i++) {
        add_number(svg, i == 0 ? "M" : "L", g_array_index(mark->spots, darn_spot, i).x);
        add_number(svg, " ", g_array_index(mark->spots, darn_spot, i).y);
    }
    if (pen->is_closed)
        g_string_append_printf(svg, "Z\" fill=\"#%06x", pen->fill);
    else
        g_string_append(svg, "\" fill=\"none");
    g_string_append_printf(svg, "\" stroke=\"#%06x", pen->colour);
    add_number(svg, "\" stroke-width=\"", pen->width);
    for (int i = 0; i < darn_pen_count_dashes(pen); i++)
        add_number(svg, i == 0 ? "\" stroke-dasharray=\"" : " ", pen->dashes[i]);
    g_string_append(svg, mark->is_clipped ? "\" clip-path=\"url(#area)\"/>\n" : "\"/>\n");
}

static void add_text(GString *svg, const darn_mark *mark)
{
    static const char *const anchors[] = {"start", "middle", "end"};
    const darn_lettering *lettering = &mark->lettering;
    g_autofree char *text = g_markup_escape_text(mark->text, -1);
    add_number(svg, "<text transform=\"translate(", lettering->at.x);
    add_number(svg, " ", lettering->at.y);
    add_number(svg, lettering->is_upright ? ") rotate(-90)\" font-size=\"" : ")\" font-size=\"",
               lettering->size);
    g_string_append_printf(svg, "\" text-anchor=\"%s\">%s</text>\n",
                           anchors[(int)(2 * lettering->anchor)], text);
}

GString *darn_drawing_to_svg(const darn_drawing *drawing)
{
    const darn_spot *clip = drawing->clip;
    GString *svg = g_string_new("<svg xmlns=\"http://www.w3.org/2000/svg\"");
    add_number(svg, " width=\"", drawing->size.x);
    add_number(svg, "pt\" height=\"", drawing->size.y);
    add_number(svg, "pt\" viewBox=\"0 0 ", drawing->size.x);
    add_number(svg, " ", drawing->size.y);
    g_string_append(svg, "\" font-family=\"" DARN_DRAWING_FONTS "\" stroke-linejoin=\"round\">\n"
                         "<rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n");
    add_number(svg, "<clipPath id=\"area\"><rect x=\"", clip[0].x);
    add_number(svg, "\" y=\"", clip[0].y);
    add_number(svg, "\" width=\"", clip[1].x - clip[0].x);
    add_number(svg, "\" height=\"", clip[1].y - clip[0].y);
    g_string_append(svg, "\"/></clipPath>\n");
    for (unsigned i = 0; i < drawing->marks->len; i++) {
        const darn_mark *mark = &g_array_index(drawing->marks, darn_mark, i);
        (mark->spots ? add_path : add_text)(svg, mark);
    }
    return g_string_append(svg, "</svg>\n");
}
