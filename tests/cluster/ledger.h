/*
 * Accounts for every message that one subscription should get: it is delivered once and in its
 * sender's order, or it is reported as missed. Each sender numbers its messages from 1.
 */
#ifndef TESTS_CLUSTER_LEDGER_H
#define TESTS_CLUSTER_LEDGER_H

#include <stdbool.h>

enum {
    SENDERS = 3
};

typedef struct ledger {
    int last[SENDERS];       /* the number of the last message that is accounted for */
    bool is_warned[SENDERS]; /* an item has had `missed` since then */
    int skipped, missed;     /* the messages that never came, and the sum of `missed` */
} ledger;

/* For a subscription that became ready when so many had been sent, and none was under way. */
ledger ledger_open(const int sent[SENDERS]);
/* Enters an item. Returns NULL, or static text on what is wrong with it. */
const char *ledger_enter(ledger *book, int sender, int number, int missed);
/* Whether the last message of every sender has come. */
bool ledger_is_current(const ledger *book, const int sent[SENDERS]);

#endif
