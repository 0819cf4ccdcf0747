#include "sender/encode/coder.h"

#include "protocol/fragment.h"

/* Of a plan's long slices. More would save next to nothing, and lose more with each packet. */
#define LONG_SLICE_PACKETS 8

/* A player that joins late should have a picture in 3 s, and FFmpeg takes over 1 s to probe. */
#define KEY_INTERVAL (1500 * DARN_MILLISECOND)

/* A request that comes sooner after a key frame waits, since key frames starve the others. */
#define MIN_KEY_INTERVAL (300 * DARN_MILLISECOND)

static darn_span keep(darn_coder *coder, darn_span nal)
{
    GBytes *copy = g_bytes_new(nal.data, nal.size);
    g_ptr_array_add(coder->parameter_sets, copy);
    return darn_span_of_bytes(copy);
}

bool darn_coder_open(darn_coder *coder, const darn_video_format *format, const darn_coding *coding,
                     const darn_peer *peer, int gobs, GError **error)
{
    darn_frame_encoder *encoder =
        darn_frame_encoder_new(format, gobs, coding->preset, DARN_QP_PER_MACROBLOCK, error);
    if (!encoder)
        return false;
    darn_frame_encoder_use_threads(encoder, coding->threads);
    if (!peer->exchanges_status)
        darn_frame_encoder_limit_references(encoder, 1);
    darn_gob_layout source = {format->width, format->height, gobs};
    *coder = (darn_coder){
        .source = source,
        .gop = coding->gop,
        .key_interval = peer->joins_unannounced && coding->gop == 0 ? KEY_INTERVAL : 0,
        .hears_reports = peer->exchanges_status,
        .parameter_sets = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref),
        .size_limit = darn_size_limit_make(),
        .size = {format->width, format->height},
        .preset = darn_frame_encoder_get_preset(encoder)->name,
        .encoder = encoder,
        .camera = darn_camera_coder_make(&source),
        .screen = darn_screen_coder_make(&source),
        .last_key_frame = DARN_NO_FRAME,
    };
    for (int gob = 0; gob < gobs; gob++) {
        coder->chains[gob] = darn_reference_chain_new();
        darn_introduction own = darn_frame_encoder_introduction(encoder, gob);
        coder->introductions[gob] =
            (darn_introduction){source, keep(coder, own.sps), keep(coder, own.pps)};
    }
    return true;
}

void darn_coder_close(darn_coder *coder)
{
    darn_frame_encoder_free(coder->encoder);
    darn_change_map_clear(&coder->changes);
    darn_camera_coder_clear(&coder->camera);
    darn_screen_coder_clear(&coder->screen);
    g_clear_pointer(&coder->parameter_sets, g_ptr_array_unref);
    for (int gob = 0; gob < coder->source.gobs; gob++)
        darn_reference_chain_free(coder->chains[gob]);
}

void darn_coder_request_key_frame(darn_coder *coder)
{
    coder->wants_key_frame = true;
}

static bool key_frame_is_due(const darn_coder *coder, const darn_coder_input *input)
{
    darn_duration age = input->now - coder->last_key_at;
    return coder->last_key_frame == DARN_NO_FRAME ||
           (coder->gop > 0 && input->frame - coder->last_key_frame >= coder->gop) ||
           (coder->key_interval > 0 && age >= coder->key_interval) ||
           (coder->wants_key_frame && age >= MIN_KEY_INTERVAL);
}

static bool periodic_frame_is_due(const darn_coder *coder, const darn_coder_input *input)
{
    int64_t distance = input->frame - coder->last_periodic_frame;
    if (input->plan->stretches && input->resending)
        return distance >= DARN_MAX_PTDD;
    return distance >= input->plan->ptdd;
}

/* In ACK mode any frame may become a reference, so both ends hold a round trip's worth. Where that
 * is too many, they keep only every few. */
