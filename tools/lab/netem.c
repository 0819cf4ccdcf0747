#include "tools/lab/netem.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "common/limits.h"
#include "tools/lab/loss.h"

/* netem's limit also counts packets that are only being delayed, so its default of 1000 would drop
 * some on a fast, long link. */
#define AMPLE_LIMIT_PACKETS 1000000
#define ETHERNET_HEADER_BYTES 14

/* netem counts bursts in packets, so outages are converted at about the pace of a call. */
#define ASSUMED_PACKETS_PER_SECOND 100

/* iperf3 takes no longer a time. */
#define MAX_DOWNLOAD (86400 * DARN_SECOND)

typedef struct {
    GString *notes;
    GString *options;
} netem_script;

static void note(const netem_script *script, const char *text)
{
    if (!strstr(script->notes->str, text))
        g_string_append_printf(script->notes, "# %s\n", text);
}

static void add_percent(const netem_script *script, const char *lead, double share)
{
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    g_string_append_printf(script->options, "%s %s%%", lead,
                           g_ascii_formatd(digits, sizeof digits, "%.6g", 100 * share));
}

static darn_duration mean_delay(const darn_link_settings *settings)
{
    return settings->rtt / 2 + settings->jitter / 2;
}

/* netem's own queue has no discipline, so tbf then holds the rate, and CoDel the queue. */
static bool has_codel(const darn_link_settings *settings)
{
    return settings->rate_bps > 0 && settings->drop.aqm == DARN_AQM_CODEL;
}

static double packets_in(const darn_link_settings *settings, darn_duration time)
{
    return fmax(ceil((double)settings->rate_bps / 8 * darn_seconds(time) / DARN_DEFAULT_MTU), 1);
}

static void add_limit(const netem_script *script, const darn_link_settings *settings)
{
    double packets = AMPLE_LIMIT_PACKETS;
    if (settings->rate_bps > 0 && !has_codel(settings)) {
        packets = packets_in(settings, settings->queue + mean_delay(settings));
        note(script,
             "--queue: netem counts packets, delayed ones too; the limit assumes full ones.");
    }
    g_string_append_printf(script->options, " limit %.0f", packets);
}

/* Our jitter only adds, while netem's goes both ways. With no distribution named, the kernel draws
 * it uniformly, although the manual says normally. */
static void add_delay(const netem_script *script, const darn_link_settings *settings)
{
    if (mean_delay(settings) > 0)
        g_string_append_printf(script->options, " delay %" PRId64 "us", mean_delay(settings));
    if (settings->jitter / 2 > 0)
        g_string_append_printf(script->options, " %" PRId64 "us", settings->jitter / 2);
}

/* gemodel takes the chances of entering and of leaving the bad state, then the loss in the bad
 * state and in the good. */
static void add_loss(const netem_script *script, const darn_link_settings *settings)
{
    if (settings->loss == 0)
        return;
    double burst = settings->burst_packets;
    if (settings->burst_time > 0) {
        burst =
            darn_outage_packets(settings->loss, settings->burst_time, ASSUMED_PACKETS_PER_SECOND);
        note(script, "--burst-ms: netem counts packets; its bursts match at 100 packets a second.");
    }
    darn_loss loss = darn_loss_make(settings->loss, burst);
    if (loss.after_loss == loss.after_arrival) {
        add_percent(script, " loss random", settings->loss);
        return;
    }
    add_percent(script, " loss gemodel", loss.after_arrival);
    add_percent(script, "", 1 - loss.after_loss);
    g_string_append(script->options, " 100% 0%");
}

static void add_disorder(const netem_script *script, const darn_link_settings *settings)
{
    if (settings->duplicate > 0)
        add_percent(script, " duplicate", settings->duplicate);
    if (settings->reorder > 0 && mean_delay(settings) > 0) {
        add_percent(script, " reorder", settings->reorder);
        note(script, "--reorder: netem sends that share at once, where darn link holds it back.");
    } else if (settings->reorder > 0) {
        note(script, "--reorder is left out: netem needs a delay for it, so give --rtt.");
    }
}

