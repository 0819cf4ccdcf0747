/* Lines, shapes and text on a white page, which can be written as SVG or as PDF. Lengths are in
 * points, from the top left. */
#ifndef DARN_TOOLS_FIGURE_DRAWING_H
#define DARN_TOOLS_FIGURE_DRAWING_H

#include <pango/pango.h>
#include <stdbool.h>
#include <stdint.h>

#define DARN_DRAWING_FONTS "Helvetica,Arial,Liberation Sans,DejaVu Sans,sans-serif"
#define DARN_MAX_DASHES 6

typedef struct {
    double x;
    double y;
} darn_spot;

typedef struct {
    uint32_t colour; /* 0xRRGGBB */
    double width;
    double dashes[DARN_MAX_DASHES]; /* on and off by turns, until a 0 */
    bool is_closed;                 /* and then filled too */
    uint32_t fill;
} darn_pen;

typedef struct {
    darn_spot at; /* on the baseline */
    double size;
    double anchor;   /* the share of the text that comes before `at`: 0, 0.5 or 1 */
    bool is_upright; /* it reads from the bottom to the top */
} darn_lettering;

/* A path if it has spots, and otherwise text. */
typedef struct {
    GArray *spots;
    darn_pen pen;
    bool is_clipped;
    char *text;
    darn_lettering lettering;
} darn_mark;

typedef struct {
    darn_spot size;
    darn_spot clip[2]; /* the top left and bottom right of what clipped paths may cover */
    bool clips;        /* the paths that are added now */
    GArray *marks;
    PangoContext *fonts;
} darn_drawing;

darn_drawing *darn_drawing_new(darn_spot size);
void darn_drawing_free(darn_drawing *drawing);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_drawing, darn_drawing_free)

void darn_drawing_add_path(darn_drawing *drawing, const darn_spot *spots, size_t count,
                           darn_pen pen);

/* The text may be any bytes. What cannot be printed on one line is replaced. */
void darn_drawing_add_text(darn_drawing *drawing, const char *text, darn_lettering lettering);
double darn_drawing_text_width(const darn_drawing *drawing, const char *text, double size);

/* For the writers. The caller releases the layout. */
PangoLayout *darn_drawing_lay_out(const darn_drawing *drawing, const char *text, double size);
int darn_pen_count_dashes(const darn_pen *pen);

/* The caller frees the bytes. The SVG has its text as text, and the PDF has its font embedded. */
GString *darn_drawing_to_svg(const darn_drawing *drawing);
GString *darn_drawing_to_pdf(const darn_drawing *drawing);

#endif
