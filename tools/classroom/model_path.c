#include "tools/classroom/path.h"
#include "tools/lab/link.h"

typedef struct {
    darn_path path;
    darn_link_pair link;
} model_path;

static darn_link *link_from(const darn_path *path, darn_end end)
{
    const darn_link_pair *pair = &((const model_path *)path)->link;
    return end == DARN_END_SENDER ? pair->forward : pair->reverse;
}

static void send_datagram(darn_path *path, darn_end from, darn_span datagram, size_t wire_bytes,
                          darn_instant now)
{
    darn_link_send(link_from(path, from), datagram, wire_bytes, now);
}

static bool poll_datagram(darn_path *path, darn_end at, darn_instant now, darn_span *datagram)
{
    return darn_link_poll(
        link_from(path, at == DARN_END_SENDER ? DARN_END_RECEIVER : DARN_END_SENDER), now,
        datagram);
}

static darn_instant pass_time(darn_path *path, darn_instant until)
{
    for (darn_end end = 0; end < DARN_ENDS; end++)
        until = MIN(until, darn_link_deadline(link_from(path, end)));
    return until;
}

static bool change(darn_path *path, const darn_link_settings *settings, darn_instant now,
                   GError **error G_GNUC_UNUSED)
{
    for (darn_end end = 0; end < DARN_ENDS; end++)
        darn_link_change(link_from(path, end), settings, now);
    return true;
}

static int64_t count_download(const darn_path *path)
{
    return darn_link_get_stats(link_from(path, DARN_END_SENDER)).tcp_bytes;
}

static void free_path(darn_path *path)
{
    darn_link_pair_close(&((model_path *)path)->link);
    g_free(path);
}

darn_path *darn_model_path_open(const darn_link_settings *settings, GError **error)
{
    model_path model = {
        .path = {send_datagram, poll_datagram, pass_time, change, count_download, free_path}};
    return darn_link_pair_open(&model.link, settings, 0, error) ? g_memdup2(&model, sizeof model)
                                                                : NULL;
}
