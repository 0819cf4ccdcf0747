#include "tools/cli/site_options.h"

#include <qrencode.h>
#include <string.h>
#include <unistd.h>

#include "tools/cli/endpoint.h"
#include "tools/cli/output.h"

#define FIELD(name) offsetof(darn_site_settings, name)

/* In modules. The standard asks for four, but a screen's code reads well with less. */
#define QUIET_ZONE 2
#define BLACK_ON_WHITE "\033[30;107m"
#define USUAL_COLOURS "\033[0m"

const darn_option darn_reach_options[] = {
    {"advertise", DARN_OPTION_STRING, FIELD(advertised), "HOST:PORT",
     .help =
         "put this address in the invitation or link, such as a port that your router forwards"},
    {"stun", DARN_OPTION_STRING, FIELD(servers.stun), "HOST:PORT",
     .help = "your STUN server, to find a way through NATs"},
    {"turn", DARN_OPTION_STRING, FIELD(servers.turn), "USER:PASSWORD@HOST:PORT",
     .help = "your TURN server, to relay the media if there is no other way"},
    {0},
};

const darn_option darn_certificate_options[] = {
    {"certificate", DARN_OPTION_STRING, FIELD(certificate_file), "FILE",
     .help = "serve HTTPS with this PEM certificate, and not with one that is made for the run"},
    {"private-key", DARN_OPTION_STRING, FIELD(key_file), "FILE",
     .help = "its key, unless that is in the same file"},
    {0},
};

const darn_option darn_token_options[] = {
    {"token-file", DARN_OPTION_STRING, FIELD(token_file), "FILE",
     .help = "for WHIP or WHEP, take the bearer token from this file, and not a new one"},
    {0},
};

bool darn_site_settings_check(const darn_site_config *config, const char *key_file, GError **error)
{
    const darn_site_settings *settings = &config->settings;
    bool is_page = config->kind == DARN_SITE_CALL || config->kind == DARN_SITE_WATCH;
    if (key_file)
        return darn_refuse(error, "--key-file is for another Darn; WebRTC makes its own keys%s",
                           is_page ? "" : ", and --token-file names a lasting token");
    if (is_page && (config->is_plain || settings->token_file))
        return darn_refuse(error, "--browser cannot be used with --plain or --token-file: the page "
                                  "needs HTTPS, and each link is new");
    if (settings->key_file && !settings->certificate_file)
        return darn_refuse(error, "--private-key needs --certificate");
    return !config->is_plain || !settings->certificate_file ||
           darn_refuse(error, "--certificate and --plain cannot be used together");
}

bool darn_site_settings_check_unused(const darn_site_settings *settings, const char *needed,
                                     GError **error)
{
    const darn_option *const tables[] = {darn_reach_options, darn_certificate_options,
                                         darn_token_options};
    for (size_t i = 0; i < G_N_ELEMENTS(tables); i++) {
        for (const darn_option *option = tables[i]; option->name; option++) {
            g_autofree char *value = darn_option_format(option, settings);
            if (value)
                return darn_refuse(error, "--%s needs %s", option->name, needed);
        }
    }
    return true;
}

bool darn_site_settings_check_kept(const darn_site_settings *settings, const char *option,
                                   const char *written, GError **error)
{
    const char *const roles[] = {"token file", "certificate", "private key"};
    const char *const files[] = {settings->token_file, settings->certificate_file,
                                 settings->key_file};
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        g_autofree char *kept = files[i] ? g_canonicalize_filename(files[i], NULL) : NULL;
        if (!darn_endpoint_check_apart(option, written, roles[i], kept, error))
            return false;
    }
    return true;
}

static bool is_dark(const QRcode *code, int x, int y)
{
    return MIN(x, y) >= 0 && MAX(x, y) < code->width && code->data[y * code->width + x] & 1;
}

/* Each character is two modules, one above the other. */
static void print_qr_code(const char *text)
{
    static const char *const blocks[2][2] = {{" ", "▄"}, {"▀", "█"}};
    QRcode *code = QRcode_encodeString8bit(text, 0, QR_ECLEVEL_L);
    g_autoptr(GString) lines = g_string_new(NULL);
    for (int y = -QUIET_ZONE; code && y < code->width + QUIET_ZONE; y += 2) {
        g_string_append(lines, BLACK_ON_WHITE);
        for (int x = -QUIET_ZONE; x < code->width + QUIET_ZONE; x++)
            g_string_append(lines, blocks[is_dark(code, x, y)][is_dark(code, x, y + 1)]);
        g_string_append(lines, USUAL_COLOURS "\n");
    }
    fputs(lines->str, stderr);
    QRcode_free(code);
}

void darn_site_link_print(const darn_site_link *link, FILE *stream)
{
    bool is_page = strchr(link->url, '#') != NULL;
    if (link->fingerprint)
        darn_print_message(
            "%s this run's own certificate, whose fingerprint is %s",
            is_page
                ? "the browser will warn of"
                : "a client that checks certificates needs --certificate or --plain, in place of",
            link->fingerprint);
    if (is_page)
        darn_print_message("give this link to the other party, and to nobody else:");
    else
        darn_print_message("give the client this address%s:",
                           link->token ? ", and the bearer token below it" : "");
    fprintf(stream, "%s\n", link->url);
    if (link->token)
        fprintf(stream, "%s\n", link->token);
    fflush(stream);
    /* Anything else may be a log, where the secret has no place. */
    if (is_page && isatty(STDERR_FILENO))
        print_qr_code(link->url);
}
