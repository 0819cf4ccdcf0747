/* "darn send --compat" and "darn recv --sdp": the two commands, towards a standard peer. */
#ifndef DARN_TOOLS_CLI_STANDARD_H
#define DARN_TOOLS_CLI_STANDARD_H

#include "receiver/receiver.h"
#include "sender/coding.h"
#include "tools/cli/endpoint.h"
#include "tools/cli/input_options.h"
#include "tools/live/playback.h"

typedef struct {
    bool compat;
    const char *sdp_file;
    darn_duration start_after;
    const char *local_address;
    bool rtcp_mux;
} darn_standard_send_settings;

typedef struct {
    const char *sdp_file;
    const char *feedback_to;
} darn_standard_recv_settings;

extern const darn_option darn_standard_send_options[];
extern const darn_option darn_standard_recv_options[];

/* Whether any of the options was given. The command then leaves the run to the function below. */
bool darn_standard_send_is_asked(const darn_standard_send_settings *settings);
bool darn_standard_send(const darn_standard_send_settings *settings, const char *address,
                        const darn_input_settings *input, const darn_endpoint_settings *endpoint,
                        const darn_coding *coding, GError **error);

/* Likewise. `address` is NULL for the SDP's port. `output` needs no `done` or messenger. */
bool darn_standard_recv_is_asked(const darn_standard_recv_settings *settings);
bool darn_standard_recv(const darn_standard_recv_settings *settings, const char *address,
                        darn_playback_config output, const darn_receiver_config *playing,
                        const darn_endpoint_settings *endpoint, GError **error);

/* What both refuse. `input` is a source's name and `output` a sink's; either may be NULL. */
bool darn_standard_check(const darn_endpoint_settings *endpoint, const char *sdp_file,
                         const char *input, const char *output, GError **error);

#endif
