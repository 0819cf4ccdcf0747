#include "common/messenger.h"

void darn_tell(const darn_messenger *messenger, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (messenger->tell)
        messenger->tell(messenger->context, text);
}
