/* Another maker's RTP sender: x264's own stream, in packets that a test may spoil, played by the
 * standard receiver on a virtual clock. */
#ifndef DARN_TESTS_SUPPORT_CAMERA_RIG_H
#define DARN_TESTS_SUPPORT_CAMERA_RIG_H

#include "protocol/rtp.h"
#include "receiver/receiver.h"

#define CAMERA_FPS 30
#define CAMERA_PICTURES 90
#define CAMERA_TICKS (90000 / CAMERA_FPS)

typedef struct {
    int picture; /* in the order of decoding */
    int nal_type;
    bool ends_nal;
    bool is_lost;
    darn_instant arrives_at;
    darn_rtp_packet header; /* without its payload */
    GByteArray *payload;
} camera_packet;

typedef struct {
    GArray *packets;    /* of camera_packet */
    GPtrArray *digests; /* of each picture, as the encoder made it */
    double described_fps;
    darn_on_damage on_damage;

    /* What was played. */
    int frames;
    int surplus;
    int right;          /* pictures of the encoder's that were shown */
    int damaged;        /* frames */
    int wrong_unmarked; /* frames that were no picture of the encoder's, nor called damaged */
    bool ends_damaged;
    double fps;
    darn_duration longest_gap; /* between fresh frames, in the last third of the stream */
} camera_rig;

/* `options` are x264's, as in "slices=4:keyint=30". NAL units over `payload_bytes` are cut. */
camera_rig *camera_rig_new(const char *options, size_t payload_bytes);
void camera_rig_free(camera_rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(camera_rig, camera_rig_free)

/* Appends a stream of another width, as the same sender would go on. */
void camera_rig_append(camera_rig *rig, const char *options, int width, size_t payload_bytes);

static inline camera_packet *camera_rig_packet(const camera_rig *rig, guint index)
{
    return &g_array_index(rig->packets, camera_packet, index);
}

void camera_rig_play(camera_rig *rig);

#endif
