#include "tools/live/fault.h"

/* A device that fails again sooner than this was never back. */
#define STEADY (4 * DARN_SECOND)
/* Time enough to plug a device in again, or to restart a server. */
#define LASTING (15 * DARN_SECOND)

void darn_fault_clear(darn_fault *fault)
{
    g_free(fault->text);
    *fault = (darn_fault){0};
}

void darn_fault_raise(darn_fault *fault, const darn_messenger *messenger, const char *text,
                      darn_instant now)
{
    if (!fault->is_told) {
        darn_tell(messenger, "%s", text);
        fault->raised_at = now;
    }
    g_free(fault->text);
    fault->text = g_strdup(text);
    fault->is_told = true;
    fault->failed_at = now;
}

bool darn_fault_lift(darn_fault *fault, darn_instant now)
{
    g_clear_pointer(&fault->text, g_free);
    bool is_back = fault->is_told && now - fault->failed_at >= STEADY;
    fault->is_told &= !is_back;
    return is_back;
}

bool darn_fault_is_lasting(const darn_fault *fault, darn_instant now)
{
    return fault->text && now - fault->raised_at >= LASTING;
}
