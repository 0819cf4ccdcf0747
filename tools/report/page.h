/* The one web page that is both a report and a dashboard. Its sources are in web/. */
#ifndef DARN_TOOLS_REPORT_PAGE_H
#define DARN_TOOLS_REPORT_PAGE_H

#include <jansson.h>

#include "common/error.h"

/* web/page.html with its style and scripts filled in. cmake/EmbedPage.cmake defines it. */
extern const unsigned char darn_page_template[];

/* A page with its data, for the caller to free. This one draws results as in results.h, or
 * {"live": TITLE}. */
GString *darn_page_fill(const unsigned char *template, const json_t *data);

/* Refuses a name that does not end in .html, so that a slip cannot destroy results or a video, and
 * fails if its directory cannot be written. "-" is standard output. */
bool darn_page_check_path(const char *path, GError **error);

/* Replaces the file only once the whole page is written. */
bool darn_page_write(const json_t *data, const char *path, GError **error);

#endif
