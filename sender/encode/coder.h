/* The video half of the sender: it chooses each GOB's reference by the plan, and encodes. */
#ifndef DARN_SENDER_ENCODE_CODER_H
#define DARN_SENDER_ENCODE_CODER_H

#include "sender/encode/camera_coder.h"
#include "sender/encode/repair_backoff.h"
#include "sender/encode/screen_coder.h"
#include "sender/encode/screen_detector.h"
#include "sender/encode/size_limit.h"
#include "sender/peer.h"
#include "sender/plan.h"

typedef struct {
    darn_gob_layout source;
    int gop;
    darn_duration key_interval; /* in place of a GOP; 0 for none */
    bool hears_reports;         /* otherwise every picture is taken to be correct */
    bool wants_key_frame;
    darn_introduction introductions[DARN_MAX_GOBS]; /* at the source's size, whatever is coded */
    GPtrArray *parameter_sets;                      /* of GBytes, which those point into */
    darn_size_limit size_limit;
    darn_size size;     /* of the newest frame */
    const char *preset; /* likewise */
    bool is_screen;
    bool is_refining; /* that screen could still be bettered */

    /* The encoder's, while it is busy. */
    darn_frame_encoder *encoder;
    darn_change_map changes;
    darn_screen_detector detector;
    darn_camera_coder camera;
    darn_screen_coder screen;

    darn_reference_chain *chains[DARN_MAX_GOBS];
    darn_frame_id last_key_frame;
    darn_instant last_key_at;
    darn_frame_id last_periodic_frame;
    darn_last_repair last_repairs[DARN_MAX_GOBS];
} darn_coder;

/* What the rest of the sender knows when a picture comes. Masks have a bit for each GOB. */
typedef struct {
    darn_frame_id frame;
    darn_instant now;
    const darn_plan *plan;
    darn_frame_budget budget;
    double ceiling_bytes; /* as in darn_frame_job */
    double scale;         /* as in darn_coding */
    bool may_refine;      /* each frame can build on the one before, as a screen needs */
    uint32_t mending;     /* resends or parity should heal what was reported damaged */
    uint32_t resending;   /* a resend for it is unconfirmed */
    bool introduced;      /* the receiver knows the stream */
    size_t packet_bytes;  /* as RTP: the size to aim for, and the most */
    size_t max_packet_bytes;
    size_t header_bytes; /* of each packet, as RTP with its extensions */
    size_t overhead_bytes;
} darn_coder_input;

/* Masks have a bit for each GOB. */
typedef struct {
    darn_frame_id frame;
    darn_frame_job job;
    /* The job's request names these copies, since feedback may change the chains during the
     * encoding. */
    darn_chain_link references[DARN_MAX_GOBS];
    bool may_refine;
    bool is_screen;
    bool is_kept; /* if not, it is coded as a periodic frame but is no reference */
    int failed_repairs[DARN_MAX_GOBS]; /* in a row before this one, where it is one */
    uint32_t repairs;                  /* its reference answers a report of damage */
    uint32_t introduces;               /* its first packet has room for an introduction */
} darn_coded_frame;

static inline bool darn_coded_frame_is_disposable(const darn_coded_frame *coded)
{
    return coded->job.disposable || !coded->is_kept;
}

bool darn_coder_open(darn_coder *coder, const darn_video_format *format, const darn_coding *coding,
                     const darn_peer *peer, int gobs, GError **error);

/* Accepts a zeroed coder. */
void darn_coder_close(darn_coder *coder);

/* As a PLI or a FIR does. */
void darn_coder_request_key_frame(darn_coder *coder);

/* Whether any GOB is, as darn_repair_is_stuck(). */
bool darn_coder_is_stuck(const darn_coder *coder);

/* Chooses the references. `coded` holds on to their pictures until it is cleared. */
void darn_coder_plan(const darn_coder *coder, const darn_coder_input *input,
                     darn_coded_frame *coded);

/* Uses the encoder alone, so the chains may take reports on another thread meanwhile. */
bool darn_coder_encode(darn_coder *coder, const darn_picture *picture, darn_coded_frame *coded,
                       GError **error);

/* Adds the encoded frame to the chains. */
void darn_coder_commit(darn_coder *coder, const darn_coded_frame *coded);

/* Takes how long a frame took by the wall clock. When time is short the probe is given up, then the
 * preset if it is automatic, and then the size if the source `may_shrink`. */
void darn_coder_note_time(darn_coder *coder, darn_duration taken, bool may_shrink,
                          darn_instant now);

/* Accepts a zeroed frame. */
void darn_coded_frame_clear(darn_coded_frame *coded);

#endif
