/* From a standard peer's packets, in order, to frames at a constant rate. */
#ifndef DARN_RECEIVER_STANDARD_STANDARD_PLAYER_H
#define DARN_RECEIVER_STANDARD_STANDARD_PLAYER_H

#include "protocol/rtp.h"
#include "protocol/sdp.h"
#include "receiver/receiver.h"

typedef struct darn_standard_player darn_standard_player;

/* The description outlives the player. */
darn_standard_player *darn_standard_player_new(const darn_sdp *sdp, darn_on_damage on_damage,
                                               GError **error);
void darn_standard_player_free(darn_standard_player *player);

/* The next packet is the first of a stream, whose frames follow on from any earlier one's. */
void darn_standard_player_restart(darn_standard_player *player);

/* Takes the next packet, and the number of those that are missing before it. */
void darn_standard_player_put(darn_standard_player *player, const darn_rtp_packet *packet,
                              int64_t missing, darn_instant now);

/* Tells that no packet has come by now. Returns whether that has ended a picture. */
bool darn_standard_player_wait(darn_standard_player *player, darn_instant now);
darn_instant darn_standard_player_next_deadline(const darn_standard_player *player);

/* Takes the end of the last stream. */
void darn_standard_player_finish(darn_standard_player *player);

/* Gives the next frame, if there is one. A frame that is missing repeats the one before. */
bool darn_standard_player_take(darn_standard_player *player, darn_instant now,
                               darn_shown_frame *shown);

/* Whether pictures will be wrong or absent until a key frame comes. */
bool darn_standard_player_needs_key_frame(const darn_standard_player *player);

/* That of the first frame, or NULL before it. Later pictures may have another size. */
const darn_video_format *darn_standard_player_format(const darn_standard_player *player);

/* As darn_standard_decoder_refusal(). */
const GError *darn_standard_player_refusal(const darn_standard_player *player);

#endif
