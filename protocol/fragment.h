/* A media packet cut into fragmentation units (FU-A, RFC 6184), and joined again. The first has the
 * packet's header extensions, and the last its marker. */
#ifndef DARN_PROTOCOL_FRAGMENT_H
#define DARN_PROTOCOL_FRAGMENT_H

#include "common/limits.h"
#include "protocol/rtp.h"

/* The FU indicator and header. They take the place of the NAL unit's own header byte. */
#define DARN_FRAGMENT_HEADER_BYTES 2

/* Of one packet, and its size before it is cut. */
#define DARN_MAX_FRAGMENTS 16
#define DARN_MAX_UNCUT_BYTES (DARN_MAX_FRAGMENTS * DARN_MAX_MTU)

bool darn_is_fragment(const darn_rtp_packet *packet);
bool darn_fragment_is_first(const darn_rtp_packet *fragment);
bool darn_fragment_is_last(const darn_rtp_packet *fragment);

/* Writes the fragment that holds `bytes` of the NAL unit in `whole`, from `offset` on. The first
 * has the offset 1. */
void darn_fragment_write(darn_writer *writer, const darn_rtp_packet *whole, size_t offset,
                         size_t bytes, uint16_t sequence);

/* Takes all of a packet's fragments, in order. Returns false if the packet does not fit. */
bool darn_fragments_join(darn_writer *writer, const darn_rtp_packet *fragments, int count);

#endif
