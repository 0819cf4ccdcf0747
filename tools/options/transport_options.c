#include "tools/options/transport_options.h"

const darn_option darn_key_options[] = {
    {"key-file", DARN_OPTION_STRING, offsetof(darn_transport_settings, key_file), "FILE",
     .help = "encrypt with the key from \"darn keygen\" that both ends hold"},
    {"plain", DARN_OPTION_FLAG, offsetof(darn_transport_settings, plain),
     .help = "use no key, so that anybody on the path can watch or interfere"},
    {0},
};

bool darn_transport_settings_check(const darn_transport_settings *settings, GError **error)
{
    if (settings->key_file && settings->plain)
        return darn_refuse(error, "--key-file and --plain cannot be used together");
    if (!settings->key_file && !settings->plain)
        return darn_refuse(error, "give --key-file FILE with a key from \"darn keygen\", or "
                                  "--plain to go without encryption");
    return true;
}

darn_transport *darn_transport_settings_open(const darn_transport_settings *settings,
                                             darn_role role, const char *address,
                                             const darn_transport_handler *handler, GError **error)
{
    g_auto(darn_key) key = {0};
    if (!darn_transport_settings_check(settings, error) ||
        (settings->key_file && !darn_key_read(&key, settings->key_file, error)))
        return NULL;
    darn_transport *transport =
        darn_transport_new(role, address, settings->key_file ? &key : NULL, handler, error);
    if (transport && settings->dscp)
        darn_transport_use_dscp(transport);
    return transport;
}
