/* What is sent to learn about the path, where pictures alone would tell too little. */
#include "sender/state.h"

/* A smaller packet would be mostly headers. */
#define MIN_PAIRED_BYTES 100

bool darn_sender_may_probe(const darn_sender *sender)
{
    return darn_sender_adapts(sender) && sender->peer.reads_parity &&
           sender->config.coding.fec != 0 &&
           darn_sender_plan(sender)->scheme != DARN_FEC_SCHEME_PET;
}

static bool may_probe_now(const darn_sender *sender, darn_instant now)
{
    return darn_sender_may_probe(sender) &&
           sender->unanswered_since > now - darn_sender_patience(sender);
}

void darn_sender_lead_frame(darn_sender *sender, darn_instant now)
{
    const darn_encoded_frame *encoded = sender->pending.coded.job.encoded;
    size_t bytes = 0;
    for (int gob = 0; gob < sender->coder.source.gobs; gob++)
        bytes += encoded->gobs[gob].bytes;
    if (may_probe_now(sender, now) &&
        darn_congestion_wants_pair(&sender->congestion,
                                   bytes <= sender->fec_encoder.max_payload_bytes, now))
        darn_rate_control_count_extra(&sender->rate,
                                      darn_fec_encoder_pad_least(&sender->fec_encoder, now));
}

double darn_sender_pad_frame(darn_sender *sender, const darn_frame_cost *cost, darn_instant now)
{
    if (!may_probe_now(sender, now))
        return 0;
    double sent = cost->bytes + cost->parity_bytes;
    double target = sender->pending.target_bytes;
    bool is_idle = cost->is_screen && sent <= target / 2;
    if (is_idle && !darn_idle_probe_update(&sender->idle_probe, &sender->congestion, now))
        return 0;
    double padded = is_idle ? darn_fec_encoder_pad(&sender->fec_encoder, target - sent, now) : 0;
    darn_fec_encoder_pad(
        &sender->fec_encoder,
        darn_congestion_probe_bytes(&sender->congestion, sent + padded, sender->frame_interval),
        now);
    return padded;
}

size_t darn_sender_pair_by_slices(darn_sender *sender, darn_frame_budget budget,
                                  size_t packet_bytes, darn_instant now)
{
    if (!darn_sender_adapts(sender) || darn_sender_may_probe(sender) ||
        !darn_congestion_wants_pair(&sender->congestion,
                                    budget.target_bytes <= (double)packet_bytes, now))
        return packet_bytes;
    return MIN(packet_bytes, (size_t)MAX(budget.target_bytes / 2, MIN_PAIRED_BYTES));
}
