/* What each end of a call tells the other about itself, a few times a second. The newest message
 * says it all, so losing one only delays it. docs/wire-format.md has the format. */
#ifndef DARN_PROTOCOL_CALL_STATUS_H
#define DARN_PROTOCOL_CALL_STATUS_H

#include "protocol/rtcp.h"

#define DARN_CALL_STATUS_BYTES 16

typedef struct {
    bool has_video;
    bool muted;
    bool inputs_ended; /* it has nothing more to send */
    bool leaving;
} darn_call_status;

/* The message is a datagram of its own. */
void darn_call_status_write(darn_writer *writer, uint32_t ssrc, const darn_call_status *status);

/* Returns false if the datagram is not such a message. */
bool darn_call_status_parse(darn_call_status *status, darn_span datagram);

#endif
