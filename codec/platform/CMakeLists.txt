# The sources beside the headers are POSIX. Each system's folder holds the rest.
target_sources(common_objects PRIVATE clock.c signals.c thread.c)
target_sources(common_objects PRIVATE linux/alarm.c linux/children.c linux/condition.c linux/file.c linux/memory.c
               linux/pollset.c linux/process.c linux/sigpipe.c linux/socket.c linux/wakeup.c)
