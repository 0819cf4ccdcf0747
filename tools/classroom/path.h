/* What lies between the two ends of a pane: the lab's link on a virtual clock, or the kernel's
 * netem on the wall clock. */
#ifndef DARN_TOOLS_CLASSROOM_PATH_H
#define DARN_TOOLS_CLASSROOM_PATH_H

#include "common/span.h"
#include "tools/lab/link_settings.h"

typedef enum {
    DARN_END_SENDER,
    DARN_END_RECEIVER,
    DARN_ENDS,
} darn_end;

typedef struct darn_path darn_path;

struct darn_path {
    /* `wire_bytes` is the datagram's size with all headers. */
    void (*send)(darn_path *path, darn_end from, darn_span datagram, size_t wire_bytes,
                 darn_instant now);
    /* Gives the next datagram that has arrived. Its bytes last until the next poll. */
    bool (*poll)(darn_path *path, darn_end at, darn_instant now, darn_span *datagram);
    /* Lets time pass until `until` or until something may have arrived, and returns the time. */
    darn_instant (*wait)(darn_path *path, darn_instant until);
    /* The settings must pass the check of the path's kind. */
    bool (*change)(darn_path *path, const darn_link_settings *settings, darn_instant now,
                   GError **error);
    int64_t (*count_download)(const darn_path *path); /* bytes so far */
    void (*free)(darn_path *path);
};

/* Its clock starts at 0. */
darn_path *darn_model_path_open(const darn_link_settings *settings, GError **error);

/* Refuses what darn_link_check() does, and what netem cannot do. */
bool darn_kernel_path_check(const darn_link_settings *settings, GError **error);

/* Its clock is darn_now(). */
darn_path *darn_kernel_path_open(const darn_link_settings *settings, GError **error);

#endif
