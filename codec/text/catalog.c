/* The names of Red 0.6.6's errors. Redbin holds only the code, but `make error!` needs them. */
#include "codec/text/syntax.h"

enum {
    CODES_A_TYPE = 100,
    ERROR_TYPES = 10
};

static const struct {
    const char *type, *ids;
} catalog[ERROR_TYPES] = {
    {"throw", "break return throw continue while-cond"},
    {"note", "no-load"},
    {"syntax", "invalid missing no-header no-rs-header bad-header malconstruct bad-char"},
    {"script",
     "no-value need-value not-defined not-in-context no-arg expect-arg expect-val expect-type "
     "cannot-use invalid-arg invalid-type invalid-type-spec invalid-key-type invalid-op no-op-arg "
     "bad-op-spec invalid-data invalid-part not-same-type not-same-class not-related bad-func-def "
     "bad-func-arg bad-func-extern no-refine bad-refines bad-refine dup-refine word-first "
     "empty-path unset-path invalid-path invalid-path-set invalid-path-get bad-path-type "
     "bad-path-type2 bad-path-set bad-field-set dup-vars past-end missing-arg out-of-range "
     "invalid-chars invalid-compare wrong-type invalid-refine-arg type-limit size-limit no-return "
     "throw-usage locked-word protected bad-bad bad-make-arg bad-to-arg invalid-months "
     "invalid-spec-field missing-spec-field move-bad too-long invalid-char bad-loop-series "
     "wrong-denom bad-denom invalid-obj-evt parse-rule parse-end parse-invalid-ref parse-block "
     "parse-unsupported parse-infinite parse-stack parse-keep parse-into-bad parse-into-type "
     "invalid-draw invalid-data-facet face-type not-window bad-window not-linked not-event-type "
     "invalid-facet-type vid-invalid-syntax rtd-invalid-syntax rtd-no-match react-bad-func "
     "react-not-enough react-no-match react-bad-obj react-gctx lib-invalid-arg rb-invalid-record"},
    {"math", "zero-divide overflow positive"},
    {"access", "cannot-open cannot-close invalid-utf8 not-open no-connect no-scheme unknown-scheme "
               "invalid-spec invalid-port invalid-actor no-port-action no-create no-codec "
               "bad-media invalid-cmd"},
    {"reserved1", ""},
    {"reserved2", ""},
    {"user", "message"},
    {"internal", "bad-path not-here no-memory wrong-mem stack-overflow limit-hit too-deep no-cycle "
                 "feature-na not-done invalid-error routines red-system deprecated"},
};

bool redbin_error_names_of(int32_t code, const char **type, const char **id, size_t *id_size)
{
    if (code < 0 || code >= ERROR_TYPES * CODES_A_TYPE)
        return false;
    const char *ids = catalog[code / CODES_A_TYPE].ids;
    for (int32_t skipped = 0; skipped < code % CODES_A_TYPE; skipped++) {
        ids = strchr(ids, ' ');
        if (!ids)
            return false;
        ids++;
    }
    *type = catalog[code / CODES_A_TYPE].type;
    *id = ids;
    *id_size = strcspn(ids, " ");
    return *id_size > 0;
}

int32_t redbin_error_code_named(const char *type, const char *id)
{
    int32_t code = 0;
    while (code < ERROR_TYPES * CODES_A_TYPE &&
           strcmp(catalog[code / CODES_A_TYPE].type, type) != 0)
        code += CODES_A_TYPE;

    const char *known;
    size_t size;
    for (; redbin_error_names_of(code, &type, &known, &size); code++)
        if (strncmp(known, id, size) == 0 && id[size] == '\0')
            return code;
    return -1;
}
