/* redrpcd: gathers the settings, and runs one server until a signal ends it. */
#include "codec/platform/memory.h"
#include "codec/platform/process.h"
#include "server/core/server.h"
#include "server/daemon/arguments.h"
#include "server/daemon/check.h"
#include "server/daemon/health.h"
#include "server/daemon/help.h"
#include "server/daemon/log.h"
#include "server/daemon/signals.h"
#include "server/daemon/supervisor.h"
#include "server/server.h"
#include "server/settings/sources.h"
#include "server/systemd/credential.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    EXIT_INVALID = 1,
    EXIT_TROUBLE = 2,
    BUSY_HANDLER_SECONDS = 2
};

static void prepare_process(void)
{
    /* Else a connection could become descriptor 2, and be sent the log. */
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0 && open("/dev/null", O_RDWR) < 0)
            exit(EXIT_TROUBLE);

    redrpc_memory_return_large_blocks();
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a write past ulimit -f then fails, as on a full disk */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static int complain(int status, const char *message)
{
    redbin_buffer line = {0};
    bool escaped = redbin_escape(&line, message, strlen(message));
    fprintf(stderr, "%sredrpcd: %s\n", log_error_prefix(),
            escaped ? (const char *)line.data : "out of memory");
    redbin_buffer_free(&line);
    return status;
}

/* With this a service unit gives the daemon a store, and its settings file can still name another.
 */
static bool set_default_store(redrpc_settings *settings, redrpc_error *error)
{
    const redrpc_setting *row = redrpc_setting_find(settings->schema, "store");
    const char *location = getenv(DEFAULT_STORE_VARIABLE);
    return !location || !*location || *(char **)redrpc_setting_field(row, settings) ||
           redrpc_settings_set(settings, "store", location, error);
}

/* The flags are read again here, since they override the file that one of them names. */
static bool gather(redrpc_settings *settings, command_line *line, char *const *words,
                   redrpc_error *error)
{
    const char *config = line->config ? line->config : getenv(CONFIG_VARIABLE);
    return (!config || !*config || redrpc_settings_load(settings, config, error)) &&
           redrpc_settings_read_environment(settings, environ, error) &&
           arguments_read(words, line, settings, error) && credential_find_keys(settings, error) &&
           set_default_store(settings, error);
}

static bool serve(redrpc_server *server, redrpc_error *error)
{
    bool started = signals_attach(server, error) && supervisor_listen(server, error);
    if (started) {
        const char *address;
        for (size_t i = 0; (address = redrpc_server_address(server, i)); i++)
            log_listening(address);
        supervisor_tell(server, DAEMON_STARTED);
        redrpc_server_run(server);
        if (server->threads_busy)
            redrpc_server_log(server, REDRPC_LOG_WARNING, "handlers still on the thread pool: %zu",
                              server->threads_busy);
        redrpc_server_log(server, REDRPC_LOG_INFO, "stopped");
        signals_set_exit_time(server->threads_busy ? BUSY_HANDLER_SECONDS : 0);
    }
    signals_detach();
    return started;
}

static bool check_or_serve(const command_line *line, const redrpc_settings *settings,
                           redrpc_error *error)
{
    if (!log_open(error))
        return false;
    redrpc_server *server = redrpc_server_open(
        settings, (redrpc_server_options){.log_sink = log_event, .is_trial = line->check}, error);
    bool ok =
        server && (line->check ? redrpc_server_listen(server, NULL, error) : serve(server, error));
    redrpc_server_free(server);
    log_close();
    if (ok && line->check && !line->quiet)
        check_print_settings(settings);
    return ok;
}

static int run(command_line *line, char *const *words)
{
    redrpc_error error = {.message = "out of memory"};
    redrpc_settings *settings = redrpc_settings_new();
    bool ok =
        settings && gather(settings, line, words, &error) &&
        (line->health ? health_probe(settings, &error) : check_or_serve(line, settings, &error));
    redrpc_settings_free(settings);
    if (ok)
        return EXIT_SUCCESS;
    return complain(line->check || line->health ? EXIT_INVALID : EXIT_TROUBLE, error.message);
}

int main(int count, char **words)
{
    prepare_process();
    words += count > 0;

    command_line line = {0};
    redrpc_error error = {.message = "out of memory"};
    redrpc_settings *trial = redrpc_settings_new();
    bool understood = trial && arguments_read(words, &line, trial, &error);
    redrpc_settings_free(trial);
    if (!understood) {
        complain(EXIT_TROUBLE, error.message);
        fputs("redrpcd --help lists the options.\n", stderr);
        return EXIT_TROUBLE;
    }
    if (line.help)
        return help_print() ? EXIT_SUCCESS : complain(EXIT_TROUBLE, "out of memory");
    if (line.version)
        return puts("redrpcd " REDRPC_VERSION) < 0 ? EXIT_TROUBLE : EXIT_SUCCESS;
    return run(&line, words);
}
