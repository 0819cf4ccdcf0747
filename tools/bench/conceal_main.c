/* Compares darn_conceal() with a plain copy of the previous picture, on the clips that are named.
 * Each figure is the mean luma PSNR of the damaged band against the clip's own pictures. */
#include <stdio.h>
#include <time.h>

#include "common/conceal/conceal.h"
#include "common/conceal/motion.h"
#include "common/quality/psnr.h"
#include "tools/media/source.h"

enum {
    HISTORY_FRAMES = 2,
    MAX_RUN_FRAMES = 4,
    WINDOW_FRAMES = HISTORY_FRAMES + MAX_RUN_FRAMES + 1,
    /* Prime, so that trials do not fall in step with key frames or repeated frames. */
    FRAMES_PER_TRIAL = 7,
    SEED = 1,
};

/* Keeps a trial in which nothing changed from adding an arbitrary 100 dB to a mean. */
#define MIN_MSE 0.1

/* What is known of the frame after the loss. */
typedef enum {
    NEXT_UNKNOWN,
    NEXT_PREDICTED, /* from what was lost */
    NEXT_TRUE,
} next_frame;

typedef struct {
    const char *name;
    int band_rows; /* of macroblocks; 0 for the whole picture */
    bool slice;    /* a fifth to two thirds of the band is lost, not all of it */
    int frames;    /* lost in a row, and all scored */
    next_frame next;
} loss_kind;

static const loss_kind kinds[] = {
    {"slice", 0, true, 1, NEXT_UNKNOWN},
    {"slice of 3 rows", 3, true, 1, NEXT_UNKNOWN},
    {"band of 1 row", 1, false, 1, NEXT_UNKNOWN},
    {"band of 3 rows", 3, false, 1, NEXT_UNKNOWN},
    {"frame", 0, false, 1, NEXT_UNKNOWN},
    {"4 frames", 0, false, MAX_RUN_FRAMES, NEXT_UNKNOWN},
    {"slice, and next", 0, true, 1, NEXT_PREDICTED},
    {"frame, and next", 0, false, 1, NEXT_PREDICTED},
    {"2 frames, next", 0, false, 2, NEXT_PREDICTED},
    {"disposable", 0, false, 1, NEXT_TRUE},
};

typedef double conceal_function(darn_picture *, const bool *, const darn_conceal_history *);

typedef struct {
    double psnr_sum_db;
    double seconds;
    int pictures;
} tally;

typedef struct {
    tally copy;
    tally conceal;
} comparison;

static double conceal_by_copy(darn_picture *picture, const bool *lost,
                              const darn_conceal_history *history)
{
    int columns = darn_macroblocks(picture->width);
    for (int i = 0; i < columns * darn_macroblocks(picture->height); i++) {
        for (int p = 0; lost[i] && p < DARN_PLANES; p++) {
            int size = darn_macroblock_size(p);
            darn_plane to = {darn_macroblock_samples(picture, p, i % columns, i / columns),
                             picture->planes[p].stride, size, size};
            darn_plane_read(&to,
                            darn_macroblock_samples(history->previous, p, i % columns, i / columns),
                            history->previous->planes[p].stride);
        }
    }
    return 0;
}

static double processor_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* The luma that a decoder would make of `picture`, given `stand_in` in place of its reference. */
static darn_picture *mispredict(const darn_picture *picture, const darn_picture *reference,
                                const darn_picture *stand_in)
{
    darn_picture *wrong = darn_picture_copy(picture);
    int columns = darn_macroblocks(picture->width);
    darn_motion_vector vector = {0};
    for (int i = 0; i < darn_picture_macroblocks(picture); i++) {
        int column = i % columns;
        int row = i / columns;
        vector = darn_motion_search(picture, reference, column, row, &vector, 1).vector;
        uint8_t meant[DARN_MACROBLOCK_SAMPLES];
        uint8_t used[DARN_MACROBLOCK_SAMPLES];
        darn_motion_predict(meant, reference, 0, column, row, vector);
        darn_motion_predict(used, stand_in, 0, column, row, vector);
        for (int s = 0; s < DARN_MACROBLOCK_SAMPLES; s++) {
            uint8_t *sample = darn_macroblock_samples(wrong, 0, column, row) +
                              s / DARN_MACROBLOCK_SIZE * wrong->planes[0].stride +
                              s % DARN_MACROBLOCK_SIZE;
            *sample = (uint8_t)CLAMP(*sample - meant[s] + used[s], 0, 255);
        }
    }
    return wrong;
}

