#include "tools/lab/tcp.h"

#include <glib.h>
#include <math.h>
#include <stdlib.h>

/* RFC 9438, section 4. */
#define CUBIC_C 0.4
#define CUBIC_BETA 0.7
#define RENO_ALPHA (3 * (1 - CUBIC_BETA) / (1 + CUBIC_BETA))
#define MAX_GROWTH_PER_RTT 1.5

/* Linux's defaults. The largest window is that of its send buffer of 4 MiB. */
#define FIRST_WINDOW 10
#define MAX_WINDOW 2896
#define FIRST_TIMEOUT DARN_SECOND
#define MIN_TIMEOUT_MARGIN (200 * DARN_MILLISECOND)
#define MAX_DOUBLINGS 8
#define HYSTART_WINDOW 16
#define HYSTART_SAMPLES 8
#define HYSTART_MIN_RISE (4 * DARN_MILLISECOND)
#define HYSTART_MAX_RISE (16 * DARN_MILLISECOND)

darn_tcp darn_tcp_make(int64_t segments, darn_instant now)
{
    return (darn_tcp){
        .undelivered = segments,
        .window = FIRST_WINDOW,
        .threshold = INFINITY,
        .epoch = DARN_NEVER,
        .least_rtt = DARN_NEVER,
        .progress_at = now,
    };
}

darn_instant darn_tcp_deadline(const darn_tcp *tcp)
{
    if (tcp->oldest == tcp->next)
        return DARN_NEVER;
    darn_duration timeout =
        tcp->rtt > 0 ? tcp->rtt + MAX(4 * tcp->rtt_spread, MIN_TIMEOUT_MARGIN) : FIRST_TIMEOUT;
    return tcp->progress_at + (timeout << MIN(tcp->timeouts, MAX_DOUBLINGS));
}

/* A flow that did not get back to its last peak makes room for newcomers (section 4.7). */
static void answer_loss(darn_tcp *tcp)
{
    tcp->peak = tcp->window < tcp->peak ? tcp->window * (1 + CUBIC_BETA) / 2 : tcp->window;
    tcp->threshold = fmax(CUBIC_BETA * tcp->window, 2);
    tcp->epoch = DARN_NEVER;
    tcp->recovered = tcp->next;
}

static void time_out(darn_tcp *tcp)
{
    if (tcp->timeouts++ == 0 && tcp->oldest >= tcp->recovered)
        answer_loss(tcp);
    tcp->window = 1;
    tcp->oldest = tcp->recovered = tcp->next;
}

int64_t darn_tcp_poll(darn_tcp *tcp, darn_instant now)
{
    if (now >= darn_tcp_deadline(tcp))
        time_out(tcp);
    int64_t in_flight = tcp->next - tcp->oldest;
    if (in_flight >= MIN((int64_t)tcp->window, tcp->undelivered))
        return -1;
    if (in_flight == 0)
        tcp->progress_at = now;
    return tcp->next++;
}

/* RFC 6298. */
static void measure(darn_tcp *tcp, darn_duration rtt)
{
    tcp->rtt_spread =
        tcp->rtt > 0 ? tcp->rtt_spread + (llabs(rtt - tcp->rtt) - tcp->rtt_spread) / 4 : rtt / 2;
    tcp->rtt = tcp->rtt > 0 ? tcp->rtt + (rtt - tcp->rtt) / 8 : rtt;
    tcp->least_rtt = MIN(tcp->least_rtt, rtt);
}

static void start_slowly(darn_tcp *tcp, darn_duration rtt)
{
    darn_duration rise = CLAMP(tcp->least_rtt / 8, HYSTART_MIN_RISE, HYSTART_MAX_RISE);
    bool is_slow = tcp->window >= HYSTART_WINDOW && rtt > tcp->least_rtt + rise;
    tcp->slow_samples = is_slow ? tcp->slow_samples + 1 : 0;
    tcp->window++;
    if (tcp->slow_samples >= HYSTART_SAMPLES)
        tcp->threshold = tcp->window;
}

static void avoid_congestion(darn_tcp *tcp, darn_instant now)
{
    if (tcp->epoch == DARN_NEVER) {
        tcp->epoch = now;
        tcp->peak = fmax(tcp->peak, tcp->window);
        tcp->peak_after_s = cbrt((tcp->peak - tcp->window) / CUBIC_C);
        tcp->reno_window = tcp->window;
    }
    /* Linux looks ahead by the least round trip, where the RFC takes the smoothed one. */
    double from_peak_s = darn_seconds(now - tcp->epoch + tcp->least_rtt) - tcp->peak_after_s;
    double target = CLAMP(tcp->peak + CUBIC_C * pow(from_peak_s, 3), tcp->window,
                          MAX_GROWTH_PER_RTT * tcp->window);
    tcp->reno_window += RENO_ALPHA / tcp->window;
    tcp->window = fmax(tcp->window + (target - tcp->window) / tcp->window, tcp->reno_window);
}

void darn_tcp_acknowledge(darn_tcp *tcp, int64_t segment, darn_duration rtt, darn_instant now)
{
    measure(tcp, rtt);
    /* It was taken for lost, and its data is sent again. */
    if (segment < tcp->oldest)
        return;
    if (segment > MAX(tcp->oldest, tcp->recovered))
        answer_loss(tcp);
    double lost = (double)(segment - tcp->oldest);
    tcp->oldest = segment + 1;
    tcp->undelivered--;
    tcp->timeouts = 0;
    tcp->progress_at = now;

    /* The window comes down over one round trip, as by proportional rate reduction (RFC 6937).
     * What was lost makes no room, or its replacement would meet the full queue too. */
    if (tcp->oldest <= tcp->recovered)
        tcp->window = tcp->oldest == tcp->recovered
                          ? tcp->threshold
                          : fmax(tcp->window - lost - (1 - CUBIC_BETA), tcp->threshold);
    else if (tcp->window < tcp->threshold)
        start_slowly(tcp, rtt);
    else
        avoid_congestion(tcp, now);
    tcp->window = fmin(tcp->window, MAX_WINDOW);
}
