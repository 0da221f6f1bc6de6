#include "server/daemon/log.h"

#include "codec/platform/clock.h"
#include "codec/platform/thread.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <syslog.h>
#include <time.h>
#include <unistd.h>

enum {
    QUEUE_SIZE = 512 << 10,
    PREFIX_SIZE = 64,
    CLOSE_SECONDS = 1
};

static const struct {
    const char *name;
    int priority;
} levels[] = {
    [REDRPC_LOG_ERROR] = {"error", LOG_ERR},
    [REDRPC_LOG_WARNING] = {"warning", LOG_WARNING},
    [REDRPC_LOG_INFO] = {"info", LOG_INFO},
    [REDRPC_LOG_DEBUG] = {"debug", LOG_DEBUG},
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_cond_t ended;
static pthread_t writer;
static bool to_journal;

/* Under the lock. One queue is filled while the other is written. */
static char queues[2][QUEUE_SIZE];
static size_t filling, filled, dropped;
static bool closing, closed;

/* The variable alone is not enough: a child inherits it even when its output goes elsewhere. */
static bool stderr_is_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    if (!stream || fstat(STDERR_FILENO, &status) != 0)
        return false;
    char identity[64];
    snprintf(identity, sizeof identity, "%ju:%ju", (uintmax_t)status.st_dev,
             (uintmax_t)status.st_ino);
    return strcmp(stream, identity) == 0;
}

static void format_prefix(char prefix[PREFIX_SIZE], redrpc_log_level level)
{
    if (to_journal) {
        snprintf(prefix, PREFIX_SIZE, "<%d>", levels[level].priority);
        return;
    }
    struct timespec now;
    struct tm parts;
    clock_gettime(CLOCK_REALTIME, &now);
    size_t size = strftime(prefix, PREFIX_SIZE, "%Y-%m-%dT%H:%M:%S", gmtime_r(&now.tv_sec, &parts));
    snprintf(prefix + size, PREFIX_SIZE - size, ".%03ldZ %s: ", now.tv_nsec / 1000000,
             levels[level].name);
}

/* What cannot be written, to a full disk or a closed pipe, is given up. */
static void write_out(const char *bytes, size_t size)
{
    while (size > 0) {
        ssize_t written = write(STDERR_FILENO, bytes, size);
        if (written > 0) {
            bytes += written;
            size -= (size_t)written;
        } else if (written < 0 && errno == EAGAIN) {
            poll(&(struct pollfd){.fd = STDERR_FILENO, .events = POLLOUT}, 1, -1);
        } else if (written == 0 || errno != EINTR) {
            return;
        }
    }
}

static void report_dropped(size_t count)
{
    char prefix[PREFIX_SIZE], line[2 * PREFIX_SIZE];
    format_prefix(prefix, REDRPC_LOG_WARNING);
    snprintf(line, sizeof line, "%s%zu lines were dropped: the log is not read\n", prefix, count);
    write_out(line, strlen(line));
}

static void *write_queues(void *unused)
{
    for (bool last = false; !last;) {
        pthread_mutex_lock(&lock);
        while (!filled && !dropped && !closing)
            pthread_cond_wait(&changed, &lock);
        const char *bytes = queues[filling];
        size_t size = filled, lost = dropped;
        filling ^= 1;
        filled = dropped = 0;
        last = closing;
        pthread_mutex_unlock(&lock);

        write_out(bytes, size);
        if (lost)
            report_dropped(lost);
    }
    pthread_mutex_lock(&lock);
    closed = true;
    pthread_cond_signal(&ended);
    pthread_mutex_unlock(&lock);
    return unused;
}

static void enqueue(const char *prefix, const char *text)
{
    size_t size = strlen(prefix) + strlen(text) + 1;
    pthread_mutex_lock(&lock);
    if (size <= QUEUE_SIZE - filled) {
        *stpcpy(stpcpy(queues[filling] + filled, prefix), text) = '\n';
        filled += size;
    } else {
        dropped++;
    }
    pthread_mutex_unlock(&lock);
    pthread_cond_signal(&changed);
}

void log_event(redrpc_log_level level, const char *line, void *context)
{
    (void)context;
    char prefix[PREFIX_SIZE];
    format_prefix(prefix, level);
    enqueue(prefix, line);
}

void log_listening(const char *address)
{
    enqueue("listening on ", address);
}

const char *log_error_prefix(void)
{
    return stderr_is_journal() ? "<3>" : "";
}

bool log_open(redrpc_error *error)
{
    to_journal = stderr_is_journal();
    int status = redrpc_condition_init(&ended);
    if (status == 0)
        status = redrpc_thread_start(&writer, write_queues, NULL);
    return status == 0 ||
           redrpc_error_set(error, REDRPC_ERROR, "cannot start a thread: %s", strerror(status));
}

/* The writer is left behind if nobody reads the log. */
void log_close(void)
{
    redrpc_time due = redrpc_clock_now() + CLOSE_SECONDS * SECOND;
    pthread_mutex_lock(&lock);
    closing = true;
    pthread_cond_signal(&changed);
    while (!closed && redrpc_condition_wait_until(&ended, &lock, due))
        continue;
    bool has_ended = closed;
    pthread_mutex_unlock(&lock);
    if (has_ended)
        pthread_join(writer, NULL);
}
