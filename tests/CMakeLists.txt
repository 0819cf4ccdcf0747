# Each test_*.c is one cmocka program. Each test_*.sh drives the built program, whose path it is
# given as its argument.
darn_find_library(cmocka cmocka)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
list(FILTER support_sources EXCLUDE REGEX "main\\.c$")
add_library(darn_test_support STATIC ${support_sources})
target_include_directories(darn_test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(darn_test_support PUBLIC DARN_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(darn_test_support PUBLIC darn_tools_cli PkgConfig::cmocka)

add_executable(meddler support/meddler_main.c)
target_link_libraries(meddler PRIVATE darn_tools_net)
add_library(stubborn-x264 MODULE support/preload/stubborn_x264.c)
target_compile_definitions(stubborn-x264 PRIVATE _GNU_SOURCE)
target_compile_options(stubborn-x264 PRIVATE -fno-sanitize=all -Wno-unused-command-line-argument)
target_link_options(stubborn-x264 PRIVATE -fno-sanitize=all)
target_link_libraries(stubborn-x264 PRIVATE PkgConfig::x264 ${CMAKE_DL_LIBS})
add_executable(screen-cast support/screen_cast_main.c)
target_link_libraries(screen-cast PRIVATE PkgConfig::gio)

file(GLOB_RECURSE tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.c test_*.sh)
if(DARN_SANITIZE)
    # Nobody installs such a build, and other programs cannot load its library.
    list(REMOVE_ITEM tests tools/library/test_install.sh compat/test_library.sh)
endif()

# Every build folder shares the one copy of release 1.
set(release_1 ${PROJECT_SOURCE_DIR}/build-release-1)
add_test(NAME compat.build_release_1 COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/compat/build_release.sh
         eb99a2e133c42d9050073db096052918ad7a7f40 ${release_1})
set_tests_properties(compat.build_release_1 PROPERTIES FIXTURES_SETUP release_1 RUN_SERIAL ON)
if(DARN_ALLOW_SKIPS)
    set_tests_properties(compat.build_release_1 PROPERTIES SKIP_RETURN_CODE 77)
endif()

foreach(test ${tests})
    string(REGEX REPLACE "test_(.*)\\.[a-z]+$" "\\1" name ${test})
    string(REPLACE "/" "." name ${name})
    if(test MATCHES "\\.c$")
        add_executable(${name} ${test})
        target_link_libraries(${name} PRIVATE darn_test_support)
        if(name MATCHES "^tools\\.library")
            target_link_libraries(${name} PRIVATE Darn::darn)
        elseif(name MATCHES "^tools\\.gst")
            add_dependencies(${name} gstdarn)
            target_compile_definitions(${name} PRIVATE DARN_PLUGIN="$<TARGET_FILE:gstdarn>")
        endif()
        add_test(NAME ${name} COMMAND ${name})
    elseif(name MATCHES "^compat")
        add_test(NAME ${name} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/${test} $<TARGET_FILE:darn>
                 ${release_1})
        set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED release_1)
    else()
        add_test(NAME ${name} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/${test} $<TARGET_FILE:darn>)
    endif()
    set_tests_properties(${name} PROPERTIES TIMEOUT 300)
    # A shell test, or a part of one, prints "SKIP:" when it is left out, and cmocka "SKIPPED ]".
    if(DARN_ALLOW_SKIPS)
        set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
    else()
        set_tests_properties(${name} PROPERTIES FAIL_REGULAR_EXPRESSION "SKIP:;SKIPPED \\]")
    endif()
    # Once GStreamer starts, GLib drops its first table of quarks on purpose. Only exact stacks tell
    # that from a leak of ours, and they are too slow for a live call.
    if(name MATCHES "camera|gst\\.states|audio_pipeline|echo|cli\\.call(_window)?$|desktop")
        set_property(TEST ${name} PROPERTY ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
    endif()
endforeach()
set_property(TEST tools.figure.figures PROPERTY ENVIRONMENT
             LSAN_OPTIONS=print_suppressions=0:suppressions=${CMAKE_CURRENT_SOURCE_DIR}/support/known_leaks.txt)
# They measure a call on the wall clock.
set_tests_properties(tools.cli.call_loss tools.cli.call_overload PROPERTIES RUN_SERIAL ON)

if(DARN_FUZZ)
    add_subdirectory(fuzz)
endif()
