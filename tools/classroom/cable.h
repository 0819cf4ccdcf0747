/* Two network namespaces of our own, joined by a veth pair, with a UDP flow and a TCP connection
 * across it. Only descriptors hold them, so they go when the process does, however it ends. Without
 * root they belong to a user namespace. The process itself enters none of them. */
#ifndef DARN_TOOLS_CLASSROOM_CABLE_H
#define DARN_TOOLS_CLASSROOM_CABLE_H

#include "tools/classroom/path.h"

/* Descriptors. The sockets are connected, and do not block. */
typedef struct {
    int owner; /* the user namespace */
    int namespaces[DARN_ENDS];
    int udp[DARN_ENDS];
    int tcp[DARN_ENDS];
} darn_cable;

bool darn_cable_lay(darn_cable *cable, GError **error);
void darn_cable_close(darn_cable *cable);

/* Runs a shell script at one end, with DEV and WAY set as darn_netem_script() expects. */
bool darn_cable_run(const darn_cable *cable, darn_end end, const char *script, GError **error);

#endif
