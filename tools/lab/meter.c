#include "tools/lab/meter.h"

#include <isa-l/crc64.h>
#include <math.h>
#include <string.h>

#include "common/gob_layout.h"
#include "common/importance/visibility_rater.h"
#include "common/quality/freeze.h"
#include "common/quality/tally.h"
#include "common/quality/viewer.h"
#include "common/scale.h"

/* More than can pass between a frame's capture and its becoming correct. */
#define REMEMBERED_FRAMES 4096

/* Until a packet has crossed the path, its delay is taken to be at most this. */
#define MAX_PATH_DELAY (5 * DARN_SECOND)

/* The receiver learns the sender's clock from reports, in their ticks. */
#define SYNC_MARGIN DARN_MILLISECOND

typedef struct {
    darn_instant captured_at;
    uint64_t coded[DARN_MAX_GOBS]; /* checksums of the encoder's reconstruction */
    int correct_gobs;
} frame_record;

typedef struct {
    darn_picture *source;
    darn_picture *bands[DARN_MAX_GOBS]; /* the encoder's reconstruction, at the source's size */
} frame_pictures;

struct darn_meter {
    darn_meter_config config;
    darn_gob_layout layout;
    darn_duration path_delay;
    darn_lag sound_lag;
    frame_record records[REMEMBERED_FRAMES];
    int64_t captured;
    GQueue waiting;         /* of frame_pictures, for the frames not yet judged */
    frame_pictures *judged; /* those of the frame before them, or NULL */
    darn_picture *screen;

    darn_score *score;
    darn_freeze freeze;
    darn_tally delays_ms;
    int64_t damaged;
    double visible_frames;
    int64_t mismatches;
};

static void free_pictures(gpointer data)
{
    frame_pictures *pictures = data;
    darn_picture_unref(pictures->source);
    for (int gob = 0; gob < DARN_MAX_GOBS; gob++)
        darn_picture_unref(pictures->bands[gob]);
    g_free(pictures);
}

darn_meter *darn_meter_new(const darn_meter_config *config)
{
    darn_meter *meter = g_new0(darn_meter, 1);
    meter->config = *config;
    meter->layout = (darn_gob_layout){config->format.width, config->format.height, config->gobs};
    meter->path_delay = MAX_PATH_DELAY;
    meter->sound_lag = DARN_NO_LAG;
    meter->screen = darn_picture_new_grey(config->format.width, config->format.height);
    meter->score = darn_score_new(&config->format, config->metrics);
    return meter;
}

void darn_meter_free(darn_meter *meter)
{
    if (!meter)
        return;
    g_queue_clear_full(&meter->waiting, free_pictures);
    g_clear_pointer(&meter->judged, free_pictures);
    darn_picture_unref(meter->screen);
    darn_score_free(meter->score);
    darn_tally_clear(&meter->delays_ms);
    g_free(meter);
}

static frame_record *record_of(darn_meter *meter, darn_frame_id frame)
{
    return &meter->records[frame % REMEMBERED_FRAMES];
}

