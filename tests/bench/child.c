#include "tests/bench/child.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    PATIENCE_SECONDS = 60,
    POLL_MICROSECONDS = 5000
};

static child spawn(int core, const char *const *command)
{
    static unsigned count;
    child started = {.log = text_of("%s/%u.log", plan.folder, ++count)};
    int log = open(started.log.chars, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    require(log >= 0 && (started.pid = fork()) >= 0, "start a program");
    if (started.pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        pin_to(core);
        dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
        dup2(log, STDOUT_FILENO);
        dup2(log, STDERR_FILENO);
        execv(command[0], (char *const *)command);
        perror(command[0]);
        _exit(127);
    }
    close(log);
    return started;
}

child child_start(int core, const char *const *command, const char *ready)
{
    child started = spawn(core, command);
    for (double end = wall_seconds() + PATIENCE_SECONDS;; usleep(POLL_MICROSECONDS)) {
        bool gone = waitpid(started.pid, NULL, WNOHANG) != 0;
        redbin_buffer log = read_whole(started.log.chars);
        if (gone || wall_seconds() > end)
            die("%s did not start:\n%s", command[0], (char *)log.data);
        const char *line = strstr((char *)log.data, ready);
        bool is_ready = line && strchr(line, '\n');
        if (is_ready) {
            line += strlen(ready);
            started.address = text_of("%.*s", (int)strcspn(line, " \n"), line);
        }
        redbin_buffer_free(&log);
        if (is_ready)
            return started;
    }
}

void child_stop(const child *running)
{
    if (running->pid > 0) {
        kill(running->pid, SIGKILL);
        waitpid(running->pid, NULL, 0);
    }
}

void child_ask(int core, const char *const *command, double *numbers, size_t count)
{
    child asked = spawn(core, command);
    int status;
    bool ok = waitpid(asked.pid, &status, 0) == asked.pid && status == 0;
    redbin_buffer log = read_whole(asked.log.chars);
    char *at = (char *)log.data;
    for (size_t i = 0; i < count && ok; i++)
        ok = (numbers[i] = strtod(at, &at)) > 0;
    if (!ok)
        die("%s failed:\n%s", command[0], (char *)log.data);
    redbin_buffer_free(&log);
}

bool find_peer(const char *name, text *path)
{
    const char *usual = getenv("PATH");
    char *folders;
    require(
        asprintf(&folders, "%s:%s:/usr/sbin", plan.peers ? plan.peers : "", usual ? usual : "") > 0,
        "search the PATH");
    bool found = false;
    for (char *rest = folders, *folder; !found && (folder = strsep(&rest, ":"));) {
        *path = text_of("%s/%s", folder, name);
        found = *folder && access(path->chars, X_OK) == 0;
    }
    free(folders);
    if (!found)
        fprintf(stderr, "SKIPPED: there is no %s\n", name);
    return found;
}

child start_daemon(int core, const char *flag, const char *value)
{
    const char *redrpcd = BUILD_DIR "/bin/redrpcd";
    return child_start(core, COMMAND(redrpcd, "--listen", "127.0.0.1:0", flag, value),
                       "listening on ");
}

child start_byte_echo(int core)
{
    return child_start(core, COMMAND(THIS_PROGRAM, "--as", "byte-echo"), "listening on ");
}

static int free_port(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    require(bind(probe, (struct sockaddr *)&address, size) == 0 &&
                getsockname(probe, (struct sockaddr *)&address, &size) == 0,
            "find a free port");
    close(probe);
    return ntohs(address.sin_port);
}

/* To Redis, port 0 means none. */
#define REDIS_FLAGS                                                                     \
    "--bind", "127.0.0.1", "--dir", plan.folder, "--save", "", "--maxclients", "16384", \
        "--latency-tracking", "no", "--port"
#define REDIS_READY "Ready to accept connections"

static bool start_like_redis(const char *name, int core, child *server, const char *keeps_log)
{
    text program, port = text_of("%d", free_port());
    if (!find_peer(name, &program))
        return false;
    *server = child_start(core,
                          COMMAND(program.chars, REDIS_FLAGS, port.chars, "--appendonly", keeps_log,
                                  "--appendfsync", "always"),
                          REDIS_READY);
    server->address = text_of("127.0.0.1:%s", port.chars);
    return true;
}

bool start_redis(int core, child *redis)
{
    return start_like_redis("redis-server", core, redis, "no");
}

bool start_valkey(int core, child *valkey)
{
    return start_like_redis("valkey-server", core, valkey, "no");
}

bool start_durable_redis(int core, child *redis)
{
    return start_like_redis("redis-server", core, redis, "yes");
}

bool start_redis_with_tls(int core, child *redis, const char *certificate)
{
    text program, openssl, port = text_of("%d", free_port());
    if (!WITH_TLS)
        fputs("SKIPPED: this build has no TLS\n", stderr);
    if (!WITH_TLS || !find_peer("redis-server", &program) || !find_peer("openssl", &openssl))
        return false;
    child_ask(core,
              COMMAND(openssl.chars, "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj",
                      "/CN=localhost", "-addext", "subjectAltName=DNS:localhost", "-keyout",
                      certificate, "-out", certificate),
              NULL, 0);
    *redis = child_start(core,
                         COMMAND(program.chars, REDIS_FLAGS, "0", "--tls-port", port.chars,
                                 "--tls-cert-file", certificate, "--tls-key-file", certificate,
                                 "--tls-auth-clients", "no"),
                         REDIS_READY);
    redis->address = text_of("127.0.0.1:%s", port.chars);
    return true;
}

bool start_etcd(int core, child *etcd)
{
    text program, address = text_of("127.0.0.1:%d", free_port());
    if (!find_peer("etcd", &program))
        return false;
    text clients = text_of("http://%s", address.chars);
    text peers = text_of("http://127.0.0.1:%d", free_port());
    *etcd = child_start(core,
                        COMMAND(program.chars, "--data-dir", text_of("%s/etcd", plan.folder).chars,
                                "--listen-client-urls", clients.chars, "--advertise-client-urls",
                                clients.chars, "--listen-peer-urls", peers.chars,
                                "--initial-advertise-peer-urls", peers.chars, "--initial-cluster",
                                text_of("default=%s", peers.chars).chars),
                        "ready to serve client requests");
    etcd->address = address;
    return true;
}

bool start_nats(int core, child *nats)
{
    text program;
    if (!find_peer("nats-server", &program))
        return false;
    *nats = child_start(core, COMMAND(program.chars, "--addr", "127.0.0.1", "--port", "-1"),
                        "Listening for client connections on ");
    return true;
}
