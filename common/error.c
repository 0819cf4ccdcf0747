#include "common/error.h"

GQuark darn_error_quark(void)
{
    return g_quark_from_static_string("darn-error");
}

bool darn_fail(GError **error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_propagate_error(error, g_error_new_valist(DARN_ERROR, DARN_ERROR_FAILED, format, arguments));
    va_end(arguments);
    return false;
}

bool darn_refuse(GError **error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_propagate_error(error, g_error_new_valist(DARN_ERROR, DARN_ERROR_USAGE, format, arguments));
    va_end(arguments);
    return false;
}

void darn_append_error(GError **error, const char *text)
{
    if (!error || !*error)
        return;
    g_autofree char *message = (*error)->message;
    (*error)->message = g_strconcat(message, text, NULL);
}
