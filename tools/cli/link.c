/* darn link */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "tools/cli/commands.h"
#include "tools/cli/endpoint.h"
#include "tools/cli/link_options.h"
#include "tools/cli/link_panel.h"
#include "tools/cli/monitor.h"
#include "tools/cli/output.h"
#include "tools/cli/recent_share.h"
#include "tools/lab/netem.h"
#include "tools/lab/relay.h"
#include "tools/loop/loop.h"
#include "tools/stats/figure_json.h"

typedef struct {
    darn_link_settings link;
    const char *also;
    darn_duration duration;
    bool json;
    darn_monitor_settings monitor;
    bool print_netem;
} link_request;

typedef struct {
    char *listen;
    char *target;
    darn_link_pair links;
    darn_relay *relay;
} link_route;

typedef struct {
    link_request request; /* with the link as the dashboard last set it */
    const GPtrArray *routes;
    int64_t reported_bytes;
    darn_recent_share loss;
    darn_recent_share overflow;
} link_run;

static const darn_option options[] = {
    {"also", DARN_OPTION_STRING, offsetof(link_request, also), "ROUTES",
     .help = "further routes that share the forward queue: [ADDR:]PORT=HOST:PORT,..."},
    {"duration", DARN_OPTION_TIME, offsetof(link_request, duration), "SECONDS",
     .help = "stop after this long, without waiting for Ctrl-C", .minimum = DARN_MILLISECOND,
     .unit = DARN_SECOND},
    {"json", DARN_OPTION_FLAG, offsetof(link_request, json), .help = "print the summary as JSON"},
    {"print-netem", DARN_OPTION_FLAG, offsetof(link_request, print_netem),
     .help = "print the tc command for the same link, and relay nothing; needs no addresses"},
    {0},
};

/* The groups that a summary records come last, so that they are a list by themselves. */
static const darn_option_group groups[] = {
    {"Statistics", darn_monitor_options, offsetof(link_request, monitor)},
    {"Options", options, 0},
    {"Link", darn_link_options, offsetof(link_request, link)},
    {0},
};

static void set_defaults(void *settings)
{
    link_request *request = settings;
    request->link = darn_link_defaults();
}

static json_t *direction_to_json(const darn_link *link)
{
    darn_link_stats stats = darn_link_get_stats(link);
    /* clang-format off */
    return json_pack("{sI sI sI sI sI sI sI sI sf sf sf so so}",
                     "sent_packets", (json_int_t)stats.sent_packets,
                     "sent_bytes", (json_int_t)stats.sent_bytes,
                     "overflowed_packets", (json_int_t)stats.overflowed_packets,
                     "lost_packets", (json_int_t)stats.lost_packets,
                     "reordered_packets", (json_int_t)stats.reordered_packets,
                     "duplicated_packets", (json_int_t)stats.duplicated_packets,
                     "delivered_packets", (json_int_t)stats.delivered_packets,
                     "delivered_bytes", (json_int_t)stats.delivered_bytes,
                     "queue_delay_mean_ms", darn_milliseconds(stats.queue_delay_mean),
                     "queue_delay_p95_ms", darn_milliseconds(stats.queue_delay_p95),
                     "queue_delay_max_ms", darn_milliseconds(stats.queue_delay_max),
                     "utilisation_pct", darn_figure_to_json(100 * stats.utilisation),
                     "tcp_kbps", darn_figure_to_json(stats.tcp_bps / 1000));
    /* clang-format on */
}

static void print_direction(const char *name, const darn_link *link)
{
    darn_link_stats stats = darn_link_get_stats(link);
    printf("%s: %" PRId64 " packets in, %" PRId64 " out, %" PRId64 " lost (%.1f%%)", name,
           stats.sent_packets, stats.delivered_packets, stats.lost_packets,
           100.0 * (double)stats.lost_packets / (double)MAX(stats.sent_packets, 1));
    if (stats.reordered_packets > 0)
        printf(", %" PRId64 " held back", stats.reordered_packets);
    if (stats.duplicated_packets > 0)
        printf(", %" PRId64 " duplicated", stats.duplicated_packets);
    if (stats.queue_delay_max > 0)
        printf("; the queue dropped %" PRId64 " and added %.1f ms on average, %.1f ms at most",
               stats.overflowed_packets, darn_milliseconds(stats.queue_delay_mean),
               darn_milliseconds(stats.queue_delay_max));
    if (isfinite(stats.utilisation))
        printf("; the line was %.0f%% used", 100 * stats.utilisation);
    if (isfinite(stats.tcp_bps))
        printf("; TCP got %.0f kbit/s", stats.tcp_bps / 1000);
    putchar('\n');
}

