#include "tools/lab/meter.h"

#include <isa-l/crc64.h>
#include <math.h>

#include "common/gob_layout.h"
#include "common/quality/freeze.h"
#include "common/quality/pool.h"
#include "common/scale.h"

/* More than can pass between a frame's capture and its becoming correct. */
#define REMEMBERED_FRAMES 4096

/* Until a packet has crossed the path, its delay is taken to be at most this. */
#define MAX_PATH_DELAY (5 * DARN_SECOND)

typedef struct {
    darn_instant captured_at;
    uint64_t coded[DARN_MAX_GOBS]; /* checksums of the encoder's reconstruction */
    uint64_t shown[DARN_MAX_GOBS]; /* and of that at the source's size */
    int correct_gobs;
} frame_record;

struct darn_meter {
    darn_meter_config config;
    darn_gob_layout layout;
    darn_duration path_delay;
    frame_record records[REMEMBERED_FRAMES];
    int64_t captured;
    GQueue sources; /* of the frames not yet judged */
    darn_picture *screen;

    darn_score *score;
    darn_freeze freeze;
    GArray *delays_ms; /* of double */
    int64_t damaged;
    int64_t mismatches;
};

darn_meter *darn_meter_new(const darn_meter_config *config)
{
    darn_meter *meter = g_new0(darn_meter, 1);
    meter->config = *config;
    meter->layout = (darn_gob_layout){config->format.width, config->format.height, config->gobs};
    meter->path_delay = MAX_PATH_DELAY;
    meter->screen = darn_picture_new_grey(config->format.width, config->format.height);
    meter->score = darn_score_new(&config->format, config->metrics);
    meter->delays_ms = g_array_new(false, false, sizeof(double));
    return meter;
}

void darn_meter_free(darn_meter *meter)
{
    if (!meter)
        return;
    g_queue_clear_full(&meter->sources, (GDestroyNotify)darn_picture_unref);
    darn_picture_unref(meter->screen);
    darn_score_free(meter->score);
    g_array_unref(meter->delays_ms);
    g_free(meter);
}

static frame_record *record_of(darn_meter *meter, darn_frame_id frame)
{
    return &meter->records[frame % REMEMBERED_FRAMES];
}

/* Of the samples in a rectangle that starts at the left of row `top`. */
static uint64_t checksum(const darn_picture *picture, int top, darn_size size)
{
    uint64_t sum = 0;
    for (int p = 0; p < DARN_PLANES; p++) {
        int shift = p > 0;
        for (int y = 0; y < (size.height + shift) >> shift; y++)
            sum = crc64_ecma_refl(sum, darn_plane_row(&picture->planes[p], (top >> shift) + y),
                                  (size.width + shift) >> shift);
    }
    return sum;
}

static bool is_scaled(const darn_picture *band, darn_size visible)
{
    return !darn_size_equal(darn_size_padded(darn_picture_size(band)), darn_size_padded(visible));
}

/* Padding is left out, since a standard decoder does not give it. */
static uint64_t coded_checksum(const darn_picture *band, darn_size visible)
{
    return checksum(band, 0, is_scaled(band, visible) ? darn_picture_size(band) : visible);
}

static darn_frame_id next_to_judge(const darn_meter *meter)
{
    return meter->captured - meter->sources.length;
}

static darn_instant deadline_of(darn_meter *meter, darn_frame_id frame)
{
    return record_of(meter, frame)->captured_at + meter->path_delay + meter->config.latency;
}

static void judge_next(darn_meter *meter, const darn_shown_frame *shown)
{
    darn_screen screen = {.frame = next_to_judge(meter), .picture = meter->screen, .shown = shown};
    g_autoptr(darn_picture) source = g_queue_pop_head(&meter->sources);
    screen.source = source;
    screen.captured_at = record_of(meter, screen.frame)->captured_at;
    for (int gob = 0; gob < meter->layout.gobs; gob++) {
        if (checksum(meter->screen, darn_gob_top(&meter->layout, gob),
                     darn_gob_size(&meter->layout, gob)) !=
            record_of(meter, screen.frame)->shown[gob])
            screen.damaged_gobs |= 1U << gob;
    }
    meter->damaged += screen.damaged_gobs != 0;
    darn_score_add(meter->score, source, meter->screen);
    meter->config.on_screen(meter->config.context, &screen);
}

static void judge_overdue(darn_meter *meter, darn_instant now)
{
    /* RTP timestamps and the receiver's rounding of them are this coarse. */
    const darn_duration tick = 25;
    while (meter->sources.length > 0 && deadline_of(meter, next_to_judge(meter)) + tick < now)
        judge_next(meter, NULL);
}

void darn_meter_note_path_delay(darn_meter *meter, darn_duration delay)
{
    meter->path_delay = MIN(meter->path_delay, MAX(delay, meter->config.mean_delay));
}

void darn_meter_note_capture(darn_meter *meter, const darn_picture *picture, darn_instant now)
{
    judge_overdue(meter, now);
    /* If the sender skips the frame, the right picture to show is still the one before. */
    frame_record *record = record_of(meter, meter->captured);
    if (meter->captured > 0)
        *record = *record_of(meter, meter->captured - 1);
    record->captured_at = now;
    record->correct_gobs = 0;
    g_queue_push_tail(&meter->sources, darn_picture_ref(picture));
    meter->captured++;
}

void darn_meter_note_coded(darn_meter *meter, const darn_coded_gob *gob)
{
    frame_record *record = record_of(meter, gob->frame);
    darn_size visible = darn_gob_size(&meter->layout, gob->gob);
    record->shown[gob->gob] = record->coded[gob->gob] =
        coded_checksum(gob->reconstruction, visible);
    if (!is_scaled(gob->reconstruction, visible))
        return;
    g_autoptr(darn_picture) shown =
        darn_scaled_gob(gob->reconstruction, darn_size_padded(visible), visible);
    record->shown[gob->gob] = checksum(shown, 0, visible);
}

void darn_meter_note_correct(darn_meter *meter, darn_frame_id frame, int gob,
                             const darn_picture *picture, darn_instant now)
{
    frame_record *record = record_of(meter, frame);
    meter->mismatches +=
        coded_checksum(picture, darn_gob_size(&meter->layout, gob)) != record->coded[gob];
    if (++record->correct_gobs == meter->layout.gobs) {
        double delay_ms = darn_milliseconds(now - record->captured_at);
        g_array_append_val(meter->delays_ms, delay_ms);
    }
}

void darn_meter_note_shown(darn_meter *meter, const darn_shown_frame *shown, darn_instant now)
{
    judge_overdue(meter, now);
    darn_picture_assign(&meter->screen, shown->picture);
    if (shown->fresh)
        darn_freeze_add(&meter->freeze, now);
    while (meter->sources.length > 0 && next_to_judge(meter) <= shown->frame)
        judge_next(meter, next_to_judge(meter) == shown->frame ? shown : NULL);
}

darn_meter_reading darn_meter_finish(darn_meter *meter)
{
    judge_overdue(meter, DARN_NEVER);
    GArray *delays = meter->delays_ms;

    darn_instant end = meter->captured > 0 ? deadline_of(meter, meter->captured - 1) : 0;
    return (darn_meter_reading){
        .score = darn_score_summarise(meter->score),
        .damaged_pct = 100.0 * (double)meter->damaged / (double)MAX(meter->captured, 1),
        .freeze_pct = 100 * darn_freeze_share(&meter->freeze, end),
        .delay_p95_ms =
            delays->len > 0 ? darn_percentile((void *)delays->data, delays->len, 0.95) : NAN,
        .mismatches = meter->mismatches,
    };
}
