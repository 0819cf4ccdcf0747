/* When each frame is shown. Every source frame has its turn, in order, whatever became of it. */
#ifndef DARN_RECEIVER_PLAYOUT_H
#define DARN_RECEIVER_PLAYOUT_H

#include "receiver/receiver.h"
#include "receiver/sender_clock.h"
#include "receiver/stall_cover.h"

typedef struct {
    darn_sender_clock clock;
    darn_duration latency;
    darn_duration handover;
    bool adaptive;
    bool covers_stalls;
    darn_stall_cover cover;
    darn_duration usual_delay; /* how long a whole frame waits */
    darn_lag sound_lag;        /* that frames wait for */

    darn_frame_id next;     /* to be shown */
    darn_frame_id newest;   /* known to exist */
    darn_instant newest_at; /* moves on by half an interval for each frame that is passed over */
    darn_duration frame_interval;
    GArray *known;          /* the frames from `next` on of which something is known, in order */
    int64_t shown_sequence; /* the highest of any packet of a frame before `next` */
    darn_instant whole_at;  /* when `next` was seen to be whole, or DARN_NEVER */
} darn_playout;

darn_playout darn_playout_make(const darn_receiver_config *config);
void darn_playout_clear(darn_playout *playout);

/* Takes the timestamp of any packet that has just arrived. */
void darn_playout_sample_clock(darn_playout *playout, uint32_t timestamp, bool is_media,
                               darn_instant now);

/* Then takes that of a media packet again, if it was neither resent nor rebuilt. */
void darn_playout_note_first_journey(darn_playout *playout, uint32_t timestamp, darn_instant now);

/* How long a whole frame now waits. */
darn_duration darn_playout_delay(const darn_playout *playout);

/* Must come before any of the calls below. */
void darn_playout_start(darn_playout *playout, const darn_video_format *format, darn_frame_id first,
                        darn_frame_id newest, darn_instant now);

/* Whether the sender can have got as far as this frame by now. */
bool darn_playout_is_plausible(const darn_playout *playout, darn_frame_id frame, darn_instant now);

/* Notes that a frame exists, and that its packets include those from `first_sequence` to
 * `last_sequence`. If that range is empty, they all come before it. */
void darn_playout_note_frame(darn_playout *playout, darn_frame_id frame, uint32_t timestamp,
                             int64_t first_sequence, int64_t last_sequence, darn_instant now);

/* Notes that the next frame needs nothing more. With adaptive latency that brings it forward. */
void darn_playout_note_whole(darn_playout *playout, darn_instant now);

/* When the next frame is to be shown; DARN_NEVER until it is known to exist. */
darn_instant darn_playout_next_deadline(const darn_playout *playout);

/* The lag of sound that would match the frames, were they to wait for nothing else. */
darn_lag darn_playout_own_lag(const darn_playout *playout);

/* The rest are for a frame that is due. */

/* As in darn_shown_frame. */
darn_instant darn_playout_next_captured(const darn_playout *playout);

bool darn_playout_next_has_packets(const darn_playout *playout);

/* Whether the sender left the next frame out: no sequence number is missing where it would be. */
bool darn_playout_next_was_skipped(const darn_playout *playout);

void darn_playout_advance(darn_playout *playout);

#endif