static json_t *route_to_json(const link_route *route)
{
    return json_pack("{so so}", "forward", direction_to_json(route->links.forward), "reverse",
                     direction_to_json(route->links.reverse));
}

static bool print_json(const link_request *request, const GPtrArray *routes, GError **error)
{
    json_t *object = route_to_json(routes->pdata[0]);
    if (routes->len > 1) {
        json_t *flows = json_array();
        for (unsigned i = 0; i < routes->len; i++)
            json_array_append_new(flows, route_to_json(routes->pdata[i]));
        json_object_set_new(object, "flows", flows);
    }
    json_object_set_new(object, "settings", darn_options_to_json(groups + 1, request));
    return darn_print_json(object, error);
}

static bool print_summary(const link_request *request, const GPtrArray *routes, GError **error)
{
    for (unsigned i = 0; i < routes->len; i++) {
        const link_route *route = routes->pdata[i];
        int cause;
        int64_t unsent = darn_relay_count_unsent(route->relay, &cause);
        if (unsent > 0)
            darn_print_message("the system would not send %" PRId64 " of the packets out: %s",
                               unsent, g_strerror(cause));
        if (request->json)
            continue;
        if (routes->len > 1)
            printf("%s to %s\n", route->listen, route->target);
        print_direction("forward", route->links.forward);
        print_direction("reverse", route->links.reverse);
    }
    return !request->json || print_json(request, routes, error);
}

static void route_free(void *data)
{
    link_route *route = data;
    g_clear_pointer(&route->relay, darn_relay_free);
    darn_link_pair_close(&route->links);
    g_free(route->listen);
    g_free(route->target);
    g_free(route);
}

static void add_route(GPtrArray *routes, const char *listen, const char *target)
{
    link_route *added = g_new0(link_route, 1);
    added->listen = g_strdup(listen);
    added->target = g_strdup(target);
    g_ptr_array_add(routes, added);
}

static bool add_further_routes(GPtrArray *routes, const char *list, GError **error)
{
    g_auto(GStrv) words = g_strsplit(list, ",", 0);
    for (char **word = words; *word; word++) {
        g_auto(GStrv) ends = g_strsplit(*word, "=", 0);
        if (g_strv_length(ends) != 2)
            return darn_refuse(
                error, "--also: \"%s\" is not a route; write it as in 5002=localhost:5006", *word);
        add_route(routes, ends[0], ends[1]);
    }
    return true;
}

static bool open_routes(const GPtrArray *routes, const darn_link_settings *settings, GError **error)
{
    link_route *first = routes->pdata[0];
    if (!darn_link_pair_open(&first->links, settings, darn_now(), error))
        return false;
    for (unsigned i = 0; i < routes->len; i++) {
        link_route *route = routes->pdata[i];
        if (route != first)
            route->links = darn_link_pair_join(&first->links);
        route->relay = darn_relay_open(route->listen, route->target, &route->links, error);
        if (!route->relay)
            return false;
        darn_print_message("relaying %s to %s", route->listen, route->target);
    }
    return true;
}

static bool wants_netem(const void *settings)
{
    const link_request *request = settings;
    return request->print_netem;
}

static bool print_netem(const darn_link_settings *settings, GError **error)
{
    g_autofree char *script = darn_netem_script(settings, error);
    if (script)
        fputs(script, stdout);
    return script != NULL;
}

