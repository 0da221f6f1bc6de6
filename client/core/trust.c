#include "client/core/trust.h"

#include "client/core/path.h"

static redrpc_tls_context *load(const redrpc_tls_files *files, redrpc_error *error)
{
#if REDRPC_TLS
    return redrpc_tls_context_load(files, false, error);
#else
    (void)files;
    redrpc_error_set(error, REDRPC_ERROR, "this redrpc was built without TLS, which needs OpenSSL");
    return NULL;
#endif
}

bool redrpc_trust_init(redrpc_trust *trust, const redrpc_client_options *options, bool is_needed,
                       redbin_graph *graph, redrpc_error *error)
{
    /* Whoever names a certificate expects TLS, and must not get a plain connection unawares. */
    if (!is_needed)
        return (!options->tls_ca && !options->tls_cert && !options->tls_key) ||
               redrpc_error_set(error, REDRPC_ERROR, "TLS files need an address with tls://");
    if (options->tls_key && !options->tls_cert)
        return redrpc_error_set(error, REDRPC_ERROR, "a TLS key needs its certificate");
    if (!redrpc_path_keep(graph, options->tls_ca, &trust->files.authorities, error) ||
        !redrpc_path_keep(graph, options->tls_cert, &trust->files.certificate, error) ||
        !redrpc_path_keep(graph, options->tls_key, &trust->files.key, error))
        return false;
    trust->is_fresh = true;
    return (trust->context = load(&trust->files, error)) != NULL;
}

void redrpc_trust_close(redrpc_trust *trust)
{
    if (trust->context)
        trust->context->free(trust->context);
}

/* The system's authorities alone are slow to read, and seldom change. */
static bool is_worth_reading_again(const redrpc_tls_files *files)
{
    const char *paths[] = {files->authorities, files->certificate, files->key};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
        if (paths[i] && !redrpc_path_may_reopen(paths[i]))
            return false;
    return files->authorities || files->certificate;
}

redrpc_tls *redrpc_trust_open(redrpc_trust *trust, const char *host)
{
    redrpc_tls_context *renewed = !trust->is_fresh && is_worth_reading_again(&trust->files)
                                      ? load(&trust->files, NULL)
                                      : NULL;
    if (renewed) {
        redrpc_trust_close(trust);
        trust->context = renewed;
    }
    trust->is_fresh = false;
    return trust->context->open(trust->context, host);
}
