#include "tests/cluster/ledger.h"

#include <string.h>

ledger ledger_open(const int sent[SENDERS])
{
    ledger book = {0};
    memcpy(book.last, sent, sizeof book.last);
    return book;
}

const char *ledger_enter(ledger *book, int sender, int number, int missed)
{
    book->missed += missed;
    for (int i = 0; i < SENDERS && missed > 0; i++)
        book->is_warned[i] = true;
    int skipped = number - book->last[sender] - 1;
    if (skipped < 0)
        return "it came twice, or out of order";
    if (skipped > 0 && !book->is_warned[sender])
        return "the one before it was lost in silence";
    book->skipped += skipped;
    book->last[sender] = number;
    book->is_warned[sender] = false;
    return NULL;
}

bool ledger_is_current(const ledger *book, const int sent[SENDERS])
{
    return memcmp(book->last, sent, sizeof book->last) == 0;
}
