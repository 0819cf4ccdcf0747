# One .deb, with everything that is installed.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Darn maintainers" CACHE STRING "The .deb's Maintainer field")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/DebianLayout.cmake)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION video)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Darn sends live H.264 video over lossy networks and mends it without key
frames. This package holds the darn program, libdarn with its header, and the
GStreamer elements darnsink and darnsrc.")
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")

# dpkg-shlibdeps finds what is linked. Plugins are loaded at run time, so they are named here: for
# the camera, the screen and the windows, then for sound and echo cancellation.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(run_time_packages
    gstreamer1.0-plugins-base gstreamer1.0-plugins-good gstreamer1.0-x gstreamer1.0-gtk3
    fonts-dejavu-core gstreamer1.0-alsa gstreamer1.0-plugins-bad)
list(JOIN run_time_packages ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
# For cameras that only PipeWire has, and for the screen under Wayland.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gstreamer1.0-pipewire, xdg-desktop-portal")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gstreamer1.0-tools, bash-completion")
include(CPack)
