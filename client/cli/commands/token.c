/* redrpc token */
#include "proto/auth/token.h"
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"

#include <time.h>

enum {
    HOUR = 3600,
    LONGEST_LIFE = 366 * 24 * HOUR
};

static bool print_token(const redrpc_client_options *options, double life)
{
    redrpc_error error;
    redrpc_keyring *ring = redrpc_keyring_load(options->key_file, &error);
    const redrpc_key *key =
        ring ? redrpc_keyring_choose(ring, options->key_file, options->key_name, &error) : NULL;
    if (key) {
        char token[TOKEN_SIZE];
        /* Rounded up, so that it lasts at least as long as was asked. */
        redrpc_token_make(token, key->name, key->secret, (uint64_t)time(NULL) + (uint64_t)life + 1);
        puts(token);
    }
    redrpc_keyring_free(ring);
    return key || complain("%s", error.message);
}

static tool_status run(tool *self)
{
    double life = HOUR;
    if (!tool_option_seconds(self, "for", &life))
        return STATUS_TROUBLE;
    if (life > LONGEST_LIFE)
        complain("--for is at most a year (8784h)");
    else if (!self->client_options.key_file)
        complain("a token is made from a key; give its file with --key FILE, or in REDRPC_KEY");
    else if (print_token(&self->client_options, life))
        return STATUS_OK;
    return STATUS_TROUBLE;
}

const tool_command token_command = {
    .name = "token",
    .operands = "[--for TIME]",
    .summary = "Print a bearer token for HTTP, from a key",
    .details =
        "The token has the rights of the key that --key names, and does not reveal its\n"
        "secret. It ends when its time is over, or the daemon's key changes or goes.\n"
        "No daemon is asked.\n"
        "\n"
        "Examples:\n"
        "  TOKEN=$(redrpc --key web.key token --for 10min)\n"
        "  curl -H \"Authorization: Bearer $TOKEN\" --json '[]' 127.0.0.1:7455/call/rpc/ping\n",
    .options =
        (const redrpc_option[]){
            {"for", "TIME", .help = "how long it lasts, up to a year (1h)"},
            {0},
        },
    .run = run,
};
