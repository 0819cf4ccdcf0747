/* A small lab run that a test can meddle with, and a record of what became of every frame. */
#ifndef DARN_TESTS_SUPPORT_RIG_H
#define DARN_TESTS_SUPPORT_RIG_H

#include "protocol/media_packet.h"
#include "tools/lab/simulation.h"

#define RIG_MAX_FRAMES 600
#define RIG_FPS 30

typedef struct test_rig test_rig;

/* A datagram that is about to enter the link. */
typedef struct {
    bool from_sender;
    darn_instant at;
    darn_span datagram;
    bool is_media; /* a slice on its first journey; only then is `mark` set */
    darn_slice_mark mark;
    bool is_fragment;
    bool is_resend;
    bool is_parity;
} rig_packet;

/* Masks have a bit for each GOB. */
typedef struct {
    darn_frame_id references[DARN_MAX_GOBS];
    size_t bytes;
    int width;    /* as coded */
    bool repeats; /* its last GOB does */
    double psnr_db;
    uint32_t dropped; /* by the test's `drops` */
    uint32_t damaged;
    darn_instant shown_at;
    darn_plan plan; /* in force when it was coded */
} rig_frame;

struct test_rig {
    darn_simulation_settings settings;
    darn_video_format format;
    /* Each may be NULL. */
    bool (*drops)(test_rig *rig, const rig_packet *packet);
    void (*before_frame)(test_rig *rig, darn_frame_id frame);
    void (*draws)(darn_picture *picture, darn_frame_id frame); /* in place of the scene */
    void (*sees)(test_rig *rig, const darn_screen *screen);
    void *context;

    darn_simulation *simulation; /* during the run */
    darn_slice_mark mark;        /* of the slice being sent */
    rig_frame frames[RIG_MAX_FRAMES];
    int64_t shown_frames;
    int changes;           /* of the plan */
    size_t largest_packet; /* either way, on the wire */
    darn_simulation_result result;
};

/* 128x96 at 30 fps and 200 kbit/s, one GOB, 100 ms of latency, and no repair but `repair`, over a
 * link with no loss. Free it with g_free(). */
test_rig *rig_new(darn_repair repair, int rtt_ms);

/* Sends this many frames of the built-in scene. Fails the test if the receiver did not show each
 * once and in order, called a wrong picture correct, or either end found a packet bad. */
void rig_run(test_rig *rig, int frames);

/* When a frame is captured. */
darn_instant rig_time(darn_frame_id frame);

/* Fails the test unless the frames in this range, and no others, were damaged. */
void rig_assert_damaged_only(const test_rig *rig, darn_frame_id first, darn_frame_id last);

/* The last frame with any damage, or DARN_NO_FRAME. */
darn_frame_id rig_last_damaged(const test_rig *rig);

#endif
