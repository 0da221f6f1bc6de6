# What `cmake --install` gives. Each function does nothing without REDRPC_INSTALL.

# Installs a template with the paths of the prefix that is chosen at install time.
# `variables` is CMake code that sets any others.
function(redrpc_install_template template destination variables)
    install(CODE "
        set(BINDIR [[${CMAKE_INSTALL_BINDIR}]])
        set(LIBDIR [[${CMAKE_INSTALL_LIBDIR}]])
        set(INCLUDEDIR [[${CMAKE_INSTALL_INCLUDEDIR}]])
        set(SYSCONFDIR [[${CMAKE_INSTALL_SYSCONFDIR}]])
        set(TEMPLATE [[${PROJECT_SOURCE_DIR}/${template}]])
        set(TO [[${destination}]])
        ${variables}
        include([[${PROJECT_SOURCE_DIR}/.cmake/install_template.cmake]])")
endfunction()

# Appends to a list each file that the target links, as "sodium|libsodium.so.23".
function(redrpc_list_library_names target list)
    get_property(files TARGET ${target} PROPERTY INTERFACE_LINK_LIBRARIES)
    list(FILTER files INCLUDE REGEX "/lib[^/]+$")
    list(FILTER files EXCLUDE REGEX "/lib(m|dl|rt|pthread)\\.[a-z]+$") # parts of the C library
    foreach(file ${files})
        string(REGEX REPLACE ".*/lib([^/.]+)[^/]*$" "\\1" names ${file})
        execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${file} OUTPUT_VARIABLE headers ERROR_QUIET)
        if(headers MATCHES "SONAME +([^\n]+)")
            string(APPEND names "|${CMAKE_MATCH_1}")
        endif()
        list(APPEND ${list} ${names})
    endforeach()
    set(${list} ${${list}} PARENT_SCOPE)
endfunction()

# The shared and the static library, their headers and their pkg-config file.
function(redrpc_install_library name includes uses needs)
    if(NOT REDRPC_INSTALL)
        return()
    endif()
    set_target_properties(${name} PROPERTIES INSTALL_RPATH $ORIGIN)
    install(TARGETS ${name} ${name}_static EXPORT redrpc
            INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    foreach(folder ${includes})
        install(DIRECTORY ${PROJECT_SOURCE_DIR}/${folder}/ TYPE INCLUDE)
    endforeach()

    set(flags "")
    set(libraries "")
    foreach(need ${needs})
        if(need MATCHES "^PkgConfig::(.+)")
            list(APPEND flags ${${CMAKE_MATCH_1}_STATIC_LDFLAGS})
            redrpc_list_library_names(${need} libraries)
        elseif(need STREQUAL Threads::Threads)
            list(APPEND flags -pthread)
        elseif(IS_ABSOLUTE ${need})
            list(APPEND flags ${need})
        elseif(NOT TARGET ${need})
            list(APPEND flags -l${need})
        endif()
    endforeach()
    list(JOIN libraries " " libraries)
    set_property(GLOBAL APPEND PROPERTY REDRPC_NEEDS "_redrpc_find_needs(${name} ${libraries})")
    list(JOIN flags " " flags)
    list(JOIN uses " " uses)
    redrpc_install_template(.cmake/library.pc.in ${CMAKE_INSTALL_LIBDIR}/pkgconfig/${name}.pc "
        set(NAME ${name})
        set(VERSION ${PROJECT_VERSION})
        set(DESCRIPTION [[${PROJECT_DESCRIPTION}]])
        set(REQUIRES [[${uses}]])
        set(PRIVATE_FLAGS [[${flags}]])")
endfunction()

# A program, with the manual page NAME.SECTION.in and the completion NAME.bash from its folder.
function(redrpc_install_program target name section)
    if(NOT TARGET ${target})
        return()
    endif()
    get_target_property(folder ${target} SOURCE_DIR)
    install(TARGETS ${target})
    install(FILES ${folder}/${name}.bash RENAME ${name}
            DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
    if(CMAKE_CROSSCOMPILING) # the page is made by running the program
        return()
    endif()
    set(script ${PROJECT_SOURCE_DIR}/.cmake/manual.sh)
    set(template ${folder}/${name}.${section}.in)
    set(page ${PROJECT_BINARY_DIR}/man/${name}.${section}.gz)
    add_custom_command(OUTPUT ${page} COMMAND ${script} $<TARGET_FILE:${target}> ${template} ${page}
                       DEPENDS ${target} ${script} ${template} VERBATIM)
    add_custom_target(${name}_manual ALL DEPENDS ${page})
    install(FILES ${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
endfunction()

function(redrpc_install_cmake_package)
    include(CMakePackageConfigHelpers)
    get_property(needs GLOBAL PROPERTY REDRPC_NEEDS)
    list(JOIN needs "\n" NEEDS)
    set(config ${PROJECT_BINARY_DIR}/package/redrpc-config)
    configure_file(.cmake/redrpc-config.cmake.in ${config}.cmake @ONLY)
    write_basic_package_version_file(${config}-version.cmake COMPATIBILITY SameMajorVersion)
    set(destination ${CMAKE_INSTALL_LIBDIR}/cmake/redrpc)
    install(FILES ${config}.cmake ${config}-version.cmake DESTINATION ${destination})
    install(EXPORT redrpc NAMESPACE redrpc:: FILE redrpc-targets.cmake DESTINATION ${destination})
endfunction()

# All but the libraries, once every target is defined.
function(redrpc_install_the_rest)
    if(NOT REDRPC_INSTALL)
        return()
    endif()
    if(NOT REDRPC_PORTABLE)
        redrpc_install_cmake_package()
    endif()
    redrpc_install_program(redrpcd redrpcd 8)
    redrpc_install_program(redrpc_tool redrpc 1)
    redrpc_install_program(redbin_tool redbin 1)

    install(FILES client/red/redrpc.red DESTINATION ${CMAKE_INSTALL_DATADIR}/redrpc)
    if(REDRPC_SYSTEMD AND TARGET redrpc_tool)
        redrpc_install_template(client/cli/redrpc-pool@.service.in
                                lib/systemd/system/redrpc-pool@.service "")
    endif()
    install(DIRECTORY docs/ DESTINATION ${CMAKE_INSTALL_DOCDIR}/docs OPTIONAL)
    install(FILES README.md TYPE DOC OPTIONAL)
    install(FILES LICENSE TYPE DOC RENAME copyright)
    if(REDRPC_SERVER)
        redrpc_install_daemon_files()
    endif()
endfunction()

function(redrpc_install_daemon_files)
    # Not LIBDIR: the daemon looks in ../lib/redrpc from its own folder.
    install(TARGETS demo_module DESTINATION lib/redrpc)
    if(REDRPC_HTTP AND NOT LLHTTP_FOUND) # it is compiled in, so its notice goes along
        install(FILES ${LLHTTP_SOURCE_DIR}/../doc/node-llhttp/copyright TYPE DOC
                RENAME copyright.llhttp OPTIONAL)
    endif()
    redrpc_install_template(server/daemon/redrpcd.conf @SYSCONFDIR@/redrpc/redrpcd.conf
                            "set(KEEP_EXISTING ON)")
    if(REDRPC_SYSTEMD)
        install(FILES server/systemd/redrpcd.socket DESTINATION lib/systemd/system)
        install(PROGRAMS server/systemd/stage-keys DESTINATION lib/redrpc)
        redrpc_install_template(server/systemd/redrpcd.service.in
                                lib/systemd/system/redrpcd.service "")
    endif()
endfunction()
