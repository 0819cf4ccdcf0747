#include "tools/cli/standard.h"

bool darn_standard_check(const darn_endpoint_settings *endpoint, const char *sdp_file,
                         const char *input, const char *output, GError **error)
{
    if (endpoint->transport.key_file)
        return darn_refuse(error, "--key-file cannot be used with --sdp: a standard peer makes no "
                                  "handshake, and the key is in the SDP");
    if (endpoint->transport.dscp)
        return darn_refuse(error, "--dscp cannot be used with --sdp: the packets of a standard "
                                  "stream are not rated");
    g_autofree char *sdp_path = g_canonicalize_filename(sdp_file, NULL);
    bool is_written = input != NULL;
    return darn_endpoint_check(endpoint, input, output, error) &&
           darn_endpoint_check_apart("sdp", sdp_path, "input", input, error) &&
           darn_endpoint_check_apart("output", output, "SDP", sdp_path, error) &&
           darn_endpoint_check_distinct("stats", endpoint->monitor.stats_file, "sdp",
                                        is_written ? sdp_file : sdp_path, error);
}
