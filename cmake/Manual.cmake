# The man page and the shells' completions, written from the program's own tables of options.
add_executable(darn-manual tools/cli/manual_main.c)
target_link_libraries(darn-manual PRIVATE darn_tools_cli)

set(manual_folder ${PROJECT_BINARY_DIR}/manual)
file(MAKE_DIRECTORY ${manual_folder})
foreach(kind man bash zsh fish)
    set(page ${manual_folder}/darn.${kind})
    add_custom_command(OUTPUT ${page} COMMAND darn-manual ${kind} ${page} DEPENDS darn-manual)
    list(APPEND pages ${page})
endforeach()
add_custom_target(manual ALL DEPENDS ${pages})
