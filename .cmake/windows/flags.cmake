# What every source and program needs on Windows. codec/platform/windows/posix.h says why.
enable_language(RC)
set(windows ${PROJECT_SOURCE_DIR}/codec/platform/windows)

set(stand_ins ${PROJECT_BINARY_DIR}/posix)
foreach(header arpa/inet netdb netinet/in netinet/tcp poll sys/socket sys/un)
    file(CONFIGURE OUTPUT ${stand_ins}/${header}.h CONTENT "#include \"${windows}/sockets.h\"\n")
endforeach()
foreach(header dlfcn sys/resource syslog)
    file(CONFIGURE OUTPUT ${stand_ins}/${header}.h CONTENT "")
endforeach()
include_directories(SYSTEM ${stand_ins})

add_compile_definitions(_WIN32_WINNT=0x0A00 WIN32_LEAN_AND_MEAN NOGDI NOMINMAX _FILE_OFFSET_BITS=64
                        _POSIX_THREAD_SAFE_FUNCTIONS)
add_compile_options("$<$<COMPILE_LANGUAGE:C>:SHELL:-include ${windows}/posix.h>")
set(REDRPC_STRICT_WARNINGS -Wno-sign-compare) # Winsock's types are not those of POSIX

string(APPEND CMAKE_C_STANDARD_LIBRARIES " -lws2_32")

# The walks over a graph are written for the stack that Linux gives.
add_link_options(LINKER:--stack,8388608,--gc-sections)

function(redrpc_make_windows_program target may_be_service)
    if(TARGET ${target})
        target_sources(${target} PRIVATE ${windows}/program.c ${windows}/program.rc)
        target_compile_definitions(${target} PRIVATE main=redrpc_main
                                   REDRPC_MAY_BE_SERVICE=${may_be_service})
        target_compile_options(${target} PRIVATE $<$<COMPILE_LANGUAGE:C>:-Wno-missing-prototypes>)
        target_include_directories(${target} PRIVATE ${windows})
        if(NOT target STREQUAL redrpcd) # else its import file would overwrite that of a DLL
            set_target_properties(${target} PROPERTIES ARCHIVE_OUTPUT_DIRECTORY ${stand_ins})
        endif()
    endif()
endfunction()
