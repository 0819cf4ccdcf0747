#include "tools/live/standard_receiving.h"

#include "protocol/rtp.h"
#include "receiver/standard/standard_receiver.h"
#include "tools/loop/loop.h"
#include "tools/net/standard_ports.h"

struct darn_standard_receiving {
    darn_standard_receiving_config config;
    darn_standard_ports *ports;
    darn_standard_receiver *receiver;
    bool has_played;
    darn_timer *timer;
    darn_receiving_stats stats; /* but for `core` */
    int64_t stray_packets;

    darn_standard_route sender;
    darn_standard_route feedback;
    darn_instant heard_at;
};

static void play_due_frames(darn_standard_receiving *receiving)
{
    darn_standard_receiver *receiver = receiving->receiver;
    for (darn_shown_frame shown; darn_standard_receiver_poll_frame(receiver, darn_now(), &shown);) {
        darn_played_frame frame = {shown, *darn_standard_receiver_format(receiver), darn_now(),
                                   .stream = 1};
        darn_playback_add(receiving->config.playback, &frame);
        receiving->stats.fresh_frames += shown.fresh;
        receiving->has_played = true;
    }
}

static void drive(void *context)
{
    darn_standard_receiving *receiving = context;
    darn_standard_receiver *receiver = receiving->receiver;
    play_due_frames(receiving);
    darn_overhead overhead =
        darn_standard_overhead(&receiving->feedback, receiving->config.sdp->encrypted);
    uint8_t datagram[DARN_MAX_MTU];
    for (size_t size; (size = darn_standard_receiver_poll(receiver, darn_now(), datagram)) > 0;) {
        darn_standard_ports_send(receiving->ports, (darn_span){datagram, size},
                                 &receiving->feedback);
        receiving->stats.feedback_bytes += (int64_t)(size + overhead.rtcp_bytes);
    }
    *receiving->config.done |= darn_standard_receiver_is_done(receiver);
    darn_timer_set(receiving->timer, darn_standard_receiver_next_deadline(receiver));
}

/* In the clear, the address is all that tells the sender from somebody who has seen its SSRC. */
static bool is_from_elsewhere(const darn_standard_receiving *receiving,
                              const darn_standard_route *route, darn_instant now)
{
    return !receiving->config.sdp->encrypted && receiving->has_played &&
           now - receiving->heard_at < DARN_STANDARD_SILENCE &&
           !darn_standard_route_same_host(route, &receiving->sender);
}

/* Feedback goes where the sender's RTCP comes from (RFC 4961), and until then where it should. */
static void follow_sender(darn_standard_receiving *receiving, darn_span packet,
                          const darn_standard_route *route)
{
    const darn_sdp *sdp = receiving->config.sdp;
    int64_t streams = darn_standard_receiver_streams(receiving->receiver);
    bool is_new = streams != receiving->stats.streams ||
                  !darn_standard_route_same_host(route, &receiving->sender);
    receiving->stats.streams = streams;
    receiving->sender = *route;
    if (!receiving->config.feedback_to && (is_new || darn_is_rtcp(packet)))
        receiving->feedback = darn_standard_route_for_rtcp(*route, darn_is_rtcp(packet) ||
                                                                       sdp->rtcp_port == sdp->port);
}

static void on_packet(void *context, darn_span packet, const darn_standard_route *route,
                      darn_instant now)
{
    darn_standard_receiving *receiving = context;
    if (is_from_elsewhere(receiving, route, now)) {
        receiving->stray_packets++;
    } else if (darn_standard_receiver_receive(receiving->receiver, packet, now)) {
        follow_sender(receiving, packet, route);
        receiving->heard_at = now;
        darn_timer_set(receiving->timer, now);
    }
}

darn_standard_receiving *darn_standard_receiving_open(const darn_standard_receiving_config *config,
                                                      GError **error)
{
    const darn_sdp *sdp = config->sdp;
    g_autoptr(darn_standard_receiving) receiving = g_new0(darn_standard_receiving, 1);
    receiving->config = *config;
    receiving->timer = darn_timer_new(drive, receiving);
    if (config->feedback_to &&
        !darn_standard_route_find(&receiving->feedback, config->feedback_to, error))
        return NULL;
    receiving->feedback.by_rtcp_port = true;

    darn_receiver_config settings = {
        .latency = config->latency, .on_damage = config->on_damage, .seed = g_random_int()};
    receiving->receiver = darn_standard_receiver_new(&settings, sdp, error);
    if (!receiving->receiver)
        return NULL;
    receiving->ports = darn_standard_ports_open(config->address, sdp->rtcp_port - sdp->port, error);
    if (!receiving->ports ||
        !darn_standard_ports_start(receiving->ports, sdp->encrypted ? &sdp->key : NULL, on_packet,
                                   receiving, error))
        return NULL;
    return g_steal_pointer(&receiving);
}

void darn_standard_receiving_free(darn_standard_receiving *receiving)
{
    darn_standard_ports_free(receiving->ports);
    darn_timer_free(receiving->timer);
    darn_standard_receiver_free(receiving->receiver);
    g_free(receiving);
}

static bool explain_no_picture(const darn_standard_receiving *receiving, GError **error)
{
    const char *address = receiving->config.address;
    const GError *refusal = darn_standard_receiver_refusal(receiving->receiver);
    darn_receiver_stats stats = darn_standard_receiver_get_stats(receiving->receiver);
    if (refusal)
        return darn_fail(error, "cannot play the stream: %s", refusal->message);
    if (stats.packets > 0)
        return darn_fail(error, "packets arrived, but no picture could be decoded; have the sender "
                                "repeat its key frames and parameter sets, and check that the SDP "
                                "has its key if it encrypts");
    if (stats.bad_packets + darn_standard_ports_rejected(receiving->ports) > 0)
        return darn_fail(
            error,
            "what arrived on %s does not fit the SDP's key or payload type; get the SDP "
            "of the sender's present run",
            address);
    return darn_fail(error, "no video arrived on %s; check the sender's address", address);
}

bool darn_standard_receiving_finish(darn_standard_receiving *receiving, GError **error)
{
    darn_standard_receiver_finish(receiving->receiver, darn_now());
    play_due_frames(receiving);
    return receiving->has_played || explain_no_picture(receiving, error);
}

darn_receiving_stats darn_standard_receiving_get_stats(const darn_standard_receiving *receiving)
{
    darn_receiving_stats stats = receiving->stats;
    stats.core = darn_standard_receiver_get_stats(receiving->receiver);
    stats.core.bad_packets +=
        receiving->stray_packets + darn_standard_ports_rejected(receiving->ports);
    darn_playback_get_stats(receiving->config.playback, &stats);
    return stats;
}