/* Of the samples in a rectangle at the top left. */
static uint64_t checksum(const darn_picture *picture, darn_size size)
{
    uint64_t sum = 0;
    for (int p = 0; p < DARN_PLANES; p++) {
        int shift = p > 0;
        for (int y = 0; y < (size.height + shift) >> shift; y++)
            sum = crc64_ecma_refl(sum, darn_plane_row(&picture->planes[p], y),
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
    return checksum(band, is_scaled(band, visible) ? darn_picture_size(band) : visible);
}

static darn_frame_id next_to_judge(const darn_meter *meter)
{
    return meter->captured - meter->waiting.length;
}

static darn_instant deadline_of(darn_meter *meter, darn_frame_id frame)
{
    return record_of(meter, frame)->captured_at +
           MAX(meter->path_delay + meter->config.latency, meter->sound_lag + SYNC_MARGIN);
}

/* A band that was never coded is not on screen. */
static bool shows_band(const darn_meter *meter, int gob, const darn_picture *band)
{
    darn_picture shown = darn_picture_view_band(meter->screen, darn_gob_top(&meter->layout, gob),
                                                darn_gob_height(&meter->layout, gob));
    for (int p = 0; band && p < DARN_PLANES; p++) {
        const darn_plane *plane = &shown.planes[p];
        for (int y = 0; y < plane->height; y++) {
            if (memcmp(darn_plane_row(plane, y), darn_plane_row(&band->planes[p], y),
                       plane->width) != 0)
                return false;
        }
    }
    return band != NULL;
}

static double visibility_of_damage(const darn_meter *meter, const frame_pictures *pictures)
{
    g_autoptr(darn_picture) intended = darn_picture_copy(pictures->source);
    for (int gob = 0; gob < meter->layout.gobs && pictures->bands[gob]; gob++)
        darn_picture_paste_band(intended, pictures->bands[gob], darn_gob_top(&meter->layout, gob));
    const darn_picture *before = (meter->judged ? meter->judged : pictures)->source;
    return darn_visibility_of_picture(before, pictures->source, intended, meter->screen).visibility;
}

static void judge_next(darn_meter *meter, const darn_shown_frame *shown)
{
    darn_screen screen = {.frame = next_to_judge(meter), .picture = meter->screen, .shown = shown};
    frame_pictures *pictures = g_queue_pop_head(&meter->waiting);
    screen.source = pictures->source;
    screen.captured_at = record_of(meter, screen.frame)->captured_at;
    for (int gob = 0; gob < meter->layout.gobs; gob++)
        screen.damaged_gobs |= (uint32_t)!shows_band(meter, gob, pictures->bands[gob]) << gob;
    if (screen.damaged_gobs != 0) {
        meter->damaged++;
        meter->visible_frames += visibility_of_damage(meter, pictures);
    }
    darn_score_add(meter->score, screen.source, meter->screen);
    meter->config.on_screen(meter->config.context, &screen);
    g_clear_pointer(&meter->judged, free_pictures);
    meter->judged = pictures;
}

static void judge_overdue(darn_meter *meter, darn_instant now)
{
    /* RTP timestamps and the receiver's rounding of them are this coarse. */
    const darn_duration tick = 25;
    while (meter->waiting.length > 0 && deadline_of(meter, next_to_judge(meter)) + tick < now)
        judge_next(meter, NULL);
}

void darn_meter_note_path_delay(darn_meter *meter, darn_duration delay)
{
    meter->path_delay = MIN(meter->path_delay, MAX(delay, meter->config.mean_delay));
}

void darn_meter_note_sound_lag(darn_meter *meter, darn_lag lag)
{
    meter->sound_lag = lag;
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
    const frame_pictures *before =
        meter->waiting.length > 0 ? g_queue_peek_tail(&meter->waiting) : meter->judged;
    frame_pictures *pictures = g_new0(frame_pictures, 1);
    pictures->source = darn_picture_ref(picture);
    for (int gob = 0; before && gob < meter->layout.gobs; gob++)
        pictures->bands[gob] = darn_picture_ref(before->bands[gob]);
    g_queue_push_tail(&meter->waiting, pictures);
    meter->captured++;
}

void darn_meter_note_coded(darn_meter *meter, const darn_coded_gob *gob)
{
    frame_record *record = record_of(meter, gob->frame);
    darn_size visible = darn_gob_size(&meter->layout, gob->gob);
    record->coded[gob->gob] = coded_checksum(gob->reconstruction, visible);
    frame_pictures *pictures = g_queue_peek_tail(&meter->waiting);
    darn_picture_unref(pictures->bands[gob->gob]);
    pictures->bands[gob->gob] =
        darn_scaled_gob(gob->reconstruction, darn_size_padded(visible), visible);
}

void darn_meter_note_correct(darn_meter *meter, darn_frame_id frame, int gob,
                             const darn_picture *picture, darn_instant now)
{
    frame_record *record = record_of(meter, frame);
    meter->mismatches +=
        coded_checksum(picture, darn_gob_size(&meter->layout, gob)) != record->coded[gob];
    if (++record->correct_gobs == meter->layout.gobs) {
        double delay_ms = darn_milliseconds(now - record->captured_at);
        darn_tally_add(&meter->delays_ms, delay_ms);
    }
}

void darn_meter_note_shown(darn_meter *meter, const darn_shown_frame *shown, darn_instant now)
{
    judge_overdue(meter, now);
    darn_picture_assign(&meter->screen, shown->picture);
    if (shown->fresh)
        darn_freeze_add(&meter->freeze, now);
    while (meter->waiting.length > 0 && next_to_judge(meter) <= shown->frame)
        judge_next(meter, next_to_judge(meter) == shown->frame ? shown : NULL);
}

darn_meter_reading darn_meter_finish(darn_meter *meter)
{
    judge_overdue(meter, DARN_NEVER);
    darn_instant end = meter->captured > 0 ? deadline_of(meter, meter->captured - 1) : 0;
    darn_score_summary score = darn_score_summarise(meter->score);
    double frames = (double)MAX(meter->captured, 1);
    double frozen = darn_freeze_share(&meter->freeze, end);
    return (darn_meter_reading){
        .score = score,
        .viewer_score = darn_viewer_score(score.psnr_mean, meter->visible_frames / frames, frozen),
        .damaged_pct = 100 * (double)meter->damaged / frames,
        .visible_damage_pct = 100 * meter->visible_frames / frames,
        .freeze_pct = 100 * frozen,
        .delay_p95_ms = darn_tally_percentile(&meter->delays_ms, 0.95),
        .mismatches = meter->mismatches,
    };
}