static bool is_kept(const darn_coder *coder, const darn_coder_input *input)
{
    if (input->plan->repair != DARN_REPAIR_ACK)
        return true;
    int64_t unanswered = input->frame - darn_reference_chain_judged(coder->chains[0]);
    return input->frame - coder->last_periodic_frame > unanswered / (DARN_CHAIN_MAX_PICTURES / 2);
}

static int failed_repairs(const darn_coder *coder, int gob, darn_instant now)
{
    return darn_repair_failures(&coder->last_repairs[gob],
                                coder->hears_reports ? coder->chains[gob] : NULL, now);
}

bool darn_coder_is_stuck(const darn_coder *coder)
{
    bool is_stuck = false;
    for (int gob = 0; gob < coder->source.gobs; gob++)
        is_stuck |= darn_repair_is_stuck(&coder->last_repairs[gob], coder->chains[gob]);
    return is_stuck;
}

static darn_reference hold_reference(darn_reference reference, darn_chain_link *copy)
{
    if (reference.link) {
        *copy = *reference.link;
        darn_picture_ref(copy->picture);
        reference.link = copy;
    }
    return reference;
}

/* What a slice may have beyond its first packet. */
static size_t further_slice_bytes(const darn_coder_input *input)
{
    size_t each = input->packet_bytes - DARN_RTP_HEADER_BYTES - DARN_FRAGMENT_HEADER_BYTES;
    return input->plan->long_slices ? (LONG_SLICE_PACKETS - 1) * each : 0;
}

void darn_coder_plan(const darn_coder *coder, const darn_coder_input *input,
                     darn_coded_frame *coded)
{
    *coded = (darn_coded_frame){
        .frame = input->frame,
        .job = {.is_key = key_frame_is_due(coder, input),
                .disposable = !periodic_frame_is_due(coder, input),
                .ptdd = input->plan->ptdd,
                .planned_at = input->now,
                .ceiling_bytes = input->ceiling_bytes,
                .scale = input->scale,
                .first_rung = coder->size_limit.rung},
        /* A key frame would wipe out what had been refined. */
        .may_refine = input->may_refine && coder->gop == 0 && coder->key_interval == 0,
    };
    darn_frame_request *request = &coded->job.request;
    request->budget = input->budget;
    request->header_bytes = input->overhead_bytes + input->header_bytes;
    size_t introduction_bytes = 0;
    int failures = 0;
    for (int gob = 0; gob < coder->source.gobs; gob++) {
        darn_reference reference =
            coded->job.is_key ? (darn_reference){.idr = true, .repairs = coder->wants_key_frame}
                              : darn_reference_choose(input->plan->repair, coder->chains[gob],
                                                      input->frame, input->mending >> gob & 1);
        request->references[gob] = hold_reference(reference, &coded->references[gob]);
        coded->repairs |= (uint32_t)reference.repairs << gob;
        coded->failed_repairs[gob] = reference.repairs ? failed_repairs(coder, gob, input->now) : 0;
        failures = MAX(failures, coded->failed_repairs[gob]);
        /* A fresh start is worth building on at once. */
        coded->job.disposable &= reference.link && !reference.repairs;
        if (!reference.link || !input->introduced) {
            introduction_bytes =
                MAX(introduction_bytes, darn_introduction_bytes(&coder->introductions[gob]));
            coded->introduces |= 1U << gob;
        }
    }
    size_t header_bytes = input->header_bytes + introduction_bytes;
    /* A packet that introduces the stream cannot be cut into fragments. */
    size_t further_bytes = coded->introduces ? 0 : further_slice_bytes(input);
    request->slice_bytes = input->packet_bytes + further_bytes - header_bytes;
    request->max_slice_bytes = input->max_packet_bytes + further_bytes - header_bytes;
    coded->is_kept = coded->job.is_key || is_kept(coder, input);
    darn_repair_back_off(&request->budget, failures);
    if (coded->job.disposable)
        request->budget.qp = MIN(request->budget.qp + DARN_DISPOSABLE_QP_OFFSET, DARN_MAX_QP);
}

