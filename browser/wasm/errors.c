/* common/error.h for a module that passes NULL wherever an error could be told. */
#include "common/error.h"

bool darn_fail(GError **error, const char *format G_GNUC_UNUSED, ...)
{
    g_assert(!error);
    return false;
}

bool darn_refuse(GError **error, const char *format G_GNUC_UNUSED, ...)
{
    g_assert(!error);
    return false;
}
