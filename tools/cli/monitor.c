#include "tools/cli/monitor.h"

#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tools/cli/output.h"
#include "tools/loop/loop.h"
#include "tools/stats/stats_file.h"

#define INTERVAL DARN_SECOND
#define ERASE_LINE "\r\033[K"

struct darn_monitor {
    darn_monitor_probe probe;
    void *context;
    darn_timer *timer;
    darn_instant began;
    darn_instant last_report;
    bool line_shown;

    darn_stats_file *stats;
    darn_dashboard *dashboard;
};

const darn_option darn_monitor_options[] = {
    {"stats", DARN_OPTION_STRING, offsetof(darn_monitor_settings, stats_file), "FILE",
     .help = "write statistics each second and at the end, as JSON Lines; - for standard output"},
    {"dashboard", DARN_OPTION_STRING, offsetof(darn_monitor_settings, dashboard), "[ADDR:]PORT",
     .help = "serve live charts to a browser; with no address, on this machine only"},
    {0},
};

void darn_monitor_record(darn_monitor *monitor, const char *type, json_t *fields)
{
    json_t *line = darn_stats_line_new(type, darn_now() - monitor->began, fields);
    if (monitor->dashboard)
        darn_dashboard_add(monitor->dashboard, line);
    darn_stats_file_write(monitor->stats, line);
}

static void show_line(darn_monitor *monitor, const char *line)
{
    if (!isatty(STDERR_FILENO))
        return;
    /* A line that wrapped could not be written over. */
    struct winsize window = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    fprintf(stderr, ERASE_LINE "%.*s", window.ws_col > 0 ? window.ws_col - 1 : INT_MAX, line);
    monitor->line_shown = true;
}

static void report(void *context)
{
    darn_monitor *monitor = context;
    darn_instant now = darn_now();
    int64_t seconds = (now - monitor->began) / INTERVAL;
    g_autoptr(GString) line = g_string_new(NULL);
    g_string_printf(line, "%d:%02d  ", (int)(seconds / 60), (int)(seconds % 60));
    darn_monitor_record(monitor, "periodic",
                        monitor->probe(monitor->context, now - monitor->last_report, line));
    show_line(monitor, line->str);
    monitor->last_report = now;
    darn_timer_set(monitor->timer, monitor->began + (seconds + 1) * INTERVAL);
}

darn_monitor *darn_monitor_start(const darn_monitor_settings *settings,
                                 const darn_dashboard_controls *controls, darn_monitor_probe probe,
                                 void *context, GError **error)
{
    g_autoptr(darn_dashboard) dashboard = NULL;
    if (settings->dashboard) {
        dashboard = darn_dashboard_open(settings->dashboard, g_get_prgname(), controls, error);
        if (!dashboard)
            return NULL;
        darn_print_message("the dashboard is at %s", darn_dashboard_url(dashboard));
    }
    const char *stats_file = settings->stats_file;
    darn_stats_file *stats = stats_file ? darn_stats_file_open(stats_file, error) : NULL;
    if (stats_file && !stats)
        return NULL;
    darn_monitor *monitor = g_new0(darn_monitor, 1);
    monitor->probe = probe;
    monitor->context = context;
    monitor->stats = stats;
    monitor->dashboard = g_steal_pointer(&dashboard);
    monitor->began = monitor->last_report = darn_now();
    monitor->timer = darn_timer_new(report, monitor);
    darn_timer_set(monitor->timer, monitor->began + INTERVAL);
    return monitor;
}

void darn_monitor_clear_line(darn_monitor *monitor)
{
    if (monitor->line_shown)
        fputs(ERASE_LINE, stderr);
    monitor->line_shown = false;
}

static void tell(void *context, const char *text)
{
    darn_monitor *monitor = *(darn_monitor **)context;
    if (monitor)
        darn_monitor_clear_line(monitor);
    darn_print_message("%s", text);
}

darn_messenger darn_monitor_messenger(darn_monitor **monitor)
{
    return (darn_messenger){tell, monitor};
}

bool darn_monitor_finish(darn_monitor *monitor, json_t *summary, GError **error)
{
    darn_monitor_clear_line(monitor);
    darn_monitor_record(monitor, "summary", summary);
    bool written = darn_stats_file_close(monitor->stats, error);
    darn_dashboard_free(monitor->dashboard);
    darn_timer_free(monitor->timer);
    g_free(monitor);
    return written;
}

double darn_monitor_kbps(int64_t bytes, darn_duration interval)
{
    return interval > 0 ? (double)bytes * 8 / darn_milliseconds(interval) : 0;
}

double darn_monitor_percent(int64_t part, int64_t whole)
{
    return whole > 0 ? 100 * (double)part / (double)whole : 0;
}
