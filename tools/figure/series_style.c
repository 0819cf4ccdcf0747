#include "tools/figure/series_style.h"

#include <math.h>

#include "tools/figure/plot.h"

#define WHITE 0xffffff
#define CIRCLE_CORNERS 24

/* The colours are Okabe and Ito's, which colour-blind readers can tell apart. A marker is a regular
 * polygon, or a star if every other corner is drawn in. */
static const struct {
    uint32_t colour;
    int corners;
    double dashes[DARN_MAX_DASHES];
    double turn; /* of the first corner from straight up, in whole turns */
    double radius;
    double inner_radius;
} looks[] = {
    {0x0072b2, CIRCLE_CORNERS, {0}, 0, 2.1, 2.1},
    {0xd55e00, 4, {4, 2}, 0.125, 2.8, 2.8},
    {0x009e73, 3, {1, 1.5}, 0, 2.8, 2.8},
    {0x000000, 4, {5, 1.5, 1, 1.5}, 0, 2.8, 2.8},
    {0xcc79a7, 3, {8, 2}, 0.5, 2.8, 2.8},
    {0xe69f00, 10, {4, 1.5, 1, 1.5, 1, 1.5}, 0, 3.3, 1.5},
};
#define LOOKS ((int)G_N_ELEMENTS(looks))
G_STATIC_ASSERT(2 * LOOKS >= DARN_MAX_SERIES);

darn_pen darn_series_pen(int series)
{
    darn_pen pen = {.colour = looks[series % LOOKS].colour, .width = 0.9};
    for (int i = 0; i < DARN_MAX_DASHES; i++)
        pen.dashes[i] = looks[(series + series / LOOKS) % LOOKS].dashes[i];
    return pen;
}

/* Filled and hollow by turns, and the other way round when a shape comes again. */
void darn_series_draw_marker(darn_drawing *drawing, int series, darn_spot at)
{
    int look = series % LOOKS;
    darn_spot corners[CIRCLE_CORNERS];
    for (int i = 0; i < looks[look].corners; i++) {
        double angle = 2 * G_PI * (looks[look].turn + (double)i / looks[look].corners);
        double radius = i % 2 ? looks[look].inner_radius : looks[look].radius;
        corners[i] = (darn_spot){at.x + radius * sin(angle), at.y - radius * cos(angle)};
    }
    uint32_t colour = looks[look].colour;
    darn_pen pen = {.colour = colour,
                    .width = 0.7,
                    .is_closed = true,
                    .fill = (look + series / LOOKS) % 2 ? WHITE : colour};
    darn_drawing_add_path(drawing, corners, looks[look].corners, pen);
}
