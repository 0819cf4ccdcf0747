#include "tools/media/device/portal.h"

#include <libportal/portal.h>
#include <unistd.h>

#define BUS_NAME "org.freedesktop.portal.Desktop"
#define OBJECT_PATH "/org/freedesktop/portal/desktop"
#define SCREEN_CAST "org.freedesktop.portal.ScreenCast"
/* The bus may have to start the portal first. */
#define PATIENCE_MS 8000

#define NO_PORTAL                                                                                  \
    "under Wayland only the desktop's portal can share the screen, and %s; install "               \
    "xdg-desktop-portal with your desktop's back end, or log in under X11"

struct darn_portal {
    GMainContext *loop; /* the portal's answers come to this, and to no loop of the caller's */
    XdpPortal *portal;
    XdpSession *session;
    int descriptor;
    unsigned node;
};

/* Returns 0 if the portal does not tell it. */
static unsigned ask_property(GDBusConnection *bus, const char *name, GCancellable *cancellable)
{
    g_autoptr(GVariant) answer = g_dbus_connection_call_sync(
        bus, BUS_NAME, OBJECT_PATH, "org.freedesktop.DBus.Properties", "Get",
        g_variant_new("(ss)", SCREEN_CAST, name), G_VARIANT_TYPE("(v)"), G_DBUS_CALL_FLAGS_NONE,
        PATIENCE_MS, cancellable, NULL);
    g_autoptr(GVariant) value = NULL;
    if (answer)
        g_variant_get(answer, "(v)", &value);
    return value && g_variant_is_of_type(value, G_VARIANT_TYPE_UINT32) ? g_variant_get_uint32(value)
                                                                       : 0;
}

static void keep_result(GObject *source G_GNUC_UNUSED, GAsyncResult *result, void *kept)
{
    *(GAsyncResult **)kept = g_object_ref(result);
}

static void wait_for(const darn_portal *portal, GAsyncResult *const *result)
{
    while (!*result)
        g_main_context_iteration(portal->loop, TRUE);
}

static bool read_stream(darn_portal *portal, GError **error)
{
    GVariant *streams = xdp_session_get_streams(portal->session);
    if (streams && g_variant_n_children(streams) > 0) {
        g_variant_get_child(streams, 0, "(u@a{sv})", &portal->node, NULL);
        portal->descriptor = xdp_session_open_pipewire_remote(portal->session);
    }
    return portal->descriptor >= 0 ||
           darn_fail(error, "the desktop's portal gave no stream; check that PipeWire is running");
}

static bool start_cast(darn_portal *portal, GDBusConnection *bus, GCancellable *cancellable,
                       GError **error)
{
    unsigned outputs = ask_property(bus, "AvailableSourceTypes", cancellable) &
                       (XDP_OUTPUT_MONITOR | XDP_OUTPUT_WINDOW);
    if (outputs == 0)
        return darn_fail(error, NO_PORTAL, "there is none that offers to");
    bool has_pointer =
        ask_property(bus, "AvailableCursorModes", cancellable) & XDP_CURSOR_MODE_EMBEDDED;

    portal->portal = xdp_portal_new();
    g_autoptr(GAsyncResult) created = NULL;
    g_autoptr(GAsyncResult) started = NULL;
    g_autoptr(GError) cause = NULL;
    xdp_portal_create_screencast_session(
        portal->portal, outputs, XDP_SCREENCAST_FLAG_NONE,
        has_pointer ? XDP_CURSOR_MODE_EMBEDDED : XDP_CURSOR_MODE_HIDDEN, XDP_PERSIST_MODE_NONE,
        NULL, cancellable, keep_result, &created);
    wait_for(portal, &created);
    portal->session = xdp_portal_create_screencast_session_finish(portal->portal, created, &cause);
    if (portal->session) {
        xdp_session_start(portal->session, NULL, cancellable, keep_result, &started);
        wait_for(portal, &started);
        if (xdp_session_start_finish(portal->session, started, &cause))
            return read_stream(portal, error);
    }
    if (g_error_matches(cause, G_IO_ERROR, G_IO_ERROR_CANCELLED))
        return darn_fail(error, "sharing was declined; allow it when the desktop asks");
    return darn_fail(error, "the desktop's portal failed (%s); check that PipeWire is running",
                     cause->message);
}

darn_portal *darn_portal_open(GCancellable *cancellable, GError **error)
{
    /* libportal aborts if there is no bus. */
    g_autoptr(GDBusConnection) bus = g_bus_get_sync(G_BUS_TYPE_SESSION, cancellable, NULL);
    if (!bus) {
        darn_fail(error, NO_PORTAL, "there is no session bus to reach it by");
        return NULL;
    }
    g_dbus_connection_set_exit_on_close(bus, FALSE);
    darn_portal *portal = g_new(darn_portal, 1);
    *portal = (darn_portal){.loop = g_main_context_new(), .descriptor = -1};
    g_main_context_push_thread_default(portal->loop);
    bool started = start_cast(portal, bus, cancellable, error);
    g_main_context_pop_thread_default(portal->loop);
    if (!started)
        g_clear_pointer(&portal, darn_portal_close);
    return portal;
}

bool darn_portal_is_closed(darn_portal *portal)
{
    while (g_main_context_iteration(portal->loop, FALSE))
        continue;
    return xdp_session_get_session_state(portal->session) == XDP_SESSION_CLOSED;
}

void darn_portal_close(darn_portal *portal)
{
    if (!portal)
        return;
    if (portal->descriptor >= 0)
        close(portal->descriptor);
    if (portal->session && !darn_portal_is_closed(portal))
        xdp_session_close(portal->session);
    g_clear_object(&portal->session);
    g_clear_object(&portal->portal);
    g_main_context_unref(portal->loop);
    g_free(portal);
}

int darn_portal_descriptor(const darn_portal *portal)
{
    return portal->descriptor;
}

unsigned darn_portal_node(const darn_portal *portal)
{
    return portal->node;
}
