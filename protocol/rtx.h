/* Retransmission packets (RFC 4588), in a stream of their own on the same port. */
#ifndef DARN_PROTOCOL_RTX_H
#define DARN_PROTOCOL_RTX_H

#include "protocol/rtp.h"

/* What a packet grows by when it is resent. */
#define DARN_RTX_BYTES 2

void darn_rtx_wrap(darn_writer *writer, const darn_rtp_packet *original, int payload_type,
                   uint16_t sequence);

/* Writes the original again, byte for byte. Returns false if the packet is too short. */
bool darn_rtx_unwrap(darn_writer *writer, const darn_rtp_packet *resent);

#endif
