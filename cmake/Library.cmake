# libdarn, and what is built on its public header alone: the GStreamer plugin and the example.

# The soname's number changes only if a program built against an older header would break.
set(abi_version 1)
set(exports ${PROJECT_SOURCE_DIR}/tools/library/exports.map)
file(GLOB library_sources CONFIGURE_DEPENDS tools/library/*.c)
add_library(libdarn SHARED ${library_sources})
add_library(Darn::darn ALIAS libdarn)
set_target_properties(libdarn PROPERTIES
    OUTPUT_NAME darn
    EXPORT_NAME darn
    SOVERSION ${abi_version}
    VERSION ${abi_version}.${PROJECT_VERSION_MINOR}.${PROJECT_VERSION_PATCH}
    LINK_DEPENDS ${exports})
target_include_directories(libdarn PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/tools/library>)
darn_include_folder(libdarn PRIVATE tools/library)
target_link_libraries(libdarn PRIVATE darn_tools_live darn_tools_options)
# GLib keeps pointers to the library's strings, so dlclose() must leave it in place.
target_link_options(libdarn PRIVATE
    LINKER:--version-script=${exports} LINKER:--as-needed LINKER:--gc-sections LINKER:-z,nodelete)

file(GLOB plugin_sources CONFIGURE_DEPENDS tools/gst/*.c)
add_library(gstdarn MODULE ${plugin_sources})
# In a folder of its own, since GStreamer loads every library that it finds on GST_PLUGIN_PATH.
set_target_properties(gstdarn PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY gstreamer-1.0
    C_VISIBILITY_PRESET hidden
    INSTALL_RPATH $ORIGIN/..)
darn_include_folder(gstdarn PRIVATE tools/gst)
target_link_libraries(gstdarn PRIVATE Darn::darn PkgConfig::gstreamer)
target_link_options(gstdarn PRIVATE LINKER:--as-needed)

add_executable(darn-example-loopback examples/loopback.c)
target_link_libraries(darn-example-loopback PRIVATE Darn::darn)
