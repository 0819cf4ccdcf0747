/* The sender's RTP parts with made-up slices, and no codec. */
#ifndef DARN_TESTS_SUPPORT_RTP_RIG_H
#define DARN_TESTS_SUPPORT_RTP_RIG_H

#include "sender/rtp/fec_encoder.h"
#include "sender/rtp/retransmission.h"

#define RTP_RIG_FRAME_INTERVAL (40 * DARN_MILLISECOND)
#define RTP_RIG_RTT (100 * DARN_MILLISECOND)
#define RTP_RIG_BYTES_PER_SECOND 100000

/* One GOB at 25 frames a second, with a latency of 100 ms. The plan is NACK mode with resends and
 * no parity, and may be changed. */
typedef struct {
    darn_packet_history history;
    darn_rtp_output output;
    darn_path path;
    darn_fec_encoder fec_encoder;
    darn_retransmission retransmission;
    darn_plan plan;
    darn_frame_id frames;
    darn_instant now;
    int64_t first_sequence;
} rtp_rig;

rtp_rig *rtp_rig_new(void);
void rtp_rig_free(rtp_rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(rtp_rig, rtp_rig_free)

/* Queues a frame of so many slices, of 500 bytes each. */
void rtp_rig_queue_frame(rtp_rig *rig, darn_class class, int slices);

/* Runs the clock, and lets out what falls due. */
void rtp_rig_wait(rtp_rig *rig, darn_duration time);

#endif
