/* Usage: screen-cast NODE
 *
 * A desktop's back end for xdg-desktop-portal. It offers that PipeWire node as the screen, or acts
 * as a user who declines while a file named "decline" exists. Real back ends need a GPU. */
#include <gio/gio.h>
#include <stdbool.h>
#include <stdlib.h>

#define SHARED 0
#define DECLINED 1
#define MONITOR 1

#define REQUEST "<arg type='o'/><arg type='o'/><arg type='s'/>"
#define ANSWER                                                                                     \
    "<arg type='a{sv}'/><arg type='u' direction='out'/><arg type='a{sv}' direction='out'/>"

static const char description[] =
    "<node><interface name='org.freedesktop.impl.portal.ScreenCast'>"
    "<method name='CreateSession'>" REQUEST ANSWER "</method>"
    "<method name='SelectSources'>" REQUEST ANSWER "</method>"
    "<method name='Start'>" REQUEST "<arg type='s'/>" ANSWER "</method>"
    "<property name='AvailableSourceTypes' type='u' access='read'/>"
    "<property name='AvailableCursorModes' type='u' access='read'/>"
    "<property name='version' type='u' access='read'/>"
    "</interface></node>";

static void answer(GDBusConnection *bus G_GNUC_UNUSED, const char *sender G_GNUC_UNUSED,
                   const char *path G_GNUC_UNUSED, const char *interface G_GNUC_UNUSED,
                   const char *method, GVariant *arguments G_GNUC_UNUSED,
                   GDBusMethodInvocation *call, void *node)
{
    bool starts = g_str_equal(method, "Start");
    bool declines = starts && g_file_test("decline", G_FILE_TEST_EXISTS);
    GVariant *results =
        starts && !declines
            ? g_variant_new_parsed("{'streams': <[(%u, @a{sv} {})]>}", *(const unsigned *)node)
            : g_variant_new_parsed("@a{sv} {}");
    g_dbus_method_invocation_return_value(
        call, g_variant_new("(u@a{sv})", declines ? DECLINED : SHARED, results));
}

static GVariant *get_property(GDBusConnection *bus G_GNUC_UNUSED, const char *sender G_GNUC_UNUSED,
                              const char *path G_GNUC_UNUSED, const char *interface G_GNUC_UNUSED,
                              const char *name, GError **error G_GNUC_UNUSED,
                              void *node G_GNUC_UNUSED)
{
    return g_variant_new_uint32(g_str_equal(name, "AvailableSourceTypes") ? MONITOR : 3);
}

int main(int argc, char **argv)
{
    g_autoptr(GDBusConnection) bus = g_bus_get_sync(G_BUS_TYPE_SESSION, NULL, NULL);
    if (argc != 2 || !bus)
        return EXIT_FAILURE;
    unsigned node = (unsigned)g_ascii_strtoull(argv[1], NULL, 10);
    g_autoptr(GDBusNodeInfo) info = g_dbus_node_info_new_for_xml(description, NULL);
    g_dbus_connection_register_object(
        bus, "/org/freedesktop/portal/desktop", info->interfaces[0],
        &(GDBusInterfaceVTable){.method_call = answer, .get_property = get_property}, &node, NULL,
        NULL);
    g_bus_own_name_on_connection(bus, "org.freedesktop.impl.portal.desktop.mock",
                                 G_BUS_NAME_OWNER_FLAGS_NONE, NULL, NULL, NULL, NULL);
    g_autoptr(GMainLoop) loop = g_main_loop_new(NULL, FALSE);
    g_main_loop_run(loop);
    return EXIT_SUCCESS;
}
