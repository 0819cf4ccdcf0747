/* FlexFEC as browsers read it (draft-ietf-payload-flexible-fec-scheme-03): each parity packet is
 * the exclusive or of a few media packets, and can restore one of them. */
#ifndef DARN_PROTOCOL_FEC_FLEXFEC_H
#define DARN_PROTOCOL_FEC_FLEXFEC_H

#include "protocol/fec/source.h"

/* What a mask of two words reaches, in sequence numbers. */
#define DARN_FLEXFEC_MAX_SPAN 46
/* How much a parity payload exceeds the largest source. */
#define DARN_FLEXFEC_OVERHEAD_BYTES 12

/* Appends one parity payload. The sources are RTP packets of one stream, within that span. */
void darn_flexfec_write(darn_writer *writer, const darn_fec_source *sources, int count);

#endif
