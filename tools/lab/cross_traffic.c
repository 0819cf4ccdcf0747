#include "tools/lab/cross_traffic.h"

#include <math.h>
#include <string.h>

#include "tools/lab/loss.h"
#include "tools/lab/propagation.h"
#include "tools/lab/tcp.h"

/* A web page, and the pause after it, as in RFC 8868, section 5.1. */
#define PAGE_CONNECTIONS 30
#define MIN_OBJECT_BYTES 30000
#define MAX_OBJECT_BYTES 50000
#define MEAN_PAUSE (10 * DARN_SECOND)

/* Without some, a full queue always drops the packets of whichever flow is in phase with it. */
#define MIN_JITTER (2 * DARN_MILLISECOND)

/* Beyond the random streams of any call. */
#define RANDOM_STREAM 0x7c9U

/* A download, or someone who fetches one page after another. */
typedef struct {
    bool browses;
    darn_instant starts_at; /* DARN_NEVER while its connections are open */
    int round;              /* of connections */
    int count;
    darn_tcp connections[PAGE_CONNECTIONS];
} user;

/* The contents of a packet. */
typedef struct {
    int user;
    int round;
    int connection;
    int64_t number;
} segment;

struct darn_cross_traffic {
    user *users;
    int count;
    darn_instant start;
    darn_instant stop;
    GRand *random;
    darn_propagation *loop; /* from the bottleneck to the receivers, and back to the senders */
    int64_t delivered_bytes;
};

static darn_link_settings loop_settings(const darn_link_settings *settings)
{
    darn_link_settings loop = *settings;
    loop.rtt += darn_link_reversed(settings).rtt;
    loop.jitter = MAX(loop.jitter, MIN_JITTER);
    loop.reorder = loop.duplicate = 0;
    return loop;
}

darn_cross_traffic *darn_cross_traffic_new(const darn_link_settings *settings, GArray *loss_trace,
                                           darn_instant start)
{
    const darn_tcp_settings *tcp = &settings->tcp;
    darn_link_settings loop = loop_settings(settings);
    darn_cross_traffic *traffic = g_new0(darn_cross_traffic, 1);
    traffic->count = tcp->downloads + tcp->browsers;
    traffic->users = g_new0(user, traffic->count);
    traffic->start = start + tcp->start;
    traffic->stop = tcp->stop > 0 ? start + tcp->stop : DARN_NEVER;
    traffic->random = g_rand_new_with_seed((guint32)settings->seed ^ RANDOM_STREAM);
    traffic->loop = darn_propagation_new(&loop, loss_trace, RANDOM_STREAM, 0, start);
    for (int i = 0; i < traffic->count; i++) {
        bool pauses = i > tcp->downloads;
        traffic->users[i].browses = i >= tcp->downloads;
        traffic->users[i].starts_at =
            traffic->start + (pauses ? darn_random_wait(MEAN_PAUSE, traffic->random) : 0);
    }
    return traffic;
}

void darn_cross_traffic_free(darn_cross_traffic *traffic)
{
    darn_propagation_free(traffic->loop);
    g_rand_free(traffic->random);
    g_free(traffic->users);
    g_free(traffic);
}

/* A user that leaves keeps its place, since its packets may still be on their way. */
static void set_downloads(darn_cross_traffic *traffic, int wanted)
{
    for (user *owner = traffic->users; owner < traffic->users + traffic->count; owner++) {
        if (owner->browses)
            continue;
        if (wanted <= 0) {
            owner->count = 0;
            owner->starts_at = DARN_NEVER;
        } else if (owner->count == 0) {
            owner->starts_at = traffic->start;
        }
        wanted--;
    }
    for (; wanted > 0; wanted--) {
        traffic->users = g_renew(user, traffic->users, traffic->count + 1);
        traffic->users[traffic->count++] = (user){.starts_at = traffic->start};
    }
}

void darn_cross_traffic_change(darn_cross_traffic *traffic, const darn_link_settings *settings)
{
    darn_link_settings loop = loop_settings(settings);
    darn_propagation_change(traffic->loop, &loop);
    set_downloads(traffic, settings->tcp.downloads);
}

static void open_connections(user *owner, GRand *random, darn_instant now)
{
    owner->starts_at = DARN_NEVER;
    owner->round++;
    owner->count = owner->browses ? PAGE_CONNECTIONS : 1;
    for (int i = 0; i < owner->count; i++) {
        int bytes = g_rand_int_range(random, MIN_OBJECT_BYTES, MAX_OBJECT_BYTES);
        owner->connections[i] =
            darn_tcp_make(owner->browses ? bytes / DARN_TCP_PAYLOAD_BYTES + 1 : INT64_MAX, now);
    }
}

static void acknowledge(darn_cross_traffic *traffic, const darn_link_packet *packet)
{
    segment arrived;
    memcpy(&arrived, packet->data, sizeof arrived);
    user *owner = &traffic->users[arrived.user];
    traffic->delivered_bytes += (int64_t)packet->wire_bytes;
    if (arrived.round != owner->round || owner->count == 0)
        return;
    darn_tcp_acknowledge(&owner->connections[arrived.connection], arrived.number,
                         packet->due_at - packet->sent_at, packet->due_at);
    for (int i = 0; i < owner->count; i++) {
        if (owner->connections[i].undelivered > 0)
            return;
    }
    owner->count = 0;
    owner->starts_at = packet->due_at + darn_random_wait(MEAN_PAUSE, traffic->random);
}

darn_link_packet *darn_cross_traffic_poll(darn_cross_traffic *traffic, darn_instant now)
{
    for (darn_link_packet *packet; (packet = darn_propagation_pop(traffic->loop, now));) {
        acknowledge(traffic, packet);
        g_free(packet);
    }
    for (int u = 0; u < traffic->count; u++) {
        user *owner = &traffic->users[u];
        if (owner->starts_at <= now)
            open_connections(owner, traffic->random, now);
        for (int c = 0; c < owner->count; c++) {
            segment next = {u, owner->round, c, darn_tcp_poll(&owner->connections[c], now)};
            if (next.number >= 0)
                return darn_link_packet_new_unmarked(
                    DARN_CROSS_FLOW, (darn_span){(const uint8_t *)&next, sizeof next},
                    DARN_TCP_SEGMENT_BYTES, now);
        }
    }
    return NULL;
}

void darn_cross_traffic_take(darn_cross_traffic *traffic, darn_link_packet *packet)
{
    darn_propagation_push(traffic->loop, packet);
}

darn_instant darn_cross_traffic_deadline(const darn_cross_traffic *traffic)
{
    darn_instant at = darn_propagation_next_arrival(traffic->loop);
    for (const user *owner = traffic->users; owner < traffic->users + traffic->count; owner++) {
        at = MIN(at, owner->starts_at);
        for (int c = 0; c < owner->count; c++)
            at = MIN(at, darn_tcp_deadline(&owner->connections[c]));
    }
    return at < traffic->stop ? at : DARN_NEVER;
}

int64_t darn_cross_traffic_bytes(const darn_cross_traffic *traffic)
{
    return traffic->delivered_bytes;
}

double darn_cross_traffic_bps(const darn_cross_traffic *traffic, darn_instant now)
{
    darn_duration on = MIN(now, traffic->stop) - traffic->start;
    return on > 0 ? 8 * (double)traffic->delivered_bytes / darn_seconds(on) : NAN;
}