static darn_picture *pad_to_macroblocks(const darn_picture *picture)
{
    darn_size size = darn_size_padded(darn_picture_size(picture));
    if (darn_size_equal(size, darn_picture_size(picture)))
        return darn_picture_ref(picture);
    darn_picture *padded = darn_picture_new(size.width, size.height);
    darn_picture_cut_band(padded, picture, 0);
    return padded;
}

bool darn_coder_encode(darn_coder *coder, const darn_picture *picture, darn_coded_frame *coded,
                       GError **error)
{
    darn_frame_job *job = &coded->job;
    bool waits = darn_screen_coder_begin_frame(&coder->screen, &job->request.budget);
    g_autoptr(darn_picture) padded = pad_to_macroblocks(waits ? coder->changes.picture : picture);
    darn_change_map_add(&coder->changes, padded,
                        coder->detector.is_screen || coder->detector.has_text);
    darn_screen_detector_add(&coder->detector, &coder->changes);
    /* A fixed factor is the user's word. */
    bool is_scaled = job->scale > 0 && job->scale < 1;
    coded->is_screen = coded->may_refine && coder->detector.is_screen && !is_scaled;
    if (coded->is_screen) {
        darn_camera_coder_clear(&coder->camera);
        return darn_screen_coder_encode(&coder->screen, coder->encoder, &coder->changes, job,
                                        error);
    }
    darn_screen_coder_clear(&coder->screen);
    if (coder->detector.has_text && !is_scaled)
        job->scale = 0;
    return darn_camera_coder_encode(&coder->camera, coder->encoder, padded, job, error);
}

void darn_coder_commit(darn_coder *coder, const darn_coded_frame *coded)
{
    for (int gob = 0; gob < coder->source.gobs; gob++) {
        const darn_encoded_gob *encoded = &coded->job.encoded->gobs[gob];
        if (coded->job.is_key || coded->repairs >> gob & 1)
            coder->last_repairs[gob] =
                (darn_last_repair){true, coded->frame, coded->job.planned_at,
                                   encoded->reference == DARN_NO_FRAME, coded->failed_repairs[gob]};
        if (encoded->position.idr)
            darn_reference_chain_restart(coder->chains[gob]);
        darn_reference_chain_append(coder->chains[gob],
                                    (darn_chain_link){coded->frame, encoded->reference,
                                                      encoded->position.number,
                                                      darn_coded_frame_is_disposable(coded),
                                                      encoded->result.reconstruction});
        if (!coder->hears_reports)
            darn_reference_chain_take_report(
                coder->chains[gob], &(darn_gob_report){coded->frame, coded->frame, coded->frame});
    }
    coder->preset = darn_frame_encoder_get_preset(coder->encoder)->name;
    coder->is_screen = coded->is_screen;
    coder->is_refining =
        coded->is_screen && (!coder->screen.is_settled || coder->screen.waiting_frames > 0);
    darn_size scaled = coded->job.scaled;
    coder->size =
        scaled.width > 0 ? scaled : (darn_size){coder->source.width, coder->source.height};
    if (coded->job.is_key) {
        coder->last_key_frame = coded->frame;
        coder->last_key_at = coded->job.planned_at;
        coder->wants_key_frame = false;
    }
    if (!darn_coded_frame_is_disposable(coded))
        coder->last_periodic_frame = coded->frame;
}

void darn_coder_note_time(darn_coder *coder, darn_duration taken, bool may_shrink, darn_instant now)
{
    /* A screen's frames take anything from no time to too much, whatever the preset. */
    if (coder->is_screen)
        return;
    darn_frame_encoder_note_time(coder->encoder, taken);
    double load = darn_preset_min_load(darn_frame_encoder_get_preset(coder->encoder));
    if (may_shrink)
        darn_size_limit_note_load(&coder->size_limit, &coder->source, coder->size, load, now);
}

void darn_coded_frame_clear(darn_coded_frame *coded)
{
    darn_picture_assign(&coded->job.picture, NULL);
    for (int gob = 0; gob < DARN_MAX_GOBS; gob++)
        darn_picture_assign(&coded->references[gob].picture, NULL);
}
