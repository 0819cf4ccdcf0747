cmake_minimum_required(VERSION 3.20)
project(darn VERSION 0.1.0 DESCRIPTION "Loss-resilient real-time video transport" LANGUAGES C)

option(DARN_WERROR "Treat compiler warnings as errors" OFF)
option(DARN_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(DARN_WASM "Build the receiver for browsers, if clang can make WebAssembly" ON)
option(DARN_TESTS "Build the tests" ON)
option(DARN_ALLOW_SKIPS "Let a test be skipped if the system lacks what it needs" ON)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
# Assertions guard invariants and stay on in every build.
set(CMAKE_C_FLAGS_RELEASE "-O3 -g1")
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

add_compile_definitions(_DEFAULT_SOURCE DARN_VERSION="${PROJECT_VERSION}")
set(darn_c_options
    -Wall -Wextra -Wpedantic -Wconversion -Wno-sign-conversion -Wshadow -Wvla -Wformat=2
    -Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings
    # Fused multiply-add would make a seeded lab run differ between processors.
    -ffp-contract=off
    # Nothing reads errno or traps after arithmetic; without these, sqrtf and ?: do not vectorise.
    -fno-math-errno -fno-trapping-math
    $<$<BOOL:${DARN_WERROR}>:-Werror>)
add_compile_options(${darn_c_options})
if(DARN_SANITIZE)
    add_compile_options(-O1 -fsanitize=address,undefined -fno-sanitize-recover=all)
    add_link_options(-fsanitize=address,undefined)
    add_compile_definitions(DARN_SANITIZE)
endif()
# With clang, the same objects serve the tests and the fuzzers.
if(DARN_SANITIZE AND DARN_TESTS AND CMAKE_C_COMPILER_ID STREQUAL "Clang")
    set(DARN_FUZZ ON)
    add_compile_options(-fsanitize=fuzzer-no-link
                        -fsanitize-coverage-ignorelist=${PROJECT_SOURCE_DIR}/tests/fuzz/uncovered.txt)
endif()

include(cmake/Layers.cmake)
include(cmake/Page.cmake)
include(cmake/Browser.cmake)
find_package(PkgConfig REQUIRED)
darn_find_library(glib glib-2.0)
darn_find_library(gio gio-2.0)
darn_find_library(x264 x264)
darn_find_library(opus opus)
darn_find_library(avcodec libavcodec libavutil)
darn_find_library(avformat libavformat libavfilter libswresample libswscale)
darn_find_library(swscale libswscale)
darn_find_library(isal libisal)
darn_find_library(srtp libsrtp2)
darn_find_library(openssl openssl)
darn_find_library(nice nice)
darn_find_library(jansson jansson)
darn_find_library(microhttpd libmicrohttpd)
darn_find_library(qrencode libqrencode)
darn_find_library(gstreamer gstreamer-1.0 gstreamer-base-1.0 gstreamer-app-1.0 gstreamer-video-1.0)
darn_find_library(gtk gtk+-3.0)
darn_find_library(pangocairo pangocairo cairo-pdf)
darn_find_library(pulse libpulse)
darn_find_library(portal libportal)

darn_add_layer(common LIBRARIES glib avcodec)
darn_add_layer(protocol USES common LIBRARIES isal srtp openssl opus)
darn_add_layer(sender USES protocol LIBRARIES x264)
darn_add_layer(receiver USES protocol LIBRARIES swscale)
darn_add_layer(tools/loop USES common LIBRARIES gio)
darn_add_layer(tools/net USES tools/loop protocol LIBRARIES nice)
darn_add_layer(tools/media USES tools/loop receiver
               LIBRARIES avformat gstreamer gtk jansson portal pulse)
darn_add_layer(tools/stats USES sender receiver LIBRARIES jansson)
darn_add_layer(tools/options USES tools/net sender receiver LIBRARIES jansson)
darn_add_layer(tools/live USES tools/net tools/media tools/stats)
darn_add_layer(tools/lab USES tools/net tools/media tools/stats)
darn_add_layer(tools/report USES tools/stats LIBRARIES gio microhttpd)
darn_add_layer(tools/figure USES tools/options LIBRARIES pangocairo)
darn_add_layer(tools/classroom USES tools/options tools/live tools/lab tools/report)
darn_add_layer(tools/web USES tools/net tools/media sender LIBRARIES jansson microhttpd)
darn_add_layer(tools/cli USES tools/options tools/live tools/lab tools/report tools/web
               tools/figure tools/classroom LIBRARIES qrencode)
darn_embed_browser_page(darn_tools_web)
darn_embed_page(tools/report darn_page_template
                page chart sweep_data sweep timeline_data timeline gob_map paper dashboard main)
darn_embed_page(tools/classroom darn_classroom_template
                feed screen gob_map pane knobs story replay main)
# glibc declares struct in6_pktinfo (RFC 3542), unshare() and ppoll() only with this.
set_source_files_properties(tools/net/udp.c tools/classroom/cable.c tools/classroom/kernel_path.c
                            PROPERTIES COMPILE_DEFINITIONS _GNU_SOURCE)

add_executable(darn tools/cli/main.c)
target_link_libraries(darn PRIVATE darn_tools_cli)

# tools/bench/NAME_main.c becomes darn-bench-NAME.
file(GLOB benchmarks CONFIGURE_DEPENDS tools/bench/*_main.c)
foreach(source ${benchmarks})
    string(REGEX REPLACE ".*/(.*)_main\\.c$" "darn-bench-\\1" name ${source})
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE darn_tools_lab)
endforeach()

include(cmake/Library.cmake)
include(cmake/Manual.cmake)
include(cmake/Install.cmake)
include(cmake/Package.cmake)

if(DARN_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
