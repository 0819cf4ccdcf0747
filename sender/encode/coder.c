#include "sender/encode/coder.h"

/* A player that joins late should have a picture in 3 s, and FFmpeg takes over 1 s to probe. */
#define KEY_INTERVAL (1500 * DARN_MILLISECOND)

/* A request that comes sooner after a key frame waits, since key frames starve the others. */
#define MIN_KEY_INTERVAL (300 * DARN_MILLISECOND)

bool darn_coder_open(darn_coder *coder, const darn_video_format *format, const darn_coding *coding,
                     const darn_peer *peer, int gobs, GError **error)
{
    darn_frame_encoder *encoder = darn_frame_encoder_new(format, gobs, coding->preset, error);
    if (!encoder)
        return false;
    darn_frame_encoder_use_threads(encoder, coding->threads);
    if (!peer->exchanges_status)
        darn_frame_encoder_limit_references(encoder, 1);
    *coder = (darn_coder){
        .gobs = gobs,
        .gop = coding->gop,
        .key_interval = peer->joins_unannounced && coding->gop == 0 ? KEY_INTERVAL : 0,
        .hears_reports = peer->exchanges_status,
        .encoder = encoder,
        .last_key_frame = DARN_NO_FRAME,
    };
    for (int gob = 0; gob < gobs; gob++)
        coder->chains[gob] = darn_reference_chain_new();
    return true;
}

void darn_coder_close(darn_coder *coder)
{
    darn_frame_encoder_free(coder->encoder);
    for (int gob = 0; gob < coder->gobs; gob++)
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

static darn_reference hold_reference(darn_reference reference, darn_chain_link *copy)
{
    if (reference.link) {
        *copy = *reference.link;
        darn_picture_ref(copy->picture);
        reference.link = copy;
    }
    return reference;
}

void darn_coder_plan(const darn_coder *coder, const darn_coder_input *input,
                     darn_coded_frame *coded)
{
    *coded = (darn_coded_frame){.frame = input->frame,
                                .planned_at = input->now,
                                .is_key = key_frame_is_due(coder, input),
                                .disposable = !periodic_frame_is_due(coder, input)};
    darn_frame_request *request = &coded->request;
    request->budget = input->budget;
    request->header_bytes = input->overhead_bytes + input->header_bytes;
    size_t introduction_bytes = 0;
    for (int gob = 0; gob < coder->gobs; gob++) {
        darn_reference reference =
            coded->is_key ? (darn_reference){.idr = true, .repairs = coder->wants_key_frame}
                          : darn_reference_choose(input->plan->repair, coder->chains[gob],
                                                  input->frame, input->mending >> gob & 1);
        request->references[gob] = hold_reference(reference, &coded->references[gob]);
        coded->repairs |= (uint32_t)reference.repairs << gob;
        /* A fresh start is worth building on at once. */
        coded->disposable &= reference.link && !reference.repairs;
        if (!reference.link || !input->introduced) {
            darn_introduction introduction = darn_frame_encoder_introduction(coder->encoder, gob);
            introduction_bytes = MAX(introduction_bytes, darn_introduction_bytes(&introduction));
            coded->introduces |= 1U << gob;
        }
    }
    size_t header_bytes = input->header_bytes + introduction_bytes;
    request->slice_bytes = input->packet_bytes - header_bytes;
    request->max_slice_bytes = input->max_packet_bytes - header_bytes;
    if (coded->disposable)
        request->budget.qp = MIN(request->budget.qp + DARN_DISPOSABLE_QP_OFFSET, DARN_MAX_QP);
}

bool darn_coder_encode(darn_coder *coder, const darn_picture *picture, darn_coded_frame *coded,
                       GError **error)
{
    coded->encoded = darn_frame_encoder_encode(coder->encoder, picture, &coded->request, error);
    return coded->encoded != NULL;
}

void darn_coder_commit(darn_coder *coder, const darn_coded_frame *coded)
{
    for (int gob = 0; gob < coder->gobs; gob++) {
        const darn_encoded_gob *encoded = &coded->encoded->gobs[gob];
        if (encoded->position.idr)
            darn_reference_chain_restart(coder->chains[gob]);
        darn_reference_chain_append(coder->chains[gob],
                                    (darn_chain_link){coded->frame, encoded->reference,
                                                      encoded->position.number, coded->disposable,
                                                      encoded->result.reconstruction});
        if (!coder->hears_reports)
            darn_reference_chain_take_report(
                coder->chains[gob], &(darn_gob_report){coded->frame, coded->frame, coded->frame});
    }
    if (coded->is_key) {
        coder->last_key_frame = coded->frame;
        coder->last_key_at = coded->planned_at;
        coder->wants_key_frame = false;
    }
    if (!coded->disposable)
        coder->last_periodic_frame = coded->frame;
}

void darn_coded_frame_clear(darn_coded_frame *coded)
{
    for (int gob = 0; gob < DARN_MAX_GOBS; gob++)
        darn_picture_assign(&coded->references[gob].picture, NULL);
}
