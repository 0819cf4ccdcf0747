/* The files of the page, which are built into the program. */
#ifndef DARN_TOOLS_WEB_ASSETS_H
#define DARN_TOOLS_WEB_ASSETS_H

#include <stddef.h>

typedef struct {
    const char *name; /* NULL ends the list */
    const unsigned char *data;
    size_t size;
} darn_asset;

extern const darn_asset darn_assets[];

#endif
