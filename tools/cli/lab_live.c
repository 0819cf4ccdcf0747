/* darn lab live */
#include <unistd.h>

#include "tools/classroom/classroom.h"
#include "tools/classroom/path.h"
#include "tools/classroom/routes.h"
#include "tools/cli/commands.h"
#include "tools/cli/input_options.h"
#include "tools/cli/link_options.h"
#include "tools/cli/output.h"
#include "tools/options/coding_options.h"
#include "tools/options/playout_options.h"

#define USUAL_RATE_BPS 1000000

typedef struct {
    const char *input;
    const char *schemes;
    const char *address;
    bool no_open;
    bool netem;
    int height;
    darn_duration latency;
    darn_shape_text shape;
    darn_coding coding;
    darn_link_settings link;
} live_settings;

#define FIELD(name) offsetof(live_settings, name)

static const darn_option options[] = {
    {"input", DARN_OPTION_STRING, FIELD(input), "SOURCE",
     .help = "a video file, which loops; test, camera, or anything else that send takes"},
    {"scheme", DARN_OPTION_STRING, FIELD(schemes), "LIST",
     .help = "one for each of two to four panes: " DARN_SCHEME_HELP},
    {"netem", DARN_OPTION_FLAG, FIELD(netem),
     .help = "use the kernel's netem, in network namespaces, in place of the modelled link"},
    {"listen", DARN_OPTION_STRING, FIELD(address), "[ADDR:]PORT",
     .help = "where to serve the page, if not on loopback at 8080 or any free port"},
    {"no-open", DARN_OPTION_FLAG, FIELD(no_open),
     .help = "only print the page's address, and start no browser"},
    {"height", DARN_OPTION_INTEGER, FIELD(height), "ROWS",
     .help = "scale a larger input down to this; auto is as many pixels as 352x288",
     .minimum = 4 * DARN_MACROBLOCK_SIZE, .maximum = 2160, .allows_auto = true},
    DARN_LATENCY_OPTION(FIELD(latency)),
    {0},
};

static const darn_option_group groups[] = {
    {"Options", options, 0},
    DARN_SHAPE_GROUP(FIELD(shape)),
    {"Coding", darn_coding_options, FIELD(coding)},
    {"Link", darn_link_options, FIELD(link)},
    {0},
};

/* Returns the built-in schemes and the user's own, and puts each pane's name in `chosen`. */
static GArray *list_schemes(const char *list, GPtrArray *chosen, GError **error)
{
    g_autoptr(GArray) schemes = g_array_new(true, false, sizeof(darn_scheme));
    for (const darn_scheme *scheme = darn_schemes; scheme->name; scheme++)
        g_array_append_val(schemes, *scheme);
    g_auto(GStrv) texts = g_strsplit(list, ",", 0);
    for (char **text = texts; *text; text++) {
        darn_scheme scheme;
        if (!darn_scheme_parse(&scheme, *text, error))
            return NULL;
        bool is_own = !darn_scheme_find(scheme.name);
        if (is_own && g_ptr_array_find(chosen, scheme.name, NULL)) {
            darn_refuse(error, "two schemes are called \"%s\"", scheme.name);
            return NULL;
        }
        if (is_own)
            g_array_append_val(schemes, scheme);
        g_ptr_array_add(chosen, (char *)scheme.name);
    }
    if (chosen->len >= DARN_MIN_PANES && chosen->len <= DARN_MAX_PANES)
        return g_steal_pointer(&schemes);
    darn_refuse(error, "--scheme takes %d to %d names, as in none,auto", DARN_MIN_PANES,
                DARN_MAX_PANES);
    return NULL;
}

static darn_classroom *open_classroom(const live_settings *settings,
                                      const darn_classroom_routes *routes, GError **error)
{
    darn_input_settings input = {
        .name = settings->input,
        .loop = g_str_equal(settings->input, "test") ||
                g_file_test(settings->input, G_FILE_TEST_IS_REGULAR),
        .audio = "none",
        .shape = settings->shape,
    };
    darn_classroom_config config = {
        .max_height = settings->height,
        .latency = settings->latency,
        .uses_netem = settings->netem,
        .knobs = routes->knobs,
        .reel = routes->reel,
    };
    if (!darn_input_settings_open(&input, false, &config.input, error))
        return NULL;
    config.input.keeps_time = true;
    return darn_classroom_open(&config, error);
}

