#include "tests/support/content.h"

#include <math.h>
#include <string.h>

#include "tools/media/scene.h"

enum {
    LETTERS = 12,
    LETTER_WIDTH = 8,
    LINE_HEIGHT = 14,
    PAPER = 235,
    INK = 30
};

static void clear_chroma(darn_picture *picture)
{
    for (int p = 1; p < DARN_PLANES; p++)
        memset(picture->planes[p].samples, 128,
               picture->planes[p].stride * picture->planes[p].height);
}

void content_draw_waves(darn_picture *picture, darn_frame_id frame)
{
    double time = (double)frame / 4;
    for (int y = 0; y < picture->height; y++) {
        double bend = 2 * sin(y / 13.0 - time);
        for (int x = 0; x < picture->width; x++)
            darn_plane_row(picture->planes, y)[x] = (uint8_t)(128 + 70 * sin(x / 9.0 + bend));
    }
    clear_chroma(picture);
}

void content_draw_call(darn_picture *picture, darn_frame_id frame)
{
    g_autoptr(darn_picture) window = darn_picture_new(picture->width / 3, picture->height / 2);
    darn_scene_draw(picture, 0);
    darn_scene_draw(window, frame);
    darn_plane place = {darn_plane_row(picture->planes, picture->height / 4) + picture->width / 3,
                        picture->planes[0].stride, window->width, window->height};
    darn_plane_read(&place, window->planes[0].samples, window->planes[0].stride);
}

static uint32_t hash(uint32_t a, uint32_t b)
{
    uint32_t mixed = (a * 0x9E3779B1U + b) * 0x2C1B3C6DU;
    return (mixed ^ mixed >> 15) * 0x297A2D39U >> 8;
}

void content_draw_page(darn_picture *picture, int top)
{
    for (int y = 0; y < picture->height; y++) {
        int line = (top + y) / LINE_HEIGHT;
        int row = (top + y) % LINE_HEIGHT;
        for (int x = 0; x < picture->width; x++) {
            uint32_t strokes = hash(hash(line, x / LETTER_WIDTH) % LETTERS, row / 2);
            bool is_ink = row < 10 && x % LETTER_WIDTH < 6 && strokes >> x % LETTER_WIDTH & 1;
            darn_plane_row(picture->planes, y)[x] = is_ink ? INK : PAPER;
        }
    }
    clear_chroma(picture);
}

void content_add_noise(darn_picture *picture, darn_frame_id frame, int strength)
{
    g_autoptr(GRand) random = g_rand_new_with_seed((guint32)frame);
    for (int y = 0; y < picture->height; y++) {
        uint8_t *row = darn_plane_row(picture->planes, y);
        for (int x = 0; x < picture->width; x++) {
            int sample = row[x] + g_rand_int_range(random, -strength, strength + 1);
            row[x] = (uint8_t)CLAMP(sample, 0, 255);
        }
    }
}
