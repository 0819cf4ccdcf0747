#include "tools/classroom/routes.h"

#include <microhttpd.h>

#include "tools/report/page.h"

/* Returns -1 if it is missing or malformed. */
static int64_t count_in(const darn_local_request *request, const char *name, int64_t most)
{
    const char *text = darn_local_request_argument(request, name);
    int64_t count;
    return text && g_ascii_string_to_signed(text, 10, 0, most, &count, NULL) ? count : -1;
}

static darn_local_reply send_view(darn_reel *reel, const darn_local_request *request)
{
    int64_t tick = count_in(request, "tick", INT64_MAX);
    int64_t after = count_in(request, "after", INT64_MAX);
    if (tick < 0 && after < 0)
        return darn_local_reply_outcome("give a number as tick or as after");
    GBytes *view = tick >= 0 ? darn_reel_get(reel, tick) : darn_reel_await(reel, after);
    return (darn_local_reply){view ? MHD_HTTP_OK : MHD_HTTP_NO_CONTENT, "application/octet-stream",
                              view ? view : g_bytes_new(NULL, 0)};
}

static bool turn_knob(darn_knobs *knobs, const darn_local_request *request, GError **error)
{
    const char *name = darn_local_request_argument(request, "name");
    const char *value = darn_local_request_argument(request, "value");
    if (!name || !value)
        return darn_refuse(error, "give a name and a value");
    if (g_str_equal(name, "scheme"))
        return darn_knobs_set_scheme(knobs, (int)count_in(request, "pane", INT_MAX), value, error);
    return darn_knobs_set_link(knobs, name, value, error);
}

static darn_local_reply answer(void *context, const darn_local_request *request)
{
    const darn_classroom_routes *routes = context;
    g_autoptr(GError) refusal = NULL;
    if (darn_local_request_is(request, "GET", "/view"))
        return send_view(routes->reel, request);
    if (darn_local_request_is(request, "POST", "/settings"))
        turn_knob(routes->knobs, request, &refusal);
    else if (darn_local_request_is(request, "POST", "/restart"))
        darn_knobs_restart(routes->knobs);
    else if (darn_local_request_is(request, "POST", "/drop"))
        darn_knobs_begin_drill(routes->knobs);
    else
        return (darn_local_reply){0};
    return darn_local_reply_outcome(refusal ? refusal->message : NULL);
}

darn_local_server *darn_classroom_serve(darn_classroom_routes *routes, const char *address,
                                        bool uses_netem, GError **error)
{
    const darn_knob_rules *rules = &routes->knobs->rules;
    json_t *schemes = json_array();
    for (const darn_scheme *scheme = rules->schemes; scheme->name; scheme++)
        json_array_append_new(schemes, json_pack("{ss ss ss}", "name", scheme->name, "title",
                                                 scheme->title, "flags", scheme->flags));
    json_auto_t *data =
        json_pack("{so si sb sI}", "schemes", schemes, "panes", rules->panes, "netem", uses_netem,
                  "bitrate_bps", (json_int_t)rules->coding.bitrate_bps);
    g_autoptr(GString) page = darn_page_fill(darn_classroom_template, data);
    darn_local_server_config config = {address, "listen", page->str,
                                       answer,  routes,   .may_wait = true};
    return darn_local_server_open(&config, error);
}
