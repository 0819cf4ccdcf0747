/* What "darn send --compat" and "darn recv --sdp" add to those commands: an SDP in place of the
 * handshake. */
#ifndef DARN_TOOLS_CLI_STANDARD_H
#define DARN_TOOLS_CLI_STANDARD_H

#include "tools/cli/endpoint.h"
#include "tools/live/receiving.h"
#include "tools/live/sending.h"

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

/* An SDP, and where its stream goes. */
typedef struct {
    darn_sdp sdp;
    darn_address player;
} darn_standard_offer;

/* Refuses settings that are at odds, also when there is no --compat. `input` is a source's name. */
bool darn_standard_send_check(const darn_standard_send_settings *settings,
                              const darn_endpoint_settings *endpoint, const char *input,
                              GError **error);

/* Begins a zeroed offer, with a fresh key if it is `encrypted`. The caller clears its SDP. */
darn_transport *darn_standard_send_open(const darn_standard_send_settings *settings,
                                        const char *address, bool encrypted,
                                        darn_standard_offer *offer,
                                        const darn_transport_handler *handler, GError **error);

/* Completes the offer with the stream's own part, and writes it out. */
bool darn_standard_send_offer(const darn_standard_send_settings *settings,
                              darn_standard_offer *offer, const darn_sending *sending,
                              GError **error);

/* Checks the settings, and fills a zeroed SDP. `output` is a sink's name. */
bool darn_standard_recv_read(const darn_standard_recv_settings *settings,
                             const darn_endpoint_settings *endpoint, const char *output,
                             darn_sdp *sdp, GError **error);

darn_transport *darn_standard_recv_open(const darn_standard_recv_settings *settings,
                                        const char *address, const darn_sdp *sdp,
                                        const darn_transport_handler *handler, GError **error);

/* Fails with the likely reason why a stopped half, which listened on `address`, showed nothing. */
bool darn_standard_recv_explain(const darn_receiving *receiving, const darn_receiver_stats *stats,
                                const char *address, GError **error);

#endif
