# The page that a browser joins with, and the receiver that it runs.

# What darn_receiver_new() and darn_replay_run() draw in. The rest of these layers needs more of
# GLib than browser/wasm stands in for.
set(darn_wasm_patterns
    browser/wasm/*.c
    common/conceal/*.c common/picture.c common/quality/psnr.c common/scale.c
    common/video_format.c common/h264/bits.c common/h264/decoder.c common/h264/parameter_sets.c
    common/h264/slice.c
    protocol/fec/*.c protocol/bytes.c protocol/fragment.c protocol/importance.c
    protocol/media_packet.c protocol/rtcp.c protocol/rtp.c protocol/rtx.c protocol/status.c
    protocol/transport_feedback.c
    receiver/*.c receiver/decode/*.c receiver/rtp/*.c)

# Sets `result` to the module's path, or to nothing if there is no toolchain.
function(darn_add_wasm_receiver result)
    set(folder ${PROJECT_BINARY_DIR}/wasm)
    set(target --target=wasm32-wasi -msimd128 -mbulk-memory)
    find_program(DARN_WASM_CLANG clang DOC "The clang that builds WebAssembly")
    file(WRITE ${folder}/empty.c "#include <math.h>\nint main(void) { return 0; }\n")
    execute_process(COMMAND ${DARN_WASM_CLANG} ${target} empty.c -o empty.wasm
                    WORKING_DIRECTORY ${folder} RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(NOT failed EQUAL 0)
        message(WARNING "clang cannot build WebAssembly, so browsers will get plain WebRTC. "
                        "Install clang, lld, wasi-libc and libclang-rt-dev-wasm32.")
        return()
    endif()

    list(TRANSFORM darn_wasm_patterns PREPEND ${PROJECT_SOURCE_DIR}/)
    file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${darn_wasm_patterns})
    foreach(source ${sources})
        string(REPLACE "/" "_" name ${source})
        set(object ${folder}/${name}.o)
        add_custom_command(
            OUTPUT ${object}
            COMMAND ${DARN_WASM_CLANG} ${target} -O3 -std=c11 -fno-strict-aliasing ${darn_c_options}
                    -I${PROJECT_SOURCE_DIR} -I${PROJECT_SOURCE_DIR}/browser/wasm/include
                    -ffile-prefix-map=${PROJECT_SOURCE_DIR}/= -MD -MF ${object}.d
                    -c ${PROJECT_SOURCE_DIR}/${source} -o ${object}
            DEPENDS ${PROJECT_SOURCE_DIR}/${source}
            DEPFILE ${object}.d
            COMMENT "Building ${source} as WebAssembly"
            COMMAND_EXPAND_LISTS VERBATIM)
        list(APPEND objects ${object})
    endforeach()
    add_custom_command(
        OUTPUT ${folder}/receiver.wasm
        COMMAND ${DARN_WASM_CLANG} ${target} -mexec-model=reactor ${objects}
                -Wl,--strip-all,--stack-first,-z,stack-size=1048576 -o ${folder}/receiver.wasm
        DEPENDS ${objects}
        VERBATIM)
    set(${result} ${folder}/receiver.wasm PARENT_SCOPE)
endfunction()

# Builds the page's files into `target`, as tools/web/assets.h declares them.
function(darn_embed_browser_page target)
    if(DARN_WASM)
        darn_add_wasm_receiver(module)
    endif()
    set(page ${PROJECT_SOURCE_DIR}/browser/page)
    file(GLOB files CONFIGURE_DEPENDS ${page}/*.html ${page}/*.css ${page}/*.js ${page}/*.svg)
    list(APPEND files ${module})
    set(script ${PROJECT_SOURCE_DIR}/cmake/EmbedAssets.cmake)
    set(output ${PROJECT_BINARY_DIR}/assets.c)
    add_custom_command(
        OUTPUT ${output}
        COMMAND ${CMAKE_COMMAND} "-DFILES=${files}" -DOUTPUT=${output} -P ${script}
        DEPENDS ${script} ${files}
        VERBATIM)
    target_sources(${target} PRIVATE ${output})
endfunction()
