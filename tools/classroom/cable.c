#include "tools/classroom/cable.h"

#include <errno.h>
#include <fcntl.h>
#include <gio/gio.h>
#include <glib-unix.h>
#include <netinet/in.h>
#include <sched.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define NETWORK 0x0a000000 /* 10.0.0.0 */
#define PORT 5004

/* What a script inherits. */
enum {
    OWNER_FD = 3,
    OWN_NAMESPACE_FD,
    OTHER_NAMESPACE_FD
};

/* With one hardware address for both ends there is no need of ARP, which netem could drop. Without
 * segmentation offload, netem sees each of TCP's segments as a packet. */
#define DEVICE_OPTIONS " address 02:00:00:00:00:01 gso_max_segs 1 "
static const char join_script[] = "ip link add $DEV" DEVICE_OPTIONS
                                  "type veth peer name $DEV" DEVICE_OPTIONS "netns /proc/self/fd/5";
#define RAISE_SCRIPT "ip address add 10.0.0.%d/24 dev $DEV; ip link set $DEV arp off up"

typedef union {
    char bytes[CMSG_SPACE(sizeof(darn_cable))];
    struct cmsghdr header;
} descriptor_message;

static bool write_file(const char *path, const char *text)
{
    int file = open(path, O_WRONLY);
    return file >= 0 && write(file, text, strlen(text)) > 0;
}

/* The forked child runs this and the next, so they may call only what is safe in a signal handler.
 * The maps are NULL for root, who needs no user namespace. */
static bool make_namespaces(darn_cable *cable, const char *user_map, const char *group_map)
{
    if (user_map && (unshare(CLONE_NEWUSER) < 0 || !write_file("/proc/self/setgroups", "deny") ||
                     !write_file("/proc/self/uid_map", user_map) ||
                     !write_file("/proc/self/gid_map", group_map)))
        return false;
    cable->owner = open("/proc/self/ns/user", O_RDONLY);
    for (darn_end end = 0; end < DARN_ENDS; end++) {
        if (unshare(CLONE_NEWNET) < 0)
            return false;
        cable->namespaces[end] = open("/proc/self/ns/net", O_RDONLY);
        cable->udp[end] = socket(AF_INET, SOCK_DGRAM, 0);
        cable->tcp[end] = socket(AF_INET, SOCK_STREAM, 0);
    }
    return true;
}

static bool hand_over(int channel, const darn_cable *cable)
{
    descriptor_message control = {0};
    control.header.cmsg_len = CMSG_LEN(sizeof *cable);
    control.header.cmsg_level = SOL_SOCKET;
    control.header.cmsg_type = SCM_RIGHTS;
    memcpy(control.bytes + CMSG_LEN(0), cable, sizeof *cable);
    struct msghdr message = {.msg_iov = &(struct iovec){&(char){0}, 1},
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = sizeof control};
    return sendmsg(channel, &message, 0) > 0;
}

static bool take_over(int channel, darn_cable *cable)
{
    descriptor_message control = {0};
    struct msghdr message = {.msg_iov = &(struct iovec){&(char){0}, 1},
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = sizeof control};
    if (recvmsg(channel, &message, MSG_CMSG_CLOEXEC) <= 0 ||
        control.header.cmsg_len != CMSG_LEN(sizeof *cable))
        return false;
    memcpy(cable, control.bytes + CMSG_LEN(0), sizeof *cable);
    return true;
}

/* Only a process with one thread can make a user namespace, hence the child. */
static bool get_descriptors(darn_cable *cable, GError **error)
{
    g_autofree char *user_map = geteuid() == 0 ? NULL : g_strdup_printf("0 %u 1", geteuid());
    g_autofree char *group_map = g_strdup_printf("0 %u 1", getegid());
    int channel[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, channel) < 0)
        return darn_fail(error, "cannot make a socket: %s", g_strerror(errno));
    pid_t child = fork();
    if (child == 0)
        _exit(make_namespaces(cable, user_map, group_map) && hand_over(channel[1], cable) ? 0
                                                                                          : errno);
    int cause = child < 0 ? errno : EMFILE;
    close(channel[1]);
    bool has_come = take_over(channel[0], cable);
    close(channel[0]);
    int status = 0;
    if (child > 0 && waitpid(child, &status, 0) == child && WEXITSTATUS(status) != 0)
        cause = WEXITSTATUS(status);
    return has_come || darn_fail(error,
                                 "cannot make a network namespace: %s; that takes root, or "
                                 "leave to make user namespaces",
                                 g_strerror(cause));
}

