#include "tests/support/clock.h"

#include "tests/support/files.h"
#include "tests/support/wine.h"
#include "tests/support/wire.h"

#include <check.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static atomic_uint *lead;

test_daemon clocked_daemon_start(const char *const *flags)
{
    wine_skip("moves the daemon's clock");
    const char *path = scratch_path("clock");
    int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    ck_assert_int_eq(ftruncate(file, sizeof *lead), 0);
    lead = mmap(NULL, sizeof *lead, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    ck_assert_ptr_ne(lead, MAP_FAILED);
    close(file);

    setenv("CLOCK_LEAD", path, true);
    setenv("ASAN_OPTIONS", "verify_asan_link_order=0", false);
    setenv("LD_PRELOAD", BUILD_DIR "/tests/lib/libtest_clock.so", true);
    test_daemon daemon = daemon_start(flags);
    unsetenv("LD_PRELOAD");
    return daemon;
}

/* A request on a new connection takes the daemon through several turns. */
static void await_turns(const test_daemon *daemon)
{
    static const char request[] = "GET /health HTTP/1.0\r\n\r\n";
    int socket = socket_connect(daemon->address);
    ck_assert_int_eq(write(socket, request, sizeof request - 1), sizeof request - 1);
    char answer[256];
    while (read(socket, answer, sizeof answer) > 0)
        continue;
    close(socket);
}

void daemon_skip_minutes(const test_daemon *daemon, unsigned minutes)
{
    await_turns(daemon);
    *lead += 60 * minutes;
    await_turns(daemon);
}
