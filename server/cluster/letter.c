#include "server/cluster/letter.h"

#include <string.h>

enum {
    LARGE_BAG = 4 << 20
};

typedef struct envelope {
    redrpc_letter_kind kind;
    size_t subject_size, reply_size, data_size;
} envelope;

bool redrpc_letter_put(redbin_buffer *bag, const redrpc_letter *letter)
{
    const char *reply = letter->reply ? letter->reply : "";
    envelope head = {letter->kind, strlen(letter->subject) + 1, strlen(reply) + 1, letter->size};
    return redbin_buffer_reserve(bag, sizeof head + head.subject_size + head.reply_size +
                                          head.data_size) &&
           redbin_buffer_append(bag, &head, sizeof head) &&
           redbin_buffer_append(bag, letter->subject, head.subject_size) &&
           redbin_buffer_append(bag, reply, head.reply_size) &&
           redbin_buffer_append(bag, letter->data, head.data_size);
}

bool redrpc_letter_next(const redbin_buffer *bag, size_t *offset, redrpc_letter *letter)
{
    if (*offset == bag->size)
        return false;
    envelope head;
    memcpy(&head, bag->data + *offset, sizeof head);
    letter->kind = head.kind;
    letter->subject = (const char *)bag->data + *offset + sizeof head;
    letter->reply = letter->subject + head.subject_size;
    letter->data = (const uint8_t *)letter->reply + head.reply_size;
    letter->size = head.data_size;
    *offset = (size_t)(letter->data + letter->size - bag->data);
    return true;
}

bool redrpc_letters_move(redbin_buffer *to, redbin_buffer *from)
{
    if (to->size == 0) {
        redbin_buffer empty = *to;
        *to = *from;
        *from = empty;
        return true;
    }
    if (!redbin_buffer_append(to, from->data, from->size))
        return false;
    redrpc_letters_clear(from);
    return true;
}

void redrpc_letters_clear(redbin_buffer *bag)
{
    bag->size = 0;
    if (bag->capacity > LARGE_BAG)
        redbin_buffer_free(bag);
}
