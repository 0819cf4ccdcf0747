#include "receiver/standard/picture_splitter.h"

/* How long a marker waits to be contradicted by another slice of the same picture: while markers
 * have been right, before the first has proved so, and once one has been wrong. */
#define TRUSTED_WAIT (2 * DARN_MILLISECOND)
#define UNPROVEN_WAIT (25 * DARN_MILLISECOND)
#define DISTRUSTED_WAIT (250 * DARN_MILLISECOND)

/* Some senders share one counter between streams, or jump in it. Where more than one packet in this
 * many follows a gap, or the gap is longer than a picture is likely to be, fragments are joined
 * across it. The picture still counts as damaged. */
#define HABITUAL_GAPS 3
#define JUMP_PACKETS 64
#define GAP_MEMORY_PACKETS 64.0

#define NAL_FORBIDDEN_BIT 0x80

struct darn_picture_splitter {
    darn_access_unit unit; /* the NAL units of one packet, or the fragments of one */
    darn_outline outline;
    darn_peer_clock timestamps;
    int64_t ticks;
    double packets;
    double gaps;

    darn_coded_picture *open;
    /* What has come since its last slice. Some senders repeat such units before every slice, so
     * only the next one tells whose they are. */
    darn_coded_picture *ahead;
    bool has_loss;      /* since the last NAL unit */
    bool owes_pps;      /* an SPS has come, and no PPS or slice since */
    bool lacks_pps;     /* a loss fell there, and the decoder may have an outdated one */
    bool has_loose_pps; /* one has come before a predicted picture */
    bool has_new_pps;   /* since the last slice */
    int64_t missing;    /* packets, likewise */
    GQueue closed;      /* of darn_coded_picture */

    darn_instant marked_at; /* if a marker came after the last slice; else DARN_NEVER */
    darn_duration marker_wait;
    bool ended_by_marker; /* the last picture, and no slice has come since */
    darn_slice_outline last_slice;
};

darn_coded_picture *darn_coded_picture_new(void)
{
    darn_coded_picture *picture = g_new0(darn_coded_picture, 1);
    picture->stream = g_byte_array_new();
    return picture;
}

void darn_coded_picture_free(darn_coded_picture *picture)
{
    g_byte_array_unref(picture->stream);
    g_free(picture);
}

static bool has_loss_since_slice(const darn_picture_splitter *splitter)
{
    return splitter->has_loss || splitter->ahead->follows_loss;
}

static void close_picture(darn_picture_splitter *splitter)
{
    /* Without a marker, what was lost after the last slice may have been the rest. */
    splitter->open->is_flawed |=
        has_loss_since_slice(splitter) && splitter->marked_at == DARN_NEVER;
    splitter->ended_by_marker = splitter->marked_at != DARN_NEVER;
    splitter->marked_at = DARN_NEVER;
    g_queue_push_tail(&splitter->closed, splitter->open);
    splitter->open = splitter->ahead;
    splitter->ahead = darn_coded_picture_new();
}

static void append_units(darn_coded_picture *picture, darn_span units, bool needs_start_code)
{
    if (picture->stream->len + units.size > DARN_MAX_ACCESS_UNIT_BYTES) {
        picture->is_flawed = true;
        return;
    }
    if (needs_start_code)
        darn_nal_append_start_code(picture->stream);
    g_byte_array_append(picture->stream, units.data, (guint)units.size);
}

static void extend_picture(darn_picture_splitter *splitter)
{
    g_autoptr(darn_coded_picture) ahead = splitter->ahead;
    splitter->ahead = darn_coded_picture_new();
    splitter->open->is_flawed |= ahead->is_flawed || ahead->follows_loss;
    append_units(splitter->open, darn_span_of_array(ahead->stream), false);
}

static bool continues_picture(const darn_picture_splitter *splitter,
                              const darn_slice_outline *slice)
{
    const darn_slice_outline *last = &splitter->last_slice;
    return slice->first_macroblock > last->first_macroblock && slice->is_idr == last->is_idr &&
           slice->frame_num == last->frame_num && slice->is_reference == last->is_reference &&
           !(has_loss_since_slice(splitter) && splitter->ticks != splitter->open->ticks);
}

static void take_slice(darn_picture_splitter *splitter, darn_slice_outline slice)
{
    bool continues = continues_picture(splitter, &slice);
    if (splitter->open->slices > 0 && continues)
        extend_picture(splitter);
    else if (splitter->open->slices > 0)
        close_picture(splitter);
    darn_coded_picture *picture = splitter->open;
    bool was_marked =
        picture->slices > 0 ? splitter->marked_at != DARN_NEVER : splitter->ended_by_marker;
    if (was_marked && continues)
        splitter->marker_wait = DISTRUSTED_WAIT;
    else if (was_marked && splitter->marker_wait == UNPROVEN_WAIT)
        splitter->marker_wait = TRUSTED_WAIT;
    splitter->marked_at = DARN_NEVER;
    splitter->last_slice = slice;

    if (picture->slices++ == 0) {
        picture->ticks = splitter->ticks;
        picture->is_flawed |= slice.first_macroblock != 0;
        splitter->has_loose_pps |= splitter->has_new_pps && !slice.is_intra;
        picture->max_lost_pictures =
            splitter->has_loose_pps ? INT64_MAX : MAX(splitter->missing, 1);
    } else {
        slice.is_intra &= picture->slice.is_intra;
    }
    picture->slice = slice;
    splitter->missing = 0;
    splitter->has_new_pps = false;
    picture->is_flawed |= splitter->lacks_pps;
}

