/* What "--browser", "--whip" and "--whep" add to their commands: the options of a site, and the
 * showing of its link. */
#ifndef DARN_TOOLS_CLI_SITE_OPTIONS_H
#define DARN_TOOLS_CLI_SITE_OPTIONS_H

#include <stdio.h>

#include "tools/options/options.h"
#include "tools/web/site.h"

/* Each table fills a darn_site_settings. A call with another Darn uses the first too. */
extern const darn_option darn_reach_options[];
extern const darn_option darn_certificate_options[];
extern const darn_option darn_token_options[];

/* Refuses options that do not go with this kind of site. */
bool darn_site_settings_check(const darn_site_config *config, const char *key_file, GError **error);

/* Refuses every one of them, for a run that has no site. `needed` names the flags that open one. */
bool darn_site_settings_check_unused(const darn_site_settings *settings, const char *needed,
                                     GError **error);

/* Refuses an option's file, which may be NULL, if writing it would destroy one of the site's. */
bool darn_site_settings_check_kept(const darn_site_settings *settings, const char *option,
                                   const char *written, GError **error);

/* Writes the link and any token to `stream`, a line for each, and says what to do with them. A
 * terminal also gets a page's link as a QR code. */
void darn_site_link_print(const darn_site_link *link, FILE *stream);

#endif
