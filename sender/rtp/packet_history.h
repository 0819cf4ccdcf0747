/* Recent media packets, kept for parity and resends, and whether each can still do any good. */
#ifndef DARN_SENDER_RTP_PACKET_HISTORY_H
#define DARN_SENDER_RTP_PACKET_HISTORY_H

#include "common/limits.h"
#include "common/video_format.h"
#include "sender/plan.h"

#define DARN_HISTORY_PACKETS 1024

typedef struct {
    int64_t sequence;
    GBytes *packet; /* the whole of it, as RTP */
    darn_frame_id frame;
    int gob;
    darn_class class;
    double worth; /* as darn_worth_of() */
    darn_instant captured_at;
    bool arrived; /* as far as the sender has heard */

    int resends;
    bool left_to_parity;
    darn_instant mended_at; /* when it was last resent or left to parity, or DARN_LONG_AGO */
} darn_kept_packet;

/* What one GOB's reference chain makes of its past frames. */
typedef struct {
    darn_frame_id oldest_at_stake; /* as darn_reference_chain_oldest_at_stake() */
    darn_frame_id repaired_at;     /* frames before this one have been given up */
} darn_stakes;

/* Zeroed, it is empty. */
typedef struct {
    darn_kept_packet packets[DARN_HISTORY_PACKETS];
    int64_t newest; /* sequence number */
    darn_stakes stakes[DARN_MAX_GOBS];
    darn_duration latency; /* the receiver's */
} darn_packet_history;

void darn_packet_history_clear(darn_packet_history *history);

void darn_packet_history_set_latency(darn_packet_history *history, darn_duration latency);

/* Until these are called, every packet is at stake. */
void darn_packet_history_set_stake(darn_packet_history *history, int gob, darn_frame_id oldest);
void darn_packet_history_give_up_before(darn_packet_history *history, int gob, darn_frame_id frame);

/* Takes what a report said of a media packet, which need no longer be kept. */
void darn_packet_history_note_fate(darn_packet_history *history, int64_t sequence, bool arrived);

/* Takes over the reference to the packet's bytes. Sequence numbers are consecutive. */
darn_kept_packet *darn_packet_history_add(darn_packet_history *history, darn_kept_packet packet);

/* NULL if it was never sent or is too old. */
darn_kept_packet *darn_packet_history_find(darn_packet_history *history, int64_t sequence);

/* Whether frames still to come depend on the packet. */
bool darn_packet_history_is_at_stake(const darn_packet_history *history,
                                     const darn_kept_packet *packet);

/* Whether the packet would arrive before its frame is shown. The path's delay counts on both sides
 * of that, and so drops out. */
bool darn_packet_history_is_in_time(const darn_packet_history *history,
                                    const darn_kept_packet *packet, darn_instant leaves_at);

/* Whether the packet would help if it left now: it is at stake, or in time. */
bool darn_packet_history_is_useful(const darn_packet_history *history,
                                   const darn_kept_packet *packet, darn_instant now);

#endif
