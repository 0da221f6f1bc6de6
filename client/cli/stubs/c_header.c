#include "client/cli/stubs/c_header.h"

#include "client/cli/stubs/c_text.h"
#include "client/cli/stubs/c_types.h"
#include "client/cli/tool/spec.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

typedef struct parameter {
    const char *name, *size_name;
    const c_type *type;
    const char *refinement; /* the name of the flag that it follows, or NULL */
    clause from;
} parameter;

typedef struct stub {
    redbin_graph *graph;
    const listed_method *method;
    const char *name, *start_name, *unpack_name;
    parameter *parameters;
    size_t count;
    bool has_spec;
    bool needs_graph; /* for values that no letter of a format makes */
    clause returns;
} stub;

static const c_type flag_type = {"logic!", "bool ", 'b', NULL};

static bool read_parameters(stub *self, c_scope *scope)
{
    redbin_graph *graph = self->graph;
    spec_reader spec = {.spec = redbin_get(self->method->entry, "spec")};
    self->has_spec = redbin_type_of(spec.spec) == REDBIN_BLOCK;
    self->parameters =
        redbin_graph_alloc(graph, (redbin_length(spec.spec) + 1) * sizeof(parameter));
    const char *refinement = NULL;
    for (clause part; self->parameters && spec_read_clause(&spec, &part);) {
        if (redbin_type_of(part.word) == REDBIN_SET_WORD) {
            self->returns = part;
            continue;
        }
        bool is_flag = !clause_is_argument(&part);
        const char *spelling = redbin_get_name(part.word, NULL);
        parameter *added = &self->parameters[self->count++];
        *added = (parameter){.name = c_name(scope, graph, spelling, ""),
                             .type = is_flag ? &flag_type : c_type_of(graph, part.types),
                             .refinement = is_flag ? NULL : refinement,
                             .from = part};
        if (!added->name || (c_type_has_size(added->type) &&
                             !(added->size_name = c_name(scope, graph, spelling, "_size"))))
            return false;
        refinement = is_flag ? added->name : refinement;
        self->needs_graph |= added->refinement || added->type->text_type;
    }
    return self->parameters != NULL;
}

static void print_note(redbin_graph *graph, const char *label, const redbin_value *doc)
{
    size_t size;
    const char *text = redbin_get_text(graph, doc, &size);
    if (text && size > 0)
        c_print_comment(label, text, size);
}

static void print_description(const stub *self)
{
    redbin_graph *graph = self->graph;
    puts("\n/*");
    c_print_comment("", self->method->name, strlen(self->method->name));
    print_note(graph, "", redbin_get(self->method->entry, "doc"));
    for (const parameter *each = self->parameters; each < self->parameters + self->count; each++) {
        const char *types = each->from.types ? redbin_mold(graph, each->from.types) : NULL;
        if (types && each->type->letter == 'v')
            c_print_comment(each->name, types, strlen(types));
        print_note(graph, each->name, each->from.doc);
    }
    print_note(graph, "Returns", self->returns.doc);
    if (!self->has_spec)
        puts(" * It has no spec: `args` is the block of arguments, or NULL for none.");
    puts(" */");
}

static void print_parameters(const stub *self)
{
    for (const parameter *each = self->parameters; each < self->parameters + self->count; each++) {
        printf(", %s%s", each->type->c, each->name);
        if (each->size_name)
            printf(", size_t %s", each->size_name);
    }
    puts(self->has_spec ? ")\n{" : ", const redbin_value *args)\n{");
}

static void print_argument(const parameter *each)
{
    const c_type *type = each->type;
    bool is_packed = each->refinement && !type->text_type;
    if (each->refinement)
        printf("!%s ? redbin_new_none(graph) : ", each->refinement);
    if (is_packed)
        printf("redbin_pack(graph, \"%c\", ", type->letter);
    if (type->text_type)
        printf("redbin_new_text(graph, %s, %s, %s ? strlen(%s) : 1)", type->text_type, each->name,
               each->name, each->name);
    else
        fputs(each->name, stdout);
    if (each->size_name)
        printf(", %s", each->size_name);
    if (is_packed)
        putchar(')');
}

/* The end of a call to the library, from its format on, and the end of the function. */
static void print_arguments(const stub *self)
{
    const parameter *end = self->parameters + self->count;
    putchar('"');
    for (const parameter *each = self->parameters; each < end; each++)
        putchar(each->refinement || each->type->text_type ? 'v' : each->type->letter);
    putchar('"');
    for (const parameter *each = self->parameters; each < end; each++) {
        fputs(self->needs_graph ? ",\n        " : ", ", stdout);
        print_argument(each);
    }
    puts(self->needs_graph ? ");\n    redbin_graph_free(graph);\n    return outcome;\n}" : ");\n}");
}