static void add_rate(const netem_script *script, const darn_link_settings *settings)
{
    if (settings->rate_bps > 0 && !has_codel(settings)) {
        g_string_append_printf(script->options, " rate %" PRId64 "bit -%d", settings->rate_bps,
                               ETHERNET_HEADER_BYTES);
        note(script,
             "--rate: the negative overhead takes off an Ethernet header, to count IP packets.");
    } else if (settings->jitter > 0) {
        g_string_append(script->options, " rate 100gbit");
        note(script, "--jitter: the rate is there only to keep packets in order.");
    } else {
        /* Unlike the other settings, a rate that is not named stays as it was. */
        g_string_append(script->options, " rate 0bit");
    }
}

static void note_omissions(const netem_script *script, const darn_link_settings *settings)
{
    if (settings->capacity_trace)
        note(script, "--capacity-trace is left out: netem cannot replay a trace.");
    if (settings->loss_trace)
        note(script, "--loss-trace is left out: netem cannot replay a trace.");
    if (settings->rate_schedule)
        note(script, "--rate-schedule is left out: netem has one rate at a time.");
    if (settings->drop.policy != darn_link_defaults().drop.policy)
        note(script, "--drop-policy is left out: netem drops from the tail.");
    if (settings->tcp.browsers > 0)
        note(script, "--web-flows is left out: use a real browser.");
    if (settings->seed != darn_link_defaults().seed)
        note(script, "--seed is left out: netem makes its own random choices.");
}

static void add_codel(GString *commands, const darn_link_settings *settings, const char *indent)
{
    g_string_append_printf(commands,
                           "%stc qdisc replace dev \"$DEV\" parent 1: handle 2: tbf rate %" PRId64
                           "bit burst %d limit 1\n",
                           indent, settings->rate_bps, 2 * DARN_MAX_MTU);
    g_string_append_printf(commands, "%stc qdisc replace dev \"$DEV\" parent 2: codel limit %.0f\n",
                           indent, packets_in(settings, settings->queue));
}

static char *commands_for(const darn_link_settings *settings, GString *notes, const char *indent)
{
    g_autoptr(GString) options = g_string_new(NULL);
    netem_script script = {notes, options};
    add_limit(&script, settings);
    add_delay(&script, settings);
    add_loss(&script, settings);
    add_disorder(&script, settings);
    add_rate(&script, settings);
    note_omissions(&script, settings);
    GString *commands = g_string_new(NULL);
    g_string_printf(commands, "%stc qdisc replace dev \"${DEV:?}\" root %snetem%s\n", indent,
                    has_codel(settings) ? "handle 1: " : "", options->str);
    if (has_codel(settings)) {
        note(&script,
             "--aqm: tbf counts Ethernet headers, and CoDel's limit assumes full packets.");
        note(&script, "--aqm: CoDel spares one MTU of queue. On lo, first set that MTU to 1500.");
        add_codel(commands, settings, indent);
    }
    return g_string_free(commands, false);
}

static char *command_for_downloads(const darn_tcp_settings *tcp, GString *notes)
{
    if (tcp->downloads == 0)
        return g_strdup("");
    note(&(netem_script){.notes = notes},
         "--tcp-flows: run \"iperf3 -s\" at the receiver, and give its address here as PEER.");
    darn_duration length = MIN(tcp->stop > 0 ? tcp->stop - tcp->start : DARN_NEVER, MAX_DOWNLOAD);
    return g_strdup_printf("[ -z \"${PEER:-}\" ] || { sleep %.0f && iperf3 -c \"$PEER\" -C cubic "
                           "-P %d -t %.0f; }\n",
                           darn_seconds(tcp->start), tcp->downloads, ceil(darn_seconds(length)));
}

char *darn_netem_script(const darn_link_settings *settings, GError **error)
{
    if (!darn_link_check(settings, error))
        return NULL;
    g_autoptr(GString) notes = g_string_new(
        "# netem shapes what leaves, so run this at both ends, with DEV set to the interface.\n"
        "# To undo it: tc qdisc del dev \"$DEV\" root\n");
    darn_link_settings reversed = darn_link_reversed(settings);
    g_autofree char *there = commands_for(settings, notes, "    ");
    g_autofree char *back = commands_for(&reversed, notes, "    ");
    g_autofree char *downloads = command_for_downloads(&settings->tcp, notes);
    if (g_str_equal(there, back)) {
        g_autofree char *both = commands_for(settings, notes, "");
        return g_strconcat(notes->str, both, downloads, NULL);
    }
    return g_strconcat(
        notes->str, "# The directions differ, so also set WAY=back at the receiver.\n",
        "if [ \"${WAY:-}\" = back ]; then\n", back, "else\n", there, "fi\n", downloads, NULL);
}