static json_t *probe(void *context, darn_duration interval, GString *line)
{
    link_run *run = context;
    const link_route *first = run->routes->pdata[0];
    darn_link_stats stats = darn_link_get_stats(first->links.forward);
    g_string_append_printf(
        line, "%" PRId64 " packets  %.0f kbit/s  loss %.1f%%  queue drops %.1f%%",
        stats.sent_packets, darn_monitor_kbps(stats.sent_bytes - run->reported_bytes, interval),
        darn_recent_share_update(&run->loss, stats.lost_packets, stats.sent_packets),
        darn_recent_share_update(&run->overflow, stats.overflowed_packets, stats.sent_packets));
    run->reported_bytes = stats.sent_bytes;
    return route_to_json(first);
}

static void change_links(void *context, const darn_link_settings *settings)
{
    link_run *run = context;
    run->request.link = *settings;
    for (unsigned i = 0; i < run->routes->len; i++) {
        const link_route *route = run->routes->pdata[i];
        darn_link_change(route->links.forward, settings, darn_now());
        darn_link_change(route->links.reverse, settings, darn_now());
        darn_relay_wake(route->relay);
    }
}

static bool relay(link_run *run, GError **error)
{
    const link_request *request = &run->request;
    g_autoptr(darn_link_panel) panel = darn_link_panel_new(&request->link, change_links, run);
    darn_monitor *monitor =
        darn_monitor_start(&request->monitor, darn_link_panel_controls(panel), probe, run, error);
    if (!monitor)
        return false;
    darn_loop_run(NULL, request->duration > 0 ? darn_now() + request->duration : DARN_NEVER);
    bool written = darn_monitor_finish(monitor, route_to_json(run->routes->pdata[0]), error);
    return print_summary(request, run->routes, written ? error : NULL) && written;
}

static bool check_files(const link_request *request, GError **error)
{
    const char *stats = request->monitor.stats_file;
    if (g_strcmp0(stats, "-") == 0)
        return darn_refuse(error, "the summary goes to standard output; give --stats a file");
    const darn_link_settings *link = &request->link;
    const char *const traces[][2] = {
        {"loss-trace", link->loss_trace},
        {"capacity-trace", link->capacity_trace},
        {"reverse-loss-trace", link->reverse.loss_trace},
        {"reverse-capacity-trace", link->reverse.capacity_trace},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(traces); i++) {
        if (!darn_endpoint_check_distinct("stats", stats, traces[i][0], traces[i][1], error))
            return false;
    }
    return true;
}

static bool run(const void *settings, char **operands, GError **error)
{
    const link_request *request = settings;
    if (request->print_netem)
        return print_netem(&request->link, error);
    g_autoptr(GPtrArray) routes = g_ptr_array_new_with_free_func(route_free);
    add_route(routes, operands[0], operands[1]);
    if (!check_files(request, error) ||
        (request->also && !add_further_routes(routes, request->also, error)) ||
        !open_routes(routes, &request->link, error))
        return false;
    return relay(&(link_run){.request = *request, .routes = routes}, error);
}

const darn_command darn_link_command = {
    .name = "link",
    .operands = "[ADDR:]PORT HOST:PORT",
    .summary = "relay UDP both ways, as a bad network would",
    .description = "Datagrams that reach [ADDR:]PORT go on to HOST:PORT, and answers go back to "
                   "whoever sent last. Each direction has its own queue and its own random "
                   "choices, and the same settings unless a --reverse option is given.",
    .examples = "darn link 127.0.0.1:5000 127.0.0.1:5004 --loss 5% --rtt 200\n"
                "darn link 5000 localhost:5004 --loss 3% --burst 4 --rate 1M --queue 100\n"
                "darn link 5000 localhost:5004 --rate 3M --tcp-flows 1 --reverse-rate 500k\n"
                "darn link 5000 localhost:5004 --dashboard 8080\n"
                "darn link 5000 localhost:5004 --also 5002=localhost:5006 --rate 1M\n"
                "darn link 5000 localhost:5004 --capacity-trace lte.down --duration 60 --json",
    .groups = groups,
    .settings_size = sizeof(link_request),
    .set_defaults = set_defaults,
    .needs_no_operands = wants_netem,
    .run = run,
};