static void take_nal(darn_picture_splitter *splitter, darn_span nal)
{
    int type = darn_nal_type_of(nal);
    darn_slice_outline slice;
    bool is_slice = darn_outline_read_slice(&splitter->outline, nal, &slice);
    splitter->lacks_pps =
        type != DARN_NAL_PPS && (splitter->lacks_pps || (splitter->owes_pps && splitter->has_loss));
    splitter->owes_pps =
        type == DARN_NAL_SPS || (splitter->owes_pps && !is_slice && type != DARN_NAL_PPS);
    splitter->has_new_pps |= type == DARN_NAL_PPS;
    if (is_slice)
        take_slice(splitter, slice);

    bool leads = type == DARN_NAL_DELIMITER || type == DARN_NAL_SPS;
    bool is_ahead =
        !is_slice && splitter->open->slices > 0 &&
        (leads || type == DARN_NAL_SEI || type == DARN_NAL_PPS || splitter->ahead->stream->len > 0);
    darn_coded_picture *picture = is_ahead ? splitter->ahead : splitter->open;
    darn_outline_learn(&splitter->outline, nal);
    if (!picture->recovery.is_present)
        picture->recovery = darn_outline_read_recovery(nal);
    picture->follows_loss |= splitter->has_loss;
    bool begins = picture->stream->len == 0 && (leads || (is_slice && !slice.is_intra));
    picture->is_flawed |= nal.data[0] & NAL_FORBIDDEN_BIT || (splitter->has_loss && !begins);
    splitter->has_loss = false;
    append_units(picture, nal, true);
}

/* It goes by start codes, since some cameras put several units in one payload with them. */
static void take_whole_units(darn_picture_splitter *splitter)
{
    darn_access_unit *unit = &splitter->unit;
    darn_span rest = {unit->stream->data, unit->whole_bytes};
    for (darn_span nal; darn_nal_next(&rest, &nal);)
        take_nal(splitter, nal);
    darn_access_unit_remove_whole(unit);
}

darn_picture_splitter *darn_picture_splitter_new(const GPtrArray *parameter_sets)
{
    darn_picture_splitter *splitter = g_new0(darn_picture_splitter, 1);
    splitter->unit = darn_access_unit_make();
    splitter->open = darn_coded_picture_new();
    splitter->ahead = darn_coded_picture_new();
    darn_picture_splitter_restart(splitter);
    for (guint i = 0; i < parameter_sets->len; i++)
        darn_access_unit_add(&splitter->unit, darn_span_of_bytes(parameter_sets->pdata[i]));
    take_whole_units(splitter);
    return splitter;
}

void darn_picture_splitter_restart(darn_picture_splitter *splitter)
{
    darn_picture_splitter_flush(splitter);
    darn_access_unit_drop_partial(&splitter->unit);
    splitter->timestamps = (darn_peer_clock){0};
    splitter->has_loss = splitter->ended_by_marker = false;
    splitter->marked_at = DARN_NEVER;
    splitter->marker_wait = UNPROVEN_WAIT;
    splitter->last_slice.first_macroblock = INT_MAX;
}

void darn_picture_splitter_free(darn_picture_splitter *splitter)
{
    if (!splitter)
        return;
    darn_access_unit_clear(&splitter->unit);
    darn_coded_picture_free(splitter->open);
    darn_coded_picture_free(splitter->ahead);
    g_queue_clear_full(&splitter->closed, (GDestroyNotify)darn_coded_picture_free);
    g_free(splitter);
}

static void note_gap(darn_picture_splitter *splitter, const darn_rtp_packet *packet,
                     int64_t missing)
{
    splitter->packets += 1 - splitter->packets / GAP_MEMORY_PACKETS;
    splitter->gaps += (missing > 0) - splitter->gaps / GAP_MEMORY_PACKETS;
    splitter->has_loss |= missing > 0;
    splitter->missing += missing;
    bool is_miscounted =
        HABITUAL_GAPS * splitter->gaps > splitter->packets || missing > JUMP_PACKETS;
    if (missing > 0 && !(is_miscounted && packet->timestamp == (uint32_t)splitter->ticks))
        darn_access_unit_drop_partial(&splitter->unit);
}

void darn_picture_splitter_put(darn_picture_splitter *splitter, const darn_rtp_packet *packet,
                               int64_t missing, darn_instant now)
{
    note_gap(splitter, packet, missing);
    if (packet->payload.size == 0)
        return; /* padding, which probes the path */
    darn_access_unit *unit = &splitter->unit;
    /* Some senders never set a last fragment's end bit. */
    if (!splitter->has_loss && !darn_payload_continues_nal(packet->payload)) {
        darn_access_unit_keep_partial(unit);
        take_whole_units(splitter);
    }
    if (unit->stream->len == 0)
        splitter->ticks =
            darn_peer_clock_widen(&splitter->timestamps, packet->timestamp, darn_rtp_ticks(now));
    splitter->has_loss |= !darn_access_unit_add(unit, packet->payload);
    take_whole_units(splitter);
    if (packet->marker && splitter->open->slices > 0 && !splitter->has_loss &&
        unit->stream->len == 0 && splitter->ahead->stream->len == 0)
        splitter->marked_at = now;
}

void darn_picture_splitter_flush(darn_picture_splitter *splitter)
{
    if (splitter->open->slices > 0)
        close_picture(splitter);
}

darn_instant darn_picture_splitter_flush_at(const darn_picture_splitter *splitter)
{
    /* The fragments that are coming in may be another slice of it. */
    bool is_pending = splitter->marked_at != DARN_NEVER &&
                      (splitter->unit.stream->len == 0 || splitter->marker_wait == TRUSTED_WAIT);
    return is_pending ? splitter->marked_at + splitter->marker_wait : DARN_NEVER;
}

darn_coded_picture *darn_picture_splitter_take(darn_picture_splitter *splitter)
{
    return g_queue_pop_head(&splitter->closed);
}
