/* Tells the user once that a device has failed, and once that it is back, however often it is tried
 * in between. */
#ifndef DARN_TOOLS_LIVE_FAULT_H
#define DARN_TOOLS_LIVE_FAULT_H

#include <stdbool.h>

#include "common/messenger.h"
#include "common/time.h"

/* Zeroed, it has had no fault. */
typedef struct {
    char *text;   /* of the fault that stands, or NULL */
    bool is_told; /* and its end is not */
    darn_instant raised_at;
    darn_instant failed_at; /* most recently */
} darn_fault;

void darn_fault_clear(darn_fault *fault);

/* Call one of these two now and then, by how the device is doing. */
void darn_fault_raise(darn_fault *fault, const darn_messenger *messenger, const char *text,
                      darn_instant now);

/* Returns true, once, when the device has worked for long enough to say that it is back. */
bool darn_fault_lift(darn_fault *fault, darn_instant now);

/* Whether it has failed for so long that nobody should wait for it. It is still tried. */
bool darn_fault_is_lasting(const darn_fault *fault, darn_instant now);

#endif
