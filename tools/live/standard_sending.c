#include "tools/live/standard_sending.h"

#include <string.h>

#include "protocol/rtp.h"
#include "sender/standard_sender.h"
#include "tools/loop/job_thread.h"
#include "tools/net/standard_ports.h"

/* Up to this far behind, a file's pictures keep their even timestamps, from which a player tells
 * the frame rate. */
#define MAX_BACKLOG (500 * DARN_MILLISECOND)

struct darn_standard_sending {
    darn_standard_sending_config config;
    darn_standard_route route;
    darn_standard_ports *ports;
    darn_standard_sender *sender;
    darn_video_format format;
    darn_sdp sdp;
    darn_input *input; /* NULL until it starts */
    darn_job_thread *encoder;
    darn_timer *timer;
    darn_timer *input_wake;
    GError *error;

    darn_instant start_at;
    darn_instant give_up;
    bool finishing;
    bool has_warned;

    /* The encoder's, while it is busy. */
    darn_taken_picture picture;
    GError *failure;
};

static void encode(void *context)
{
    darn_standard_sending *sending = context;
    darn_standard_sender_encode_picture(sending->sender, sending->picture.picture,
                                        &sending->failure);
}

static void finish_encoding(void *context, darn_duration taken)
{
    darn_standard_sending *sending = context;
    darn_taken_picture_clear(&sending->picture);
    if (sending->failure) {
        sending->error = g_steal_pointer(&sending->failure);
        sending->finishing = true;
    } else {
        darn_standard_sender_queue_picture(sending->sender, darn_now());
        darn_standard_sender_note_coding_time(sending->sender, taken);
    }
    darn_timer_set(sending->timer, DARN_LONG_AGO);
}

static void take_picture(darn_standard_sending *sending, darn_instant now)
{
    darn_duration position = darn_input_get_state(sending->input).taken;
    g_auto(darn_taken_picture) taken = {0};
    if (!darn_input_take(sending->input, now, &taken))
        return;
    darn_input_state state = darn_input_get_state(sending->input);
    if (!taken.is_live)
        taken.captured_at = MAX(state.origin + position, now - MAX_BACKLOG);
    if (darn_standard_sender_plan_picture(sending->sender, taken.dropped, taken.captured_at, now)) {
        sending->picture = taken;
        darn_picture_ref(taken.picture);
        darn_job_thread_begin(sending->encoder, (darn_thread_job){encode, finish_encoding});
    }
    sending->finishing |= sending->config.duration > 0 && state.taken >= sending->config.duration;
}

/* Returns when there may be more to do. */
static darn_instant follow_input(darn_standard_sending *sending, darn_instant now)
{
    if (now < sending->start_at)
        return sending->start_at;
    if (!sending->input) {
        sending->input = darn_input_start(&sending->config.input, sending->input_wake);
        darn_input_set_heard(sending->input, true);
    }
    take_picture(sending, now);
    darn_input_state state = darn_input_get_state(sending->input);
    if (state.has_ended)
        sending->error = darn_input_get_fault(sending->input);
    sending->finishing |= state.has_ended || now >= sending->give_up;

    g_autofree char *warning = darn_input_get_warning(sending->input);
    if (warning && !sending->has_warned)
        darn_tell(&sending->config.messenger, "%s", warning);
    sending->has_warned |= warning != NULL;
    return MIN(state.next_time, sending->give_up);
}

static void send_due_packets(darn_standard_sending *sending)
{
    darn_standard_route rtcp =
        darn_standard_route_for_rtcp(sending->route, sending->config.rtcp_mux);
    uint8_t datagram[DARN_MAX_MTU];
    darn_span packet = {.data = datagram};
    while ((packet.size = darn_standard_sender_poll(sending->sender, darn_now(), datagram)) > 0)
        darn_standard_ports_send(sending->ports, packet,
                                 darn_is_rtcp(packet) ? &rtcp : &sending->route);
}

static void drive(void *context)
{
    darn_standard_sending *sending = context;
    darn_instant next = DARN_NEVER;
    if (!sending->finishing && !darn_job_thread_is_busy(sending->encoder))
        next = follow_input(sending, darn_now());
    bool is_busy = darn_job_thread_is_busy(sending->encoder);
    if (sending->finishing && !is_busy)
        darn_standard_sender_finish(sending->sender, darn_now());
    send_due_packets(sending);
    *sending->config.done = darn_standard_sender_is_done(sending->sender);
    darn_instant deadline = darn_standard_sender_next_deadline(sending->sender);
    darn_timer_set(sending->timer, is_busy || sending->finishing ? deadline : MIN(next, deadline));
}

