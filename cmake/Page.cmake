# Builds the web page in `folder`/web into that folder's layer, as the array `symbol`. The further
# arguments name its scripts. It may use the system's copy of D3.
function(darn_embed_page folder symbol)
    find_file(DARN_D3 d3.min.js PATHS /usr/share/nodejs/d3/dist DOC "D3's bundle, d3.min.js")
    # Slim images leave out most of /usr/share/doc, but keep the copyright files.
    find_file(DARN_D3_LICENCE copyright PATHS /usr/share/doc/node-d3 NO_DEFAULT_PATH
              DOC "D3's licence")
    if(NOT DARN_D3 OR NOT DARN_D3_LICENCE)
        message(FATAL_ERROR "D3 is missing: install node-d3, or give -DDARN_D3=.../d3.min.js "
                            "and -DDARN_D3_LICENCE=.../LICENSE")
    endif()

    set(web ${PROJECT_SOURCE_DIR}/${folder}/web)
    set(script ${PROJECT_SOURCE_DIR}/cmake/EmbedPage.cmake)
    set(output ${PROJECT_BINARY_DIR}/${symbol}.c)
    list(JOIN ARGN "," scripts)
    string(REPLACE "/" "_" target darn_${folder})
    file(GLOB sources CONFIGURE_DEPENDS ${web}/*)
    add_custom_command(
        OUTPUT ${output}
        COMMAND ${CMAKE_COMMAND} -DWEB=${web} -DD3=${DARN_D3} -DD3_LICENCE=${DARN_D3_LICENCE}
                -DSCRIPTS=${scripts} -DSYMBOL=${symbol} -DOUTPUT=${output} -P ${script}
        DEPENDS ${script} ${sources} ${DARN_D3} ${DARN_D3_LICENCE}
        VERBATIM)
    target_sources(${target} PRIVATE ${output})
endfunction()
