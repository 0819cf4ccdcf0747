/* The short stream with which the page checks that its browser decodes exactly. One packet comes
 * late, so the decoder also meets a picture with a hole and a reference that must be loaded. */
#ifndef DARN_TOOLS_WEB_DECODER_TRIAL_H
#define DARN_TOOLS_WEB_DECODER_TRIAL_H

#include "common/error.h"
#include "common/span.h"

/* Gives the digest of 32 bits that a replay must have, and then the recording (receiver/replay.h).
 */
GBytes *darn_decoder_trial_new(GError **error);

#endif
