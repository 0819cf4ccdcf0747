#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>

#include "protocol/overhead.h"
#include "tools/classroom/cable.h"
#include "tools/lab/netem.h"
#include "tools/lab/tcp.h"
#include "tools/loop/loop.h"

#define MAX_DATAGRAM_BYTES 65536

/* The download stops within this much of being told to. */
#define UNSENT_BYTES 4096

/* A datagram is padded to its size on the wire, and its last byte says by how much. */
typedef struct {
    darn_path path;
    darn_cable cable;
    bool is_downloading;
    int64_t downloaded_bytes;
    uint8_t arrived[MAX_DATAGRAM_BYTES];
} kernel_path;

static void send_datagram(darn_path *path, darn_end from, darn_span datagram, size_t wire_bytes,
                          darn_instant now G_GNUC_UNUSED)
{
    uint8_t padding[UINT8_MAX] = {0};
    size_t size = CLAMP(wire_bytes - DARN_UDP_IPV4_BYTES - datagram.size, 1, sizeof padding);
    padding[size - 1] = (uint8_t)size;
    struct iovec parts[] = {{(void *)datagram.data, datagram.size}, {padding, size}};
    /* What netem drops is no failure. */
    sendmsg(((kernel_path *)path)->cable.udp[from],
            &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, 0);
}

static bool poll_datagram(darn_path *path, darn_end at, darn_instant now G_GNUC_UNUSED,
                          darn_span *datagram)
{
    kernel_path *kernel = (kernel_path *)path;
    ssize_t size = recv(kernel->cable.udp[at], kernel->arrived, sizeof kernel->arrived, 0);
    if (size > 0)
        *datagram = (darn_span){kernel->arrived, MAX(size - kernel->arrived[size - 1], 0)};
    return size > 0;
}

static darn_instant pass_time(darn_path *path, darn_instant until)
{
    static const uint8_t filler[UNSENT_BYTES];
    kernel_path *kernel = (kernel_path *)path;
    const darn_cable *cable = &kernel->cable;
    struct pollfd watched[] = {
        {cable->tcp[DARN_END_SENDER], kernel->is_downloading ? POLLOUT : 0, 0},
        {cable->tcp[DARN_END_RECEIVER], POLLIN, 0},
        {cable->udp[DARN_END_SENDER], POLLIN, 0},
        {cable->udp[DARN_END_RECEIVER], POLLIN, 0},
    };
    darn_duration wait = MAX(until - darn_now(), 0);
    ppoll(watched, G_N_ELEMENTS(watched),
          &(struct timespec){wait / DARN_SECOND, wait % DARN_SECOND * 1000}, NULL);
    if (watched[0].revents & POLLOUT)
        send(watched[0].fd, filler, sizeof filler, MSG_NOSIGNAL);
    if (watched[1].revents & POLLIN) {
        ssize_t size = recv(watched[1].fd, kernel->arrived, sizeof kernel->arrived, 0);
        kernel->downloaded_bytes += MAX(size, 0);
    }
    return darn_now();
}

static bool change(darn_path *path, const darn_link_settings *settings,
                   darn_instant now G_GNUC_UNUSED, GError **error)
{
    kernel_path *kernel = (kernel_path *)path;
    kernel->is_downloading = settings->tcp.downloads > 0;
    darn_link_settings alone = *settings;
    alone.tcp = (darn_tcp_settings){0};
    g_autofree char *script = darn_netem_script(&alone, error);
    return script && darn_cable_run(&kernel->cable, DARN_END_SENDER, script, error) &&
           darn_cable_run(&kernel->cable, DARN_END_RECEIVER, script, error);
}

static int64_t count_download(const darn_path *path)
{
    return ((const kernel_path *)path)->downloaded_bytes * DARN_TCP_SEGMENT_BYTES /
           DARN_TCP_PAYLOAD_BYTES;
}

static void free_path(darn_path *path)
{
    darn_cable_close(&((kernel_path *)path)->cable);
    g_free(path);
}

bool darn_kernel_path_check(const darn_link_settings *settings, GError **error)
{
    const darn_tcp_settings *tcp = &settings->tcp;
    if (settings->capacity_trace || settings->loss_trace || settings->rate_schedule ||
        settings->reverse.capacity_trace || settings->reverse.loss_trace ||
        settings->drop.policy != darn_link_defaults().drop.policy)
        return darn_refuse(error,
                           "netem has no traces, rate schedules or drop policies; drop --netem");
    if (tcp->downloads > 1 || tcp->browsers > 0 || tcp->start > 0 || tcp->stop > 0)
        return darn_refuse(error, "with --netem the only other traffic is --tcp-flows 1");
    return darn_link_check(settings, error);
}

darn_path *darn_kernel_path_open(const darn_link_settings *settings, GError **error)
{
    darn_cable cable;
    if (!darn_kernel_path_check(settings, error) || !darn_cable_lay(&cable, error))
        return NULL;
    kernel_path *kernel = g_new0(kernel_path, 1);
    kernel->path =
        (darn_path){send_datagram, poll_datagram, pass_time, change, count_download, free_path};
    kernel->cable = cable;
    /* Where CUBIC is not allowed, the system's own choice will do. */
    int download = cable.tcp[DARN_END_SENDER];
    setsockopt(download, IPPROTO_TCP, TCP_CONGESTION, "cubic", strlen("cubic"));
    setsockopt(download, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &(int){UNSENT_BYTES}, sizeof(int));
    if (change(&kernel->path, settings, 0, error))
        return &kernel->path;
    darn_append_error(error, " (--netem needs iproute2, and a kernel that has sch_netem)");
    free_path(&kernel->path);
    return NULL;
}
