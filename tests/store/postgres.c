#include "tests/store/postgres.h"

#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <dirent.h>
#include <glob.h>
#include <limits.h>
#include <pwd.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define AS_POSTGRES \
    "setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups", "--pdeathsig=QUIT"

enum {
    AS_POSTGRES_WORDS = 5,
    MOST_CHILDREN = 128
};

static char programs[PATH_MAX / 2], folder[] = "/tmp/redrpc-postgres-XXXXXX";
static process server;

/* Debian keeps the server's programs off the PATH. */
void postgres_require(void)
{
    if (!REDRPC_POSTGRESQL)
        suite_skip("the daemon was built without PostgreSQL");
    glob_t found;
    if (glob("/usr/lib/postgresql/*/bin/initdb", 0, NULL, &found) != 0)
        suite_skip("no PostgreSQL server is installed (the package postgresql)");
    const char *newest = found.gl_pathv[found.gl_pathc - 1];
    snprintf(programs, sizeof programs, "%.*s", (int)(strrchr(newest, '/') - newest), newest);
    globfree(&found);
    if (geteuid() == 0 && (!getpwnam("postgres") || !program_exists("setpriv")))
        suite_skip("PostgreSQL will not run as root, and there is no user postgres or no setpriv");
}

static const char *program(const char *name)
{
    static char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", programs, name);
    return path;
}

const char *postgres_path(const char *name)
{
    static char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

/* The server refuses to run as root. */
static const char *const *unless_root(const char *const *command)
{
    return geteuid() == 0 ? command : command + AS_POSTGRES_WORDS;
}

static char *output_of(const char *const *command)
{
    outcome end = process_run(command, NULL);
    ck_assert_msg(end.status == 0, "%s ended with %d: %.1500s", command[0], end.status, end.err);
    free(end.err);
    return end.out;
}

void postgres_create(void)
{
    ck_assert_ptr_nonnull(mkdtemp(folder));
    const struct passwd *user = getpwnam("postgres");
    ck_assert(geteuid() != 0 || chown(folder, user->pw_uid, user->pw_gid) == 0);
    free(output_of(unless_root(COMMAND(AS_POSTGRES, program("initdb"), "--no-sync", "--no-locale",
                                       "--auth=trust", "--username=tester", "--wal-segsize=1",
                                       postgres_path("data")))));
}

void postgres_destroy(void)
{
    if (server.pid)
        postgres_stop(SIGQUIT);
    free(output_of(COMMAND("rm", "-rf", folder)));
}

void postgres_start(void)
{
    /* Its processes then stay ours to wait for, when the first of them is killed. */
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    remove(postgres_path("data/postmaster.pid"));
    remove(postgres_path(".s.PGSQL.5432.lock"));
    server = process_start(
        unless_root(COMMAND(AS_POSTGRES, program("postgres"), "-D", postgres_path("data"), "-k",
                            folder, "-c", "listen_addresses=", "-c", "shared_buffers=16MB", "-c",
                            "dynamic_shared_memory_type=mmap")),
        NULL, 0);
    free(process_await(&server, "ready to accept connections"));
}

/* Each has a process group of its own, so they are found by their parent. */
static size_t find_children(pid_t *children)
{
    size_t count = 0;
    DIR *all = opendir("/proc");
    for (const struct dirent *entry; count < MOST_CHILDREN && (entry = readdir(all));) {
        char path[300];
        snprintf(path, sizeof path, "/proc/%s/stat", entry->d_name);
        FILE *file = fopen(path, "r");
        int pid, parent;
        if (file && fscanf(file, "%d (postgres) %*c %d", &pid, &parent) == 2 &&
            (parent == server.pid || parent == getpid()) && pid != server.pid)
            children[count++] = pid;
        if (file)
            fclose(file);
    }
    closedir(all);
    return count;
}

static size_t signal_all(int signal_number, pid_t *children)
{
    kill(server.pid, SIGSTOP); /* so that it starts no more */
    waitid(P_PID, (id_t)server.pid, &(siginfo_t){0}, WSTOPPED | WEXITED | WNOWAIT);
    size_t count = find_children(children);
    for (size_t i = 0; i < count; i++)
        kill(children[i], signal_number);
    kill(server.pid, signal_number);
    return count;
}

void postgres_signal(int signal_number)
{
    pid_t children[MOST_CHILDREN];
    signal_all(signal_number, children);
}

void postgres_stop(int signal_number)
{
    pid_t children[MOST_CHILDREN];
    size_t count = signal_number == SIGKILL ? signal_all(SIGKILL, children) : 0;
    outcome end = process_finish(&server, signal_number);
    outcome_free(&end);
    while (count)
        waitpid(children[--count], NULL, 0);
}

char *postgres_sql(const char *url, const char *sql)
{
    return output_of(COMMAND(program("psql"), "-XqAt", "-v", "ON_ERROR_STOP=1", "-c", sql, url));
}

const char *postgres_new_url(void)
{
    static char url[256];
    static unsigned serial;
    char schema[32], sql[64];
    snprintf(schema, sizeof schema, "test_%d_%u", (int)getpid(), serial++);
    snprintf(url, sizeof url, "postgresql://tester@/postgres?host=%s&options=-csearch_path%%3D%s",
             folder, schema);
    snprintf(sql, sizeof sql, "CREATE SCHEMA %s", schema);
    free(postgres_sql(url, sql));
    return url;
}
