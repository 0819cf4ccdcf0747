#include "tests/support/rtp_rig.h"

rtp_rig *rtp_rig_new(void)
{
    rtp_rig *rig = g_new0(rtp_rig, 1);
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    darn_coding coding = darn_coding_defaults();
    darn_packet_history_set_latency(&rig->history, 100 * DARN_MILLISECOND);
    darn_rtp_output_init(&rig->output, &darn_peer_darn, DARN_MAX_BITRATE_BPS, 0, random);
    darn_path_add_rtt(&rig->path, RTP_RIG_RTT);
    rig->fec_encoder =
        darn_fec_encoder_make(&rig->history, &rig->output, &coding, RTP_RIG_FRAME_INTERVAL);
    rig->retransmission = darn_retransmission_make(&rig->history, &rig->output, &rig->path, 1,
                                                   (double)DARN_SECOND / RTP_RIG_FRAME_INTERVAL);
    rig->plan = (darn_plan){DARN_REPAIR_NACK,
                            .ptdd = 1,
                            .scheme = DARN_FEC_SCHEME_WINDOW,
                            .worth = 1,
                            .window = DARN_SECOND,
                            .packet_bytes = 600,
                            .rtx = true};
    rig->first_sequence = rig->output.next_sequence[DARN_STREAM_MEDIA];
    return rig;
}

void rtp_rig_free(rtp_rig *rig)
{
    darn_fec_encoder_clear(&rig->fec_encoder);
    darn_rtp_output_clear(&rig->output);
    darn_packet_history_clear(&rig->history);
    g_free(rig);
}

void rtp_rig_queue_frame(rtp_rig *rig, darn_class class, int slices)
{
    static const uint8_t slice[500] = {1};
    darn_media_packet media = {.mark.macroblocks = 1, .slice = {slice, sizeof slice}};
    darn_kept_packet kept = {.frame = rig->frames++, .class = class, .captured_at = rig->now};
    for (int i = 1; i <= slices; i++) {
        kept.packet =
            darn_rtp_output_make_media(&rig->output, &media, 0, i == slices, &kept.sequence);
        darn_packet_history_add(&rig->history, kept);
        darn_fec_encoder_send(&rig->fec_encoder, &rig->plan, 0, i == slices, rig->now);
    }
}

void rtp_rig_wait(rtp_rig *rig, darn_duration time)
{
    uint8_t datagram[DARN_MAX_MTU];
    for (darn_instant end = rig->now + time; rig->now < end; rig->now += DARN_MILLISECOND) {
        darn_fec_encoder_release(&rig->fec_encoder, rig->now);
        while (darn_rtp_output_poll(&rig->output, rig->now, datagram) > 0)
            continue;
    }
}