static void announce(const live_settings *settings, const char *url)
{
    darn_print_message("the page is at %s", url);
    bool has_desktop = g_getenv("DISPLAY") || g_getenv("WAYLAND_DISPLAY");
    /* If there is no browser, the address will do. */
    if (!settings->no_open && has_desktop && isatty(STDERR_FILENO))
        g_app_info_launch_default_for_uri(url, NULL, NULL);
}

static bool teach(const live_settings *settings, darn_classroom_routes *routes,
                  const GPtrArray *chosen, GError **error)
{
    for (int pane = 0; pane < (int)chosen->len; pane++) {
        if (!darn_knobs_set_scheme(routes->knobs, pane, chosen->pdata[pane], error))
            return false;
        g_autofree char *caveat = NULL;
        darn_coding coding = settings->coding;
        darn_scheme_apply(routes->knobs->positions.schemes[pane], &coding, &caveat);
        if (caveat)
            darn_print_message("%s", caveat);
    }
    g_autoptr(darn_classroom) classroom = open_classroom(settings, routes, error);
    g_autoptr(darn_local_server) server =
        classroom ? darn_classroom_serve(routes, settings->address, settings->netem, error) : NULL;
    if (!server)
        return false;
    announce(settings, darn_local_server_url(server));
    return darn_classroom_run(classroom, error);
}

static bool run(const void *data, char **operands G_GNUC_UNUSED, GError **error)
{
    const live_settings *settings = data;
    g_autoptr(GPtrArray) chosen = g_ptr_array_new();
    g_autoptr(GArray) schemes = list_schemes(settings->schemes, chosen, error);
    if (!schemes)
        return false;
    darn_knob_rules rules = {
        .link_options = darn_link_options,
        .check_link = settings->netem ? darn_kernel_path_check : darn_link_check,
        .coding = settings->coding,
        .schemes = &g_array_index(schemes, darn_scheme, 0),
        .panes = (int)chosen->len,
    };
    darn_link_settings link = settings->link;
    /* The usual rate gives way to either. */
    if ((link.capacity_trace || link.rate_schedule) && link.rate_bps == USUAL_RATE_BPS)
        link.rate_bps = 0;
    darn_knobs knobs;
    darn_knobs_init(&knobs, &rules, &link);
    darn_classroom_routes routes = {&knobs, darn_reel_new()};
    bool succeeded = teach(settings, &routes, chosen, error);
    darn_reel_free(routes.reel);
    darn_knobs_clear(&knobs);
    return succeeded;
}

static void set_defaults(void *data)
{
    live_settings *settings = data;
    *settings = (live_settings){
        .input = "test",
        .schemes = "none,ack,nack,auto",
        .height = DARN_AUTO,
        .latency = DARN_LATENCY_AUTO,
        .coding = darn_coding_defaults(),
        .link = darn_link_defaults(),
    };
    settings->coding.bitrate_bps = USUAL_RATE_BPS / 2;
    settings->coding.gobs = 3; /* so that the map has rows */
    settings->coding.threads = 1;
    settings->coding.preset = "veryfast";
    settings->link.rtt = 200 * DARN_MILLISECOND;
    settings->link.rate_bps = USUAL_RATE_BPS;
}

const darn_command darn_lab_live_command = {
    .name = "lab live",
    .summary = "show several ways to repair loss side by side, in a browser",
    .description =
        "Plays one clip or camera under two to four schemes, each over its own copy of "
        "one link. The page has knobs for the link, a menu of schemes for each pane, and "
        "a button that loses one packet and replays its repair slowly.",
    .examples = "darn lab live\n"
                "darn lab live --input camera --scheme nack,fec,resends --loss 2%\n"
                "darn lab live --input talk.mp4 --netem",
    .groups = groups,
    .settings_size = sizeof(live_settings),
    .set_defaults = set_defaults,
    .run = run,
};
