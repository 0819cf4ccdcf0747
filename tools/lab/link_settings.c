#include "tools/lab/link_settings.h"

#include <math.h>

#include "tools/lab/loss.h"

darn_link_settings darn_link_defaults(void)
{
    return (darn_link_settings){
        .burst_packets = 1,
        /* Longer than the gap between full packets at 500 kbit/s and above. */
        .reorder_delay = 25 * DARN_MILLISECOND,
        .queue = 300 * DARN_MILLISECOND,
        .loss_trace_interval = 10 * DARN_MILLISECOND,
        .reverse = {.loss = DARN_AUTO,
                    .burst_packets = DARN_AUTO,
                    .delay = DARN_AUTO,
                    .jitter = DARN_AUTO,
                    .rate_bps = DARN_AUTO,
                    .queue = DARN_AUTO},
        .seed = 1,
    };
}

darn_link_settings darn_link_reversed(const darn_link_settings *settings)
{
    const darn_reverse_settings *own = &settings->reverse;
    darn_link_settings back = *settings;
    back.reverse = darn_link_defaults().reverse;
    back.tcp = (darn_tcp_settings){0};
    if (own->loss != DARN_AUTO || own->loss_trace) {
        back.loss = fmax(own->loss, 0);
        back.loss_trace = own->loss_trace;
    }
    if (own->burst_packets != DARN_AUTO) {
        back.burst_packets = own->burst_packets;
        back.burst_time = 0;
    }
    if (own->rate_bps != DARN_AUTO || own->capacity_trace) {
        back.rate_bps = MAX(own->rate_bps, 0);
        back.capacity_trace = own->capacity_trace;
        back.rate_schedule = NULL;
    }
    back.rtt = own->delay != DARN_AUTO ? 2 * own->delay : back.rtt;
    back.jitter = own->jitter != DARN_AUTO ? own->jitter : back.jitter;
    back.queue = own->queue != DARN_AUTO ? own->queue : back.queue;
    return back;
}

bool darn_link_has_tcp(const darn_link_settings *settings)
{
    return settings->tcp.downloads > 0 || settings->tcp.browsers > 0;
}

/* `way` starts the names of the direction's flags. */
static bool check_direction(const darn_link_settings *settings, const char *way, GError **error)
{
    if (settings->rate_bps > 0 && settings->capacity_trace)
        return darn_refuse(error, "%srate and %scapacity-trace both set the capacity; give one",
                           way, way);
    if (settings->rate_schedule && (settings->rate_bps > 0 || settings->capacity_trace))
        return darn_refuse(error, "--rate-schedule and %s both set the capacity; give one",
                           settings->capacity_trace ? "--capacity-trace" : "--rate");
    if (settings->burst_packets > 1 && settings->burst_time > 0)
        return darn_refuse(error, "--burst and --burst-ms both set the length of bursts; give one");
    /* The margin keeps rounding from refusing the very length that the message advises. */
    double shortest = darn_loss_min_burst(settings->loss) - 1e-9;
    if (settings->burst_packets > 1 && settings->burst_packets < shortest)
        return darn_refuse(
            error, "bursts of %g packets are too short to lose %g%%; give %sburst %g or more",
            settings->burst_packets, 100 * settings->loss, way, ceil(shortest));
    return true;
}

static bool check_tcp(const darn_link_settings *settings, GError **error)
{
    const darn_tcp_settings *tcp = &settings->tcp;
    bool is_limited = settings->rate_bps > 0 || settings->rate_schedule || settings->capacity_trace;
    if (darn_link_has_tcp(settings) && !is_limited)
        return darn_refuse(error, "--%s-flows needs a bottleneck to compete for; give --rate too",
                           tcp->downloads > 0 ? "tcp" : "web");
    return tcp->stop == 0 || tcp->stop > tcp->start ||
           darn_refuse(error, "--tcp-stop must be later than --tcp-start");
}

bool darn_link_check(const darn_link_settings *settings, GError **error)
{
    darn_link_settings back = darn_link_reversed(settings);
    return check_direction(settings, "--", error) && check_direction(&back, "--reverse-", error) &&
           check_tcp(settings, error);
}

bool darn_link_varies_delay(const darn_link_settings *settings)
{
    return settings->rate_bps > 0 || settings->rate_schedule || settings->capacity_trace ||
           settings->jitter > 0 || settings->reorder > 0;
}