static void score(tally *total, conceal_function *conceal, darn_picture *const *bands,
                  const bool *lost, const loss_kind *kind)
{
    int next = HISTORY_FRAMES + kind->frames;
    g_autoptr(darn_picture) earlier = darn_picture_ref(bands[0]);
    g_autoptr(darn_picture) previous = darn_picture_ref(bands[1]);
    for (int i = HISTORY_FRAMES; i < next; i++) {
        g_autoptr(darn_picture) shown = darn_picture_copy(bands[i]);
        g_autoptr(darn_picture) later =
            kind->next == NEXT_PREDICTED
                ? mispredict(bands[next], bands[next - 1], previous)
                : darn_picture_ref(kind->next == NEXT_TRUE ? bands[next] : NULL);
        darn_conceal_history history = {
            previous, earlier, {later, next - i, kind->next == NEXT_PREDICTED}};
        double start = processor_seconds();
        conceal(shown, lost, &history);
        total->seconds += processor_seconds() - start;
        double mse = darn_mse(bands[i], shown);
        total->psnr_sum_db += darn_psnr_from_mse(MAX(mse, MIN_MSE));
        total->pictures++;
        darn_picture_assign(&earlier, previous);
        darn_picture_assign(&previous, shown);
    }
}

static void run_trial(comparison *result, const loss_kind *kind, darn_picture *const *window,
                      GRand *random)
{
    int columns = darn_macroblocks(window[0]->width);
    int picture_rows = darn_macroblocks(window[0]->height);
    int rows = kind->band_rows > 0 ? MIN(kind->band_rows, picture_rows) : picture_rows;
    int top = g_rand_int_range(random, 0, picture_rows - rows + 1) * DARN_MACROBLOCK_SIZE;
    darn_picture *bands[WINDOW_FRAMES];
    for (int i = 0; i < WINDOW_FRAMES; i++) {
        bands[i] = darn_picture_new(columns * DARN_MACROBLOCK_SIZE, rows * DARN_MACROBLOCK_SIZE);
        darn_picture_cut_band(bands[i], window[i], top);
    }

    int count = columns * rows;
    int length = kind->slice ? g_rand_int_range(random, count / 5, count * 2 / 3 + 1) : count;
    int first = g_rand_int_range(random, 0, count - length + 1);
    g_autofree bool *lost = g_new0(bool, count);
    for (int i = first; i < first + length; i++)
        lost[i] = true;

    score(&result->copy, conceal_by_copy, bands, lost, kind);
    score(&result->conceal, darn_conceal, bands, lost, kind);
    for (int i = 0; i < WINDOW_FRAMES; i++)
        darn_picture_unref(bands[i]);
}

static void print_row(const char *clip, const loss_kind *kind, const comparison *result)
{
    double copy_db = result->copy.psnr_sum_db / result->copy.pictures;
    double conceal_db = result->conceal.psnr_sum_db / result->conceal.pictures;
    printf("%-26s %-16s %7.2f %7.2f %+6.2f %7.3f %7.1f\n", clip, kind->name, copy_db, conceal_db,
           conceal_db - copy_db, 1e3 * result->conceal.seconds / result->conceal.pictures,
           result->conceal.seconds / result->copy.seconds);
}

static bool measure_clip(const char *path, GError **error)
{
    g_autoptr(darn_source) source = darn_source_open(path, NULL, error);
    if (!source)
        return false;

    g_autoptr(GRand) random = g_rand_new_with_seed(SEED);
    g_autoptr(GPtrArray) window =
        g_ptr_array_new_with_free_func((GDestroyNotify)darn_picture_unref);
    comparison results[G_N_ELEMENTS(kinds)] = {0};
    darn_picture *picture = NULL;
    darn_source_result status;
    while ((status = darn_source_read(source, &picture, error)) == DARN_SOURCE_PICTURE) {
        g_ptr_array_add(window, picture);
        if (window->len < FRAMES_PER_TRIAL)
            continue;
        for (size_t k = 0; k < G_N_ELEMENTS(kinds); k++)
            run_trial(&results[k], &kinds[k], (darn_picture **)window->pdata, random);
        g_ptr_array_set_size(window, 0);
    }
    if (status == DARN_SOURCE_ERROR)
        return false;
    if (results[0].copy.pictures == 0)
        return darn_fail(error, "\"%s\" is too short: give a clip of at least %d frames", path,
                         FRAMES_PER_TRIAL);

    g_autofree char *name = g_path_get_basename(path);
    for (size_t k = 0; k < G_N_ELEMENTS(kinds); k++)
        print_row(name, &kinds[k], &results[k]);
    return true;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fprintf(stderr, "usage: %s CLIP...   (\"test\" is the built-in scene)\n", argv[0]);
        return 2;
    }
    printf("%-26s %-16s %7s %7s %6s %7s %7s\n", "clip", "loss", "copy dB", "darn dB", "gain",
           "darn ms", "x copy");
    for (int i = 1; i < argc; i++) {
        g_autoptr(GError) error = NULL;
        if (!measure_clip(argv[i], &error)) {
            fprintf(stderr, "%s: %s\n", argv[0], error->message);
            return 1;
        }
    }
    return 0;
}
