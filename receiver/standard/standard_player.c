#include "receiver/standard/standard_player.h"

#include <math.h>

#include "protocol/h264_payload.h"
#include "receiver/standard/standard_decoder.h"

#define UNTOLD_FPS 30
/* How many frames a timestamp may be off the frame rate before one is repeated or dropped. More
 * than a half, so that a camera's jitter does neither. */
#define SLACK_FRAMES 0.75
/* A timestamp further than this from the last is a new beginning, and no gap to fill. */
#define MAX_GAP_SECONDS 5
/* Nor do repeats put the output further than this ahead of the clock. */
#define MAX_LEAD (10 * DARN_SECOND)

struct darn_standard_player {
    const darn_sdp *sdp;
    darn_on_damage on_damage;
    darn_standard_decoder *decoder;
    darn_access_unit unit;
    darn_peer_clock timestamps;
    int64_t ticks; /* the unit's timestamp, widened */
    bool unit_damaged;
    bool introduced; /* the decoder has had the description's parameter sets */
    bool needs_key_frame;
    int64_t damaged_from; /* pictures with timestamps in this range are not to be trusted */
    int64_t damaged_until;

    darn_video_format format;
    darn_decoded_picture waiting;
    darn_picture *shown;
    darn_frame_id frames;
    bool anchored;
    double origin_s; /* the timestamp of frame 0, were the stream unbroken */
    darn_instant began_at;
    darn_instant fed_at;
};

darn_standard_player *darn_standard_player_new(const darn_sdp *sdp, darn_on_damage on_damage,
                                               GError **error)
{
    darn_standard_decoder *decoder = darn_standard_decoder_new(error);
    if (!decoder)
        return NULL;
    darn_standard_player *player = g_new0(darn_standard_player, 1);
    player->sdp = sdp;
    player->on_damage = on_damage;
    player->decoder = decoder;
    player->unit = darn_access_unit_make();
    return player;
}

void darn_standard_player_free(darn_standard_player *player)
{
    if (!player)
        return;
    darn_standard_decoder_free(player->decoder);
    darn_access_unit_clear(&player->unit);
    darn_picture_unref(player->waiting.picture);
    darn_picture_unref(player->shown);
    g_free(player);
}

void darn_standard_player_restart(darn_standard_player *player)
{
    darn_access_unit_reset(&player->unit);
    player->timestamps = (darn_peer_clock){0};
    player->unit_damaged = player->introduced = player->anchored = false;
}

static void note_damage(darn_standard_player *player)
{
    if (!player->needs_key_frame)
        player->damaged_from = player->ticks;
    player->damaged_from = MIN(player->damaged_from, player->ticks);
    player->damaged_until = INT64_MAX;
    player->needs_key_frame = true;
}

static void decode_unit(darn_standard_player *player, darn_instant now)
{
    darn_access_unit *unit = &player->unit;
    player->unit_damaged |= darn_access_unit_drop_partial(unit);
    bool decoded = unit->stream->len > 0 &&
                   darn_standard_decoder_put(player->decoder, darn_span_of_array(unit->stream),
                                             player->ticks, now);
    if (player->unit_damaged || (!decoded && unit->has_slice) ||
        (!player->introduced && !unit->has_idr)) {
        note_damage(player);
    } else if (unit->has_idr && player->needs_key_frame) {
        player->needs_key_frame = false;
        player->damaged_until = player->ticks;
    }
    darn_access_unit_reset(unit);
    player->unit_damaged = false;
    player->introduced = true;
    player->fed_at = now;
}

void darn_standard_player_put(darn_standard_player *player, const darn_rtp_packet *packet,
                              bool follows_loss, darn_instant now)
{
    darn_access_unit *unit = &player->unit;
    player->unit_damaged |= follows_loss;
    if (follows_loss)
        darn_access_unit_drop_partial(unit);
    if (packet->payload.size == 0)
        return; /* padding, which probes the path */

    /* The marker is a mere hint that a picture ends (RFC 6184, 5.1), and may be lost. */
    int64_t ticks =
        darn_peer_clock_widen(&player->timestamps, packet->timestamp, darn_rtp_ticks(now));
    if (ticks != player->ticks && unit->stream->len > 0) {
        decode_unit(player, now);
        player->unit_damaged = follows_loss;
    }
    player->ticks = ticks;
    const GPtrArray *sets = player->sdp->parameter_sets;
    if (!player->introduced && unit->stream->len == 0) {
        for (guint i = 0; i < sets->len; i++)
            darn_access_unit_add(unit, darn_span_of_bytes(sets->pdata[i]));
    }
    player->unit_damaged |= !darn_access_unit_add(unit, packet->payload);
    if (packet->marker)
        decode_unit(player, now);
}

