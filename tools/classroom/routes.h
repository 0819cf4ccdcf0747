/* The page of `darn lab live`, and the answers to its requests. docs/live-lab.md lists them. */
#ifndef DARN_TOOLS_CLASSROOM_ROUTES_H
#define DARN_TOOLS_CLASSROOM_ROUTES_H

#include "tools/classroom/knobs.h"
#include "tools/classroom/reel.h"
#include "tools/report/local_server.h"

/* web/page.html with its style and scripts filled in. cmake/EmbedPage.cmake defines it. */
extern const unsigned char darn_classroom_template[];

typedef struct {
    darn_knobs *knobs;
    darn_reel *reel;
} darn_classroom_routes;

/* `address` is as in darn_local_server_config. The routes must outlive the server. */
darn_local_server *darn_classroom_serve(darn_classroom_routes *routes, const char *address,
                                        bool uses_netem, GError **error);

#endif
