#include "client/cli/tool/spec.h"

bool spec_read_clause(spec_reader *self, clause *found)
{
    *found = (clause){0};
    for (const redbin_value *item; (item = redbin_at(self->spec, self->next)); self->next++) {
        redbin_type type = redbin_type_of(item);
        if (redbin_type_is_word(type)) {
            if (found->word || (type == REDBIN_REFINEMENT && redbin_is_named(item, "local")))
                break;
            found->word = item;
        } else if (found->word) {
            *(type == REDBIN_STRING ? &found->doc : &found->types) = item;
        }
    }
    return found->word != NULL;
}

bool clause_is_argument(const clause *part)
{
    redbin_type type = redbin_type_of(part->word);
    return type != REDBIN_REFINEMENT && type != REDBIN_SET_WORD;
}