void darn_standard_player_finish(darn_standard_player *player, darn_instant now)
{
    if (player->unit.stream->len > 0)
        decode_unit(player, now);
    darn_standard_decoder_drain(player->decoder);
}

/* The stream's own rate is exact, unless it is just the encoder's time base. */
static darn_ratio choose_frame_rate(darn_ratio coded, double described_fps)
{
    double coded_fps = coded.denominator > 0 ? (double)coded.numerator / coded.denominator : 0;
    bool described = described_fps >= 1;
    if (described ? fabs(coded_fps - described_fps) < 0.01
                  : coded_fps >= 1 && coded_fps <= DARN_MAX_FPS)
        return coded;
    return described ? (darn_ratio){(int)lround(1000 * described_fps), 1000}
                     : (darn_ratio){UNTOLD_FPS, 1};
}

/* How many frames after the next one the waiting picture belongs. */
static double frames_early(darn_standard_player *player)
{
    if (player->frames == 0) {
        player->format = player->waiting.format;
        player->format.frame_rate = choose_frame_rate(player->format.frame_rate, player->sdp->fps);
        player->began_at = player->fed_at;
    }
    darn_duration output = darn_video_format_duration(&player->format, player->frames);
    double origin_s = darn_seconds(darn_rtp_duration(player->waiting.ticks) - output);
    if (!player->anchored || fabs(origin_s - player->origin_s) > MAX_GAP_SECONDS ||
        (origin_s > player->origin_s && output > player->fed_at - player->began_at + MAX_LEAD))
        player->origin_s = origin_s;
    player->anchored = true;
    return (origin_s - player->origin_s) * darn_video_format_fps(&player->format);
}

bool darn_standard_player_take(darn_standard_player *player, darn_shown_frame *shown)
{
    darn_decoded_picture *waiting = &player->waiting;
    while (waiting->picture || darn_standard_decoder_take(player->decoder, waiting)) {
        double early = frames_early(player);
        bool is_due = early <= SLACK_FRAMES;
        bool damaged =
            waiting->ticks >= player->damaged_from && waiting->ticks < player->damaged_until;
        bool holds = damaged && player->shown && player->on_damage == DARN_ON_DAMAGE_HOLD;
        bool fresh = is_due && !holds;
        if (fresh)
            darn_picture_assign(&player->shown, waiting->picture);
        if (is_due)
            darn_picture_assign(&waiting->picture, NULL);
        if (early < -SLACK_FRAMES)
            continue;
        darn_gob_state harm = fresh ? DARN_GOB_PROPAGATED : DARN_GOB_CONCEALED;
        *shown = (darn_shown_frame){
            .frame = player->frames++,
            .picture = player->shown,
            .fresh = fresh,
            .damaged = damaged,
            .captured = DARN_LONG_AGO,
            .timestamp =
                (uint32_t)(waiting->ticks - darn_rtp_ticks(darn_video_format_duration(
                                                &player->format, is_due ? 0 : llround(early)))),
            .gobs = 1,
            .states = {damaged ? harm : DARN_GOB_CORRECT},
            .distances = {is_due ? !waiting->is_intra : -1},
        };
        return true;
    }
    return false;
}

bool darn_standard_player_needs_key_frame(const darn_standard_player *player)
{
    return player->needs_key_frame;
}

const darn_video_format *darn_standard_player_format(const darn_standard_player *player)
{
    return player->frames > 0 ? &player->format : NULL;
}

const GError *darn_standard_player_refusal(const darn_standard_player *player)
{
    return darn_standard_decoder_refusal(player->decoder);
}
