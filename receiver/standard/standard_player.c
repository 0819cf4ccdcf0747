#include "receiver/standard/standard_player.h"

#include "receiver/standard/cadence.h"
#include "receiver/standard/damage_tracker.h"
#include "receiver/standard/standard_decoder.h"
#include "receiver/standard/vp8_splitter.h"

/* A decoder holds back 16 frames at most, which may be 32 fields. */
#define RECORDS 64
/* One that it has not given out after so many more is taken never to come. */
#define MAX_REORDERING 8

/* How long the first picture waits for those that check the frame rate. */
#define OPENING_WAIT (150 * DARN_MILLISECOND)

/* What is known of a picture that has gone into the decoder. */
typedef struct {
    int64_t ticks;
    darn_soundness soundness;
    darn_instant arrived_at;
    bool is_out;
    bool is_reference;
    bool begins_stream;
} record;

typedef struct {
    darn_decoded_picture decoded;
    record known;
} waiting_picture;

struct darn_standard_player {
    const darn_sdp *sdp;
    darn_picture_splitter *splitter;
    darn_vp8_splitter vp8_splitter;
    GQueue coded; /* of darn_coded_picture */
    darn_instant fed_at;
    darn_on_damage on_damage;
    bool is_finishing;
    bool is_drained;

    darn_standard_decoder *decoder;
    bool decodes_vp8;
    darn_damage_tracker tracker;
    record records[RECORDS]; /* by serial number */
    int64_t serials;
    int64_t stream_began_with; /* serial numbers, like the next */
    int64_t recovered_with;

    GQueue waiting; /* of waiting_picture, in the order of display */
    darn_video_format format;
    darn_cadence cadence;
    darn_picture *shown;
    bool shows_damage;
    bool is_placed;  /* the first that waits, */
    int64_t repeats; /* after so many more of the one that is shown */
};

static void free_waiting(gpointer data)
{
    darn_picture_unref(((waiting_picture *)data)->decoded.picture);
    g_free(data);
}

darn_standard_player *darn_standard_player_new(const darn_sdp *sdp, darn_on_damage on_damage,
                                               GError **error)
{
    darn_standard_decoder *decoder = darn_standard_decoder_new(false, error);
    if (!decoder)
        return NULL;
    darn_standard_player *player = g_new0(darn_standard_player, 1);
    player->sdp = sdp;
    player->on_damage = on_damage;
    player->decoder = decoder;
    player->splitter = darn_picture_splitter_new(sdp->parameter_sets);
    return player;
}

void darn_standard_player_free(darn_standard_player *player)
{
    if (!player)
        return;
    darn_picture_splitter_free(player->splitter);
    darn_vp8_splitter_clear(&player->vp8_splitter);
    g_queue_clear_full(&player->coded, (GDestroyNotify)darn_coded_picture_free);
    darn_standard_decoder_free(player->decoder);
    g_queue_clear_full(&player->waiting, free_waiting);
    darn_picture_unref(player->shown);
    g_free(player);
}

static void collect(darn_standard_player *player)
{
    for (darn_coded_picture *picture; (picture = darn_picture_splitter_take(player->splitter));)
        g_queue_push_tail(&player->coded, picture);
}

void darn_standard_player_restart(darn_standard_player *player)
{
    darn_picture_splitter_restart(player->splitter);
    darn_vp8_splitter_clear(&player->vp8_splitter);
    collect(player);
    player->stream_began_with = player->serials + player->coded.length;
}

void darn_standard_player_put(darn_standard_player *player, const darn_rtp_packet *packet,
                              int64_t missing, darn_instant now)
{
    player->fed_at = now;
    if (packet->payload_type == player->sdp->payload_type) {
        darn_picture_splitter_put(player->splitter, packet, missing, now);
        collect(player);
        return;
    }
    darn_coded_picture *picture =
        darn_vp8_splitter_put(&player->vp8_splitter, packet, missing, now);
    if (picture)
        g_queue_push_tail(&player->coded, picture);
}

static darn_instant opening_ends_at(const darn_standard_player *player)
{
    const waiting_picture *first = player->waiting.head ? player->waiting.head->data : NULL;
    return first && player->format.width == 0 ? first->known.arrived_at + OPENING_WAIT : DARN_NEVER;
}

