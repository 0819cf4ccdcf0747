/* The sending end for a standard peer: one ordinary RFC 6184 stream, mended by resends and key
 * frames. It waits for nobody. It is driven like a darn_sender, whose functions these mirror. */
#ifndef DARN_SENDER_STANDARD_SENDER_H
#define DARN_SENDER_STANDARD_SENDER_H

#include "protocol/sdp.h"
#include "sender/sender.h"

typedef struct darn_standard_sender darn_standard_sender;

/* Refuses, with the reason, a setting that only Darn's own receiver could follow. */
bool darn_standard_coding_check(const darn_coding *coding, GError **error);

/* The observer is not used. */
darn_standard_sender *darn_standard_sender_new(const darn_sender_config *config, darn_instant now,
                                               GError **error);
void darn_standard_sender_free(darn_standard_sender *sender);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_standard_sender, darn_standard_sender_free)

/* The stream's description, with no key. The caller clears it. */
darn_sdp darn_standard_sender_describe(const darn_standard_sender *sender, int port, int rtcp_port);

bool darn_standard_sender_send_picture(darn_standard_sender *sender, const darn_picture *picture,
                                       darn_instant captured_at, darn_instant now, GError **error);
bool darn_standard_sender_plan_picture(darn_standard_sender *sender, int64_t missed,
                                       darn_instant captured_at, darn_instant now);
bool darn_standard_sender_encode_picture(darn_standard_sender *sender, const darn_picture *picture,
                                         GError **error);
void darn_standard_sender_queue_picture(darn_standard_sender *sender, darn_instant now);
void darn_standard_sender_note_coding_time(darn_standard_sender *sender, darn_duration taken);
void darn_standard_sender_receive(darn_standard_sender *sender, darn_span datagram,
                                  darn_instant now);
size_t darn_standard_sender_poll(darn_standard_sender *sender, darn_instant now,
                                 uint8_t datagram[DARN_MAX_MTU]);
darn_instant darn_standard_sender_next_deadline(const darn_standard_sender *sender);

/* Ends the stream. The sender answers NACKs a little longer, and is done once it has said BYE. */
void darn_standard_sender_finish(darn_standard_sender *sender, darn_instant now);
bool darn_standard_sender_is_done(const darn_standard_sender *sender);

darn_sender_stats darn_standard_sender_get_stats(const darn_standard_sender *sender);

#endif