static void print_start_of_call(const stub *self, const char *type)
{
    if (self->needs_graph)
        printf("    redbin_graph *graph = redbin_graph_new();\n    %soutcome = ", type);
    else
        fputs("    return ", stdout);
}

static void print_method_field(const stub *self)
{
    fputs("    request.method = ", stdout);
    c_print_string(self->method->name);
    puts(self->has_spec ? ";" : ";\n    request.args = args;");
}

static void print_call(const stub *self)
{
    printf("static inline redrpc_result *%s(redrpc_client *client", self->name);
    print_parameters(self);
    if (!self->has_spec) {
        puts("    redrpc_client_request request;\n    memset(&request, 0, sizeof request);");
        print_method_field(self);
        puts("    return redrpc_client_call_with(client, &request);\n}");
        return;
    }
    print_start_of_call(self, "redrpc_result *");
    fputs("redrpc_client_call(client, ", stdout);
    c_print_string(self->method->name);
    fputs(", ", stdout);
    print_arguments(self);
}

static void print_start(const stub *self)
{
    printf(
        "\nstatic inline redrpc_ticket %s(redrpc_client *client, redrpc_client_request request,\n"
        "    redrpc_error *error",
        self->start_name);
    print_parameters(self);
    print_method_field(self);
    if (!self->has_spec) {
        puts("    return redrpc_client_start(client, &request, error);\n}");
        return;
    }
    print_start_of_call(self, "redrpc_ticket ");
    fputs("redrpc_client_start_pack(client, &request, error, ", stdout);
    print_arguments(self);
}

static void print_unpack(const stub *self)
{
    const c_type *type = c_type_of(self->graph, self->returns.types);
    bool has_size = c_type_has_size(type);
    printf("\nstatic inline bool %s(redrpc_result *result, %s*value%s)\n{\n"
           "    return redrpc_result_unpack(result, \"%c\", value%s);\n}\n",
           self->unpack_name, type->c, has_size ? ", size_t *size" : "", type->letter,
           has_size ? ", size" : "");
}

static bool print_stub(stub *self, c_scope *functions)
{
    c_scope parameters = {0};
    bool ready = read_parameters(self, &parameters) &&
                 (self->start_name = c_name(functions, self->graph, self->name, "_start")) &&
                 (self->unpack_name = c_name(functions, self->graph, self->name, "_unpack"));
    c_scope_close(&parameters);
    if (!ready)
        return false;
    print_description(self);
    print_call(self);
    print_start(self);
    if (self->returns.types)
        print_unpack(self);
    return true;
}

static void print_opening(const char *guard)
{
    puts("/*\n"
         " * Written by `redrpc stubs --c` from the specs of a running service.\n"
         " *\n"
         " * NAME calls a method and waits, as redrpc_client_call does; free its result.\n"
         " * NAME_start starts the call, as redrpc_client_start does, and fills in the method.\n"
         " * NAME_unpack takes the value out of a result, where the spec gives its type.\n"
         " * A refinement is a bool. While it is false, its arguments are not read.\n"
         " */");
    for (int line = 0; line < 2; line++) {
        fputs(line ? "#define REDRPC_STUBS_" : "#ifndef REDRPC_STUBS_", stdout);
        for (const char *c = guard; *c; c++)
            putchar(toupper((unsigned char)*c));
        putchar('\n');
    }
    puts("\n#include <redrpc/client.h>\n#include <string.h>");
}

/* The methods get their names first, so that none loses its own to another's NAME_start. */
bool c_header_print(redbin_graph *graph, const char *prefix, const listed_method *methods,
                    size_t count)
{
    c_scope functions = {0};
    const char *guard = c_name(&functions, graph, prefix, "_h");
    c_scope_close(&functions);
    stub *stubs = guard ? redbin_graph_alloc(graph, count * sizeof *stubs) : NULL;
    bool done = stubs != NULL;
    for (size_t i = 0; done && i < count; i++) {
        stubs[i] = (stub){.graph = graph, .method = &methods[i]};
        done = (stubs[i].name = c_name(&functions, graph, methods[i].name, "")) != NULL;
    }
    if (done)
        print_opening(guard);
    for (size_t i = 0; done && i < count; i++)
        done = print_stub(&stubs[i], &functions);
    if (done)
        puts("\n#endif");
    c_scope_close(&functions);
    return done;
}