darn_instant darn_standard_player_next_deadline(const darn_standard_player *player)
{
    return MIN(darn_picture_splitter_flush_at(player->splitter), opening_ends_at(player));
}

bool darn_standard_player_wait(darn_standard_player *player, darn_instant now)
{
    if (now < darn_picture_splitter_flush_at(player->splitter))
        return false;
    darn_picture_splitter_flush(player->splitter);
    collect(player);
    return true;
}

void darn_standard_player_finish(darn_standard_player *player)
{
    darn_picture_splitter_flush(player->splitter);
    collect(player);
    player->is_finishing = true;
}

/* If libavcodec lacks the other decoder, the present one refuses the pictures. */
static void follow_codec(darn_standard_player *player, bool is_vp8)
{
    darn_standard_decoder *other =
        is_vp8 != player->decodes_vp8 ? darn_standard_decoder_new(is_vp8, NULL) : NULL;
    if (!other)
        return;
    darn_standard_decoder_free(player->decoder);
    player->decoder = other;
    player->decodes_vp8 = is_vp8;
}

static void decode(darn_standard_player *player, const darn_coded_picture *picture)
{
    follow_codec(player, picture->is_vp8);
    int64_t serial = player->serials++;
    bool begins_stream = serial == player->stream_began_with;
    if (begins_stream)
        darn_damage_tracker_spoil(&player->tracker);
    darn_soundness before = player->tracker.soundness;
    bool is_whole = darn_standard_decoder_put(player->decoder, darn_span_of_array(picture->stream),
                                              serial, player->fed_at) &&
                    darn_standard_decoder_drew_all(player->decoder);
    darn_soundness soundness = darn_damage_tracker_add(&player->tracker, picture, is_whole);
    if (soundness > before || picture->slice.is_idr)
        player->recovered_with = serial;
    player->records[serial % RECORDS] =
        (record){picture->ticks, soundness, player->fed_at, .begins_stream = begins_stream,
                 .is_reference = picture->slice.is_reference};
}

/* Some senders stamp pictures in the order of decoding. Whichever is shown first takes the earliest
 * timestamp. */
static void take_earliest_stamp(darn_standard_player *player, record *out)
{
    int64_t first = MAX(player->serials - MAX_REORDERING, player->stream_began_with);
    for (int64_t serial = first; serial < player->serials; serial++) {
        record *other = &player->records[serial % RECORDS];
        int64_t ticks = other->ticks;
        if (!other->is_out && ticks < out->ticks) {
            other->ticks = out->ticks;
            out->ticks = ticks;
        }
    }
}

/* Damage that the decoder found shows only now, and reaches all that was decoded since. */
static void spoil_from(darn_standard_player *player, int64_t serial)
{
    int64_t end = player->recovered_with > serial ? player->recovered_with : player->serials;
    for (; serial < end; serial++)
        player->records[serial % RECORDS].soundness = DARN_SOUNDNESS_DAMAGED;
    if (end == player->serials)
        darn_damage_tracker_spoil(&player->tracker);
}

static void take_decoded(darn_standard_player *player, darn_decoded_picture decoded)
{
    int64_t serial = CLAMP(decoded.serial, MAX(player->serials - RECORDS, 0), player->serials - 1);
    record *known = &player->records[serial % RECORDS];
    known->is_out = true;
    if (decoded.is_concealed && known->is_reference)
        spoil_from(player, serial);
    else if (decoded.is_concealed)
        known->soundness = DARN_SOUNDNESS_DAMAGED;
    /* A picture that is shown before a recovery point may predict from before it too. */
    if (serial > player->recovered_with && serial - player->recovered_with < MAX_REORDERING &&
        !player->records[player->recovered_with % RECORDS].is_out)
        known->soundness = DARN_SOUNDNESS_DAMAGED;
    if (decoded.may_be_reordered && serial >= player->stream_began_with)
        take_earliest_stamp(player, known);
    waiting_picture waiting = {decoded, *known};
    g_queue_push_tail(&player->waiting, g_memdup2(&waiting, sizeof waiting));
}

