/* Opens a file, a sequence of images, standard input or a URL, and gives its packets. Only a URL
 * reaches the network, whatever the others hold. Error messages give the cause alone. */
#ifndef DARN_TOOLS_MEDIA_FILE_CONTAINER_H
#define DARN_TOOLS_MEDIA_FILE_CONTAINER_H

#include <libavformat/avformat.h>

#include "tools/media/source.h"

typedef struct darn_container darn_container;

typedef struct {
    const char *name;          /* a path, a pattern or a URL; NULL for standard input */
    const darn_shape *shape;   /* describes a raw file, and gives images their rate */
    bool is_live;              /* as in darn_source_options */
    GCancellable *cancellable; /* must outlive the container */
} darn_container_request;

typedef enum {
    DARN_CONTAINER_PACKET,
    DARN_CONTAINER_END,
    DARN_CONTAINER_ERROR,
} darn_container_result;

darn_container *darn_container_open(const darn_container_request *request, GError **error);
void darn_container_close(darn_container *container);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_container, darn_container_close)

AVFormatContext *darn_container_tracks(const darn_container *container);
darn_source_kind darn_container_kind(const darn_container *container);

/* Whether opening it again would start it again. */
bool darn_container_can_loop(const darn_container *container);

/* Whether it holds bare planes, which only the user can describe. */
bool darn_container_is_raw(const darn_container *container);

/* Waits for the next packet of any track. Damage ends the packets; only the failures of the system
 * and the network are errors. */
darn_container_result darn_container_read(darn_container *container, AVPacket *packet,
                                          GError **error);

/* Whether it was damaged, or ended before it should have. */
bool darn_container_met_damage(const darn_container *container);

#endif
