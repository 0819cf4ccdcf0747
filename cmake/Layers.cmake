# Finds system packages as the imported target PkgConfig::<name>.
function(darn_find_library name)
    pkg_check_modules(${name} REQUIRED IMPORTED_TARGET GLOBAL ${ARGN})
endfunction()

# Headers are included by their path from the source root, but that root is on no include path. Each
# target gets a directory that holds only a link to its own folder, so including a folder on which it
# does not depend fails to compile. `scope` is PUBLIC or PRIVATE.
function(darn_include_folder target scope folder)
    set(root ${PROJECT_BINARY_DIR}/include/${target})
    cmake_path(GET folder PARENT_PATH parent)
    file(MAKE_DIRECTORY ${root}/${parent})
    file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${root}/${folder} SYMBOLIC)
    target_include_directories(${target} ${scope} ${root})
endfunction()

# Makes a library from the sources under <folder>/: darn_sender from sender, darn_tools_net from
# tools/net. USES names the folders that it depends on, and LIBRARIES the system's packages.
function(darn_add_layer folder)
    cmake_parse_arguments(layer "" "" "USES;LIBRARIES" ${ARGN})
    string(REPLACE "/" "_" name ${folder})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*.c)
    list(FILTER sources EXCLUDE REGEX "main\\.c$")
    add_library(darn_${name} STATIC ${sources})
    darn_include_folder(darn_${name} PUBLIC ${folder})

    list(TRANSFORM layer_USES REPLACE "/" "_")
    list(TRANSFORM layer_USES PREPEND darn_)
    list(TRANSFORM layer_LIBRARIES PREPEND PkgConfig::)
    target_link_libraries(darn_${name} PUBLIC ${layer_USES} ${layer_LIBRARIES} m)
endfunction()