/* Returns false if it has nothing left to work on. */
static bool run_decoder(darn_standard_player *player)
{
    darn_decoded_picture decoded;
    if (darn_standard_decoder_take(player->decoder, &decoded)) {
        take_decoded(player, decoded);
    } else if (player->coded.length > 0) {
        g_autoptr(darn_coded_picture) picture = g_queue_pop_head(&player->coded);
        decode(player, picture);
    } else if (player->is_finishing && !player->is_drained) {
        darn_standard_decoder_drain(player->decoder);
        player->is_drained = true;
    } else {
        return false;
    }
    return true;
}

/* Returns whether the format is settled. */
static bool choose_format(darn_standard_player *player, darn_instant now)
{
    darn_video_format format = ((waiting_picture *)player->waiting.head->data)->decoded.format;
    bool is_told = darn_cadence_rates_agree(format.frame_rate, player->sdp->fps);
    while (!is_told && player->waiting.length < DARN_CADENCE_PICTURES && run_decoder(player))
        continue;
    if (!is_told && player->waiting.length < DARN_CADENCE_PICTURES && !player->is_drained &&
        now < opening_ends_at(player))
        return false;
    int64_t ticks[DARN_CADENCE_PICTURES];
    int count = 0;
    for (const GList *link = player->waiting.head; link; link = link->next)
        ticks[count++] = ((const waiting_picture *)link->data)->known.ticks;
    format.frame_rate = darn_cadence_choose_rate(format.frame_rate, player->sdp->fps, ticks, count);
    player->format = format;
    return true;
}

/* Returns NULL if there is none for now. */
static const waiting_picture *place_next(darn_standard_player *player, darn_instant now)
{
    if (player->is_placed)
        return player->waiting.head->data;
    while (player->waiting.length == 0 && run_decoder(player))
        continue;
    if (player->waiting.length == 0 || (player->format.width == 0 && !choose_format(player, now)))
        return NULL;
    const record *known = &((waiting_picture *)player->waiting.head->data)->known;
    player->cadence.is_anchored &= !known->begins_stream;
    player->repeats =
        darn_cadence_place(&player->cadence, &player->format, known->ticks,
                           known->soundness == DARN_SOUNDNESS_DAMAGED, known->arrived_at);
    return player->waiting.head->data;
}

bool darn_standard_player_take(darn_standard_player *player, darn_instant now,
                               darn_shown_frame *shown)
{
    const waiting_picture *next = place_next(player, now);
    if (!next)
        return false;
    darn_soundness soundness = next->known.soundness;
    bool is_due = player->repeats <= 0;
    bool is_surplus = player->repeats < 0;
    player->cadence.frames += !is_surplus;
    bool holds = soundness == DARN_SOUNDNESS_DAMAGED && player->shown &&
                 player->on_damage == DARN_ON_DAMAGE_HOLD;
    bool fresh = is_due && !holds;
    if (fresh) {
        darn_picture_assign(&player->shown, next->decoded.picture);
        player->shows_damage = soundness != DARN_SOUNDNESS_EXACT;
    }
    bool damaged = player->shows_damage || soundness != DARN_SOUNDNESS_EXACT;
    darn_duration ahead = darn_video_format_duration(&player->format, MAX(player->repeats, 0));
    darn_gob_state harm = fresh ? DARN_GOB_PROPAGATED : DARN_GOB_CONCEALED;
    *shown = (darn_shown_frame){
        .frame = player->cadence.frames - 1,
        .is_surplus = is_surplus,
        .picture = player->shown,
        .fresh = fresh,
        .damaged = damaged,
        .captured = DARN_LONG_AGO,
        .timestamp = (uint32_t)(next->known.ticks - darn_rtp_ticks(ahead)),
        .gobs = 1,
        .states = {damaged ? harm : DARN_GOB_CORRECT},
        .distances = {is_due ? !next->decoded.is_intra : -1},
    };
    player->is_placed = player->repeats-- > 0;
    if (is_due)
        free_waiting(g_queue_pop_head(&player->waiting));
    return true;
}

bool darn_standard_player_needs_key_frame(const darn_standard_player *player)
{
    return player->vp8_splitter.has_loss || (player->tracker.soundness == DARN_SOUNDNESS_DAMAGED &&
                                             player->serials > player->stream_began_with);
}

const darn_video_format *darn_standard_player_format(const darn_standard_player *player)
{
    return player->cadence.frames > 0 ? &player->format : NULL;
}

const GError *darn_standard_player_refusal(const darn_standard_player *player)
{
    return darn_standard_decoder_refusal(player->decoder);
}
