/* One RTP source of a standard sender (RFC 3550, 6.4 and A.1): which packets are its own, what has
 * arrived of them, and when each is due. */
#ifndef DARN_RECEIVER_STANDARD_RTP_SOURCE_H
#define DARN_RECEIVER_STANDARD_RTP_SOURCE_H

#include "receiver/rtp/nack_list.h"
#include "receiver/stall_cover.h"
#include "receiver/standard/standard_buffer.h"

/* Zeroed, it is no source, and every packet is foreign to it. */
typedef struct {
    uint32_t ssrc;
    uint8_t payload_type;
    darn_standard_buffer *buffer;
    darn_arrivals arrivals; /* without the packets that had to be asked for */
    darn_nack_list nacks;
    darn_instant heard_at;

    uint32_t newest_timestamp;
    bool is_reordered; /* its timestamps go back and forth, and so time nothing */
    bool covers_stalls;
    darn_duration latency;
    darn_duration min_latency; /* that covering stalls may choose */
    darn_lag sound_lag;
    darn_sender_clock clock;
    darn_stall_cover cover;

    guint first_digest; /* of its first datagram */
    bool is_unnumbered; /* the sender gives every packet the same number */
} darn_rtp_source;

typedef enum {
    DARN_PACKET_FITS,
    DARN_PACKET_IS_PAST,    /* a duplicate, or late; or else its sender has restarted */
    DARN_PACKET_HAS_JUMPED, /* in its numbering */
    DARN_PACKET_IS_FOREIGN,
} darn_kinship;

typedef struct {
    bool is_counted; /* among the arrivals */
    bool is_resent;  /* and of use */
} darn_packet_outcome;

/* Becomes the source of this datagram, which is yet to be added. It keeps its settings of latency.
 */
void darn_rtp_source_begin(darn_rtp_source *source, const darn_rtp_packet *packet,
                           darn_span datagram, darn_instant now);
void darn_rtp_source_clear(darn_rtp_source *source);

bool darn_rtp_source_is_on_probation(const darn_rtp_source *source);

void darn_rtp_source_take_report(darn_rtp_source *source, const darn_sender_report *report);

/* As darn_receiver_own_lag(). */
darn_lag darn_rtp_source_own_lag(const darn_rtp_source *source);

/* Numbers the packet, if its sender has not. */
void darn_rtp_source_renumber(darn_rtp_source *source, darn_rtp_packet *packet, darn_span datagram);

darn_kinship darn_rtp_source_kinship(const darn_rtp_source *source, const darn_rtp_packet *packet);

darn_packet_outcome darn_rtp_source_add(darn_rtp_source *source, const darn_rtp_packet *packet,
                                        darn_instant now);

/* Takes a packet of the retransmission stream. Returns false unless it was asked for. */
bool darn_rtp_source_add_resend(darn_rtp_source *source, darn_rtp_packet packet, bool *is_of_use,
                                darn_instant now);

#endif
