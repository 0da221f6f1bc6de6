# The sources beside the headers serve every system. Each side's folder holds the rest.
if(WIN32)
    target_sources(common_objects PRIVATE clock.c keepalive.c memory.c thread.c posix/alarm.c
                   posix/pollset.c posix/semaphore.c windows/access.c windows/file.c
                   windows/process.c windows/signals.c windows/socket.c windows/text.c
                   windows/wakeup.c)
    return()
elseif(CMAKE_SYSTEM_NAME STREQUAL Linux)
    set(REDRPC_PLATFORM linux CACHE STRING "linux, or posix to use nothing that only Linux has")
else()
    set(REDRPC_PLATFORM posix)
endif()

target_sources(common_objects PRIVATE clock.c keepalive.c memory.c signals.c sigpipe.c thread.c)

set(sided alarm.c children.c file.c pollset.c process.c semaphore.c socket.c wakeup.c)
list(TRANSFORM sided PREPEND ${REDRPC_PLATFORM}/)
target_sources(common_objects PRIVATE ${sided})
