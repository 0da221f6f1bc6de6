# The sources beside the headers serve every system but Windows, which takes some of them. Each
# side's folder holds the rest. What runs other programs is an archive of its own, for the tool alone.
add_library(redrpc_children STATIC EXCLUDE_FROM_ALL)
target_compile_options(redrpc_children PRIVATE ${REDRPC_STRICT_WARNINGS})
target_link_libraries(redrpc_children PRIVATE redrpc_common redbin_static PkgConfig::SODIUM)

if(WIN32)
    target_sources(common_objects PRIVATE clock.c keepalive.c memory.c thread.c posix/alarm.c
                   posix/pollset.c posix/semaphore.c windows/access.c windows/errors.c
                   windows/file.c windows/process.c windows/signals.c windows/socket.c
                   windows/text.c windows/wakeup.c windows/watched_signals.c)
    target_sources(redrpc_children PRIVATE windows/editor.c windows/group.c windows/launch.c
                   windows/pipe.c)
    return()
elseif(CMAKE_SYSTEM_NAME STREQUAL Linux)
    set(REDRPC_PLATFORM linux CACHE STRING "linux, or posix to use nothing that only Linux has")
else()
    set(REDRPC_PLATFORM posix)
endif()

target_sources(common_objects PRIVATE clock.c keepalive.c memory.c signals.c sigpipe.c thread.c)
target_sources(redrpc_children PRIVATE background.c editor.c group.c guard.c pipe.c)

set(sided alarm.c children.c file.c pollset.c process.c semaphore.c socket.c wakeup.c)
list(TRANSFORM sided PREPEND ${REDRPC_PLATFORM}/)
target_sources(common_objects PRIVATE ${sided})