bool darn_cable_run(const darn_cable *cable, darn_end end, const char *script, GError **error)
{
    g_autoptr(GSubprocessLauncher) launcher = g_subprocess_launcher_new(
        G_SUBPROCESS_FLAGS_STDOUT_SILENCE | G_SUBPROCESS_FLAGS_STDERR_PIPE);
    const int inherited[] = {cable->owner, cable->namespaces[end],
                             cable->namespaces[DARN_ENDS - 1 - end]};
    for (int fd = OWNER_FD; fd <= OTHER_NAMESPACE_FD; fd++)
        g_subprocess_launcher_take_fd(launcher, fcntl(inherited[fd - OWNER_FD], F_DUPFD_CLOEXEC, 0),
                                      fd);
    g_subprocess_launcher_setenv(launcher, "DEV", "cable", true);
    g_subprocess_launcher_setenv(launcher, "WAY", end == DARN_END_SENDER ? "there" : "back", true);
    g_autofree char *whole = g_strconcat("PATH=$PATH:/usr/sbin:/sbin\n", script, NULL);
    /* No process can enter the user namespace that it is in. */
    const char *as_owner = geteuid() == 0 ? "--no-fork" : "--user=/proc/self/fd/3";
    g_autoptr(GError) cause = NULL;
    g_autoptr(GSubprocess) process =
        g_subprocess_launcher_spawn(launcher, &cause, "nsenter", as_owner, "--preserve-credentials",
                                    "--net=/proc/self/fd/4", "sh", "-ec", whole, NULL);
    g_autofree char *complaint = NULL;
    if (!process || !g_subprocess_communicate_utf8(process, NULL, NULL, NULL, &complaint, &cause))
        return darn_fail(error, "cannot run nsenter: %s", cause->message);
    return g_subprocess_get_successful(process) ||
           darn_fail(error, "ip or tc failed: %s", g_strdelimit(g_strstrip(complaint), "\n", ' '));
}

static bool connect_sockets(darn_cable *cable)
{
    struct sockaddr_in addresses[DARN_ENDS];
    const struct sockaddr *ends[DARN_ENDS];
    socklen_t size = sizeof *addresses;
    for (darn_end end = 0; end < DARN_ENDS; end++) {
        addresses[end] = (struct sockaddr_in){
            .sin_family = AF_INET, .sin_port = htons(PORT), .sin_addr = {htonl(NETWORK + 1 + end)}};
        ends[end] = (const struct sockaddr *)&addresses[end];
    }
    for (darn_end end = 0; end < DARN_ENDS; end++) {
        if (bind(cable->udp[end], ends[end], size) < 0 ||
            connect(cable->udp[end], ends[DARN_ENDS - 1 - end], size) < 0)
            return false;
    }
    int listener = cable->tcp[DARN_END_RECEIVER];
    if (bind(listener, ends[DARN_END_RECEIVER], size) < 0 || listen(listener, 1) < 0 ||
        connect(cable->tcp[DARN_END_SENDER], ends[DARN_END_RECEIVER], size) < 0)
        return false;
    int accepted = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    if (accepted < 0)
        return false;
    close(listener);
    cable->tcp[DARN_END_RECEIVER] = accepted;
    for (darn_end end = 0; end < DARN_ENDS; end++) {
        g_unix_set_fd_nonblocking(cable->udp[end], true, NULL);
        g_unix_set_fd_nonblocking(cable->tcp[end], true, NULL);
    }
    return true;
}

static bool join_ends(darn_cable *cable, GError **error)
{
    if (!darn_cable_run(cable, DARN_END_SENDER, join_script, error))
        return false;
    for (darn_end end = 0; end < DARN_ENDS; end++) {
        g_autofree char *script = g_strdup_printf(RAISE_SCRIPT, 1 + end);
        if (!darn_cable_run(cable, end, script, error))
            return false;
    }
    return connect_sockets(cable) ||
           darn_fail(error, "cannot connect across the veth pair: %s", g_strerror(errno));
}

bool darn_cable_lay(darn_cable *cable, GError **error)
{
    if (!get_descriptors(cable, error))
        return false;
    if (join_ends(cable, error))
        return true;
    darn_cable_close(cable);
    return false;
}

void darn_cable_close(darn_cable *cable)
{
    close(cable->owner);
    for (darn_end end = 0; end < DARN_ENDS; end++) {
        close(cable->namespaces[end]);
        close(cable->udp[end]);
        close(cable->tcp[end]);
    }
}