/* Feedback may come from any port of the player's, or by another of its addresses. It must name the
 * stream's SSRC, and what it brings about goes to the player alone. */
static void on_packet(void *context, darn_span packet,
                      const darn_standard_route *route G_GNUC_UNUSED, darn_instant arrived_at)
{
    darn_standard_sending *sending = context;
    darn_standard_sender_receive(sending->sender, packet, arrived_at);
    darn_timer_set(sending->timer, DARN_LONG_AGO);
}

static bool open_stream(darn_standard_sending *sending, GError **error)
{
    const darn_standard_sending_config *config = &sending->config;
    if (!darn_standard_route_find(&sending->route, config->address, error))
        return false;
    int port = darn_standard_route_port(&sending->route);
    int rtcp_offset = config->rtcp_mux ? 0 : 1;
    if (port + rtcp_offset > UINT16_MAX)
        return darn_refuse(error, "no port follows %d for RTCP; choose another, or --rtcp-mux",
                           port);

    sending->format = *darn_source_format(config->input.source);
    darn_sender_config settings = {
        .coding = config->coding,
        .format = sending->format,
        .overhead = darn_standard_overhead(&sending->route, config->encrypted),
        .seed = g_random_int(),
    };
    sending->sender = darn_standard_sender_new(&settings, darn_now(), error);
    if (!sending->sender)
        return false;
    sending->sdp = darn_standard_sender_describe(sending->sender, port, port + rtcp_offset);
    if (config->encrypted && !darn_sdp_generate_key(&sending->sdp, error))
        return false;
    sending->ports = darn_standard_ports_open(config->local_address, rtcp_offset, error);
    return sending->ports &&
           darn_standard_ports_start(sending->ports, config->encrypted ? &sending->sdp.key : NULL,
                                     on_packet, sending, error);
}

darn_standard_sending *darn_standard_sending_open(const darn_standard_sending_config *config,
                                                  GError **error)
{
    g_autoptr(darn_standard_sending) sending = g_new0(darn_standard_sending, 1);
    sending->config = *config;
    sending->timer = darn_timer_new(drive, sending);
    sending->input_wake = darn_timer_new(drive, sending);
    sending->encoder = darn_job_thread_start("encoder", sending);
    sending->start_at = DARN_NEVER;
    return open_stream(sending, error) ? g_steal_pointer(&sending) : NULL;
}

void darn_standard_sending_free(darn_standard_sending *sending)
{
    darn_job_thread_stop(sending->encoder);
    darn_taken_picture_clear(&sending->picture);
    g_clear_error(&sending->failure);
    if (sending->input)
        darn_input_stop(sending->input);
    else
        darn_source_close(sending->config.input.source);
    darn_standard_ports_free(sending->ports);
    darn_timer_free(sending->timer);
    darn_timer_free(sending->input_wake);
    darn_standard_sender_free(sending->sender);
    darn_sdp_clear(&sending->sdp);
    g_clear_error(&sending->error);
    g_free(sending);
}

char *darn_standard_sending_describe(const darn_standard_sending *sending)
{
    g_autofree char *address = darn_address_to_text(&sending->route.peer);
    *strrchr(address, ':') = '\0';
    const char *host = g_strstrip(g_strdelimit(address, "[]", ' '));
    return darn_sdp_to_text(&sending->sdp, host, sending->config.coding.rtx != DARN_SWITCH_OFF);
}

void darn_standard_sending_start(darn_standard_sending *sending, darn_instant when)
{
    const darn_standard_sending_config *config = &sending->config;
    /* A file ends by its count of pictures, however slow the machine. */
    bool by_clock =
        config->duration > 0 && darn_source_get_kind(config->input.source) != DARN_SOURCE_FILE;
    sending->give_up = by_clock ? when + config->duration : DARN_NEVER;
    sending->start_at = when;
    darn_timer_set(sending->timer, when);
}

void darn_standard_sending_finish(darn_standard_sending *sending)
{
    sending->finishing = true;
    darn_timer_set(sending->timer, DARN_LONG_AGO);
}

bool darn_standard_sending_check(const darn_standard_sending *sending, GError **error)
{
    return !sending->error || darn_fail(error, "%s", sending->error->message);
}

darn_sending_stats darn_standard_sending_get_stats(const darn_standard_sending *sending)
{
    darn_sending_stats stats = {darn_standard_sender_get_stats(sending->sender), .streams = 1,
                                .width = sending->format.width, .height = sending->format.height};
    stats.core.bad_packets += darn_standard_ports_rejected(sending->ports);
    return stats;
}
