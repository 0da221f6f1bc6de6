/*
 * A shop's stock as a service:  inventory SALES-FILE [ADDRESS [KEY-FILE]]
 * The stock is kept in memory, and each sale is appended to the file. SIGINT or SIGTERM stops it.
 */
#include <redrpc/client.h>
#include <redrpc/topic.h>

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_ARTICLES = 1000,
    MAX_SKU = 32
};

typedef struct article {
    char sku[MAX_SKU + 1];
    redbin_money price;
    int64_t quantity;
} article;

/* Blocking handlers run on several threads, so the stock has a lock. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static article stock[MAX_ARTICLES];
static size_t article_count;

static int sales_file;
static redrpc_client *client;

static article *find(const char *sku)
{
    for (size_t i = 0; i < article_count; i++)
        if (strcmp(stock[i].sku, sku) == 0)
            return &stock[i];
    return NULL;
}

static bool is_sku(const char *text)
{
    size_t length = strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-");
    return length > 0 && length <= MAX_SKU && text[length] == '\0';
}

static void add(redrpc_call *call, void *context)
{
    (void)context;
    const char *sku;
    article added;
    if (!redrpc_call_unpack(call, "{sku: s price: m quantity: l}", &sku, &added.price,
                            &added.quantity))
        return;
    if (!is_sku(sku) || added.quantity < 0) {
        redrpc_fail(call, REDRPC_BAD_ARGS, "an article needs a SKU such as A-7, and 0 or more");
        return;
    }
    snprintf(added.sku, sizeof added.sku, "%s", sku);

    pthread_mutex_lock(&lock);
    bool exists = find(sku), has_room = article_count < MAX_ARTICLES;
    if (!exists && has_room)
        stock[article_count++] = added;
    pthread_mutex_unlock(&lock);

    if (exists)
        redrpc_fail_as(call, "exists", NULL, "%s is in stock already", sku);
    else if (!has_room)
        redrpc_fail_as(call, "full", NULL, "the stock holds %d articles", MAX_ARTICLES);
    else
        redrpc_reply_pack(call, "b", true);
}

/* Takes so many if there are enough, and gives the article as it was. False for an unknown SKU. */
static bool take(const char *sku, int64_t count, article *before)
{
    pthread_mutex_lock(&lock);
    article *found = find(sku);
    if (found) {
        *before = *found;
        found->quantity -= found->quantity >= count ? count : 0;
    }
    pthread_mutex_unlock(&lock);
    return found;
}

/* Waits for the disk. */
static bool record_sale(const article *sold, int32_t count)
{
    char price[REDBIN_MONEY_TEXT_SIZE];
    return dprintf(sales_file, "%s %d %s\n", sold->sku, (int)count,
                   redbin_money_to_text(sold->price, price)) > 0 &&
           fsync(sales_file) == 0;
}

static void sell(redrpc_call *call, void *context)
{
    (void)context;
    const char *sku;
    int32_t count;
    if (!redrpc_call_unpack(call, "s i", &sku, &count))
        return;

    article before;
    if (count < 1) {
        redrpc_fail(call, REDRPC_BAD_ARGS, "the count must be 1 or more");
    } else if (!take(sku, count, &before)) {
        redrpc_fail_as(call, "not-found", NULL, "there is no article %s", sku);
    } else if (before.quantity < count) {
        const redbin_value *detail =
            redbin_pack(redrpc_call_graph(call), "#[left: l]", before.quantity);
        redrpc_fail_as(call, "sold-out", detail, "too few of %s are left", sku);
    } else if (!record_sale(&before, count)) {
        redrpc_fail(call, REDRPC_ERROR, "the sale was not recorded: %s", strerror(errno));
        take(before.sku, -count, &(article){0});
    } else {
        struct timespec now;
        timespec_get(&now, TIME_UTC);
        if (before.quantity == count)
            redrpc_client_broadcast(client, "inventory/sold-out", NULL, "s", sku);
        redrpc_reply_pack(call, "{price: m left: l time: D}", before.price, before.quantity - count,
                          now);
    }
}

static bool article_at(size_t index, article *copy)
{
    pthread_mutex_lock(&lock);
    bool exists = index < article_count;
    if (exists)
        *copy = stock[index];
    pthread_mutex_unlock(&lock);
    return exists;
}

/* Each item waits until the caller has room for it, so the lock is not held meanwhile. */
static void list(redrpc_call *call, void *context)
{
    (void)context;
    article next;
    for (size_t i = 0; article_at(i, &next); i++)
        if (!redrpc_item_pack(call, "{sku: s price: m quantity: l}", next.sku, next.price,
                              next.quantity))
            break;
    redrpc_reply_pack(call, "_");
}

static const redrpc_method methods[] = {
    {.name = "inventory/add", .handler = add, .spec = "{Adds an article} article [object! map!]"},
    {.name = "inventory/sell",
     .handler = sell,
     .blocking = true,
     .spec = "{Sells some of an article} sku [string!] count [integer!]"},
    {.name = "inventory/list", .handler = list, .blocking = true, .spec = "{Streams the articles}"},
};

static bool serve_all(redrpc_error *error)
{
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++)
        if (!redrpc_client_serve(client, &methods[i], error))
            return false;
    return true;
}

static void interrupt(int signal_number)
{
    (void)signal_number;
    redrpc_client_interrupt(client); /* NOLINT(bugprone-signal-handler): made for this */
}

static void on_signals(void (*handler)(int))
{
    signal(SIGINT, handler);
    signal(SIGTERM, handler);
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fputs("usage: inventory SALES-FILE [ADDRESS [KEY-FILE]]\n", stderr);
        return 2;
    }
    if ((sales_file = open(argv[1], O_WRONLY | O_CREAT | O_APPEND, 0666)) < 0) {
        perror(argv[1]);
        return 1;
    }
    redrpc_client_options options = {.address = argc > 2 ? argv[2] : NULL,
                                     .key_file = argc > 3 ? argv[3] : NULL,
                                     .name = "inventory",
                                     .slots = 8,
                                     .wait_for_daemon = true};
    redrpc_error error;
    if (!(client = redrpc_client_connect(&options, &error)) || !serve_all(&error)) {
        fprintf(stderr, "%s\n", error.message);
        redrpc_client_close(client);
        return 1;
    }

    on_signals(interrupt);
    fputs("serving\n", stderr);
    while (redrpc_client_step(client, -1))
        continue;
    on_signals(SIG_DFL);
    redrpc_client_drain(client, 5);
    redrpc_client_close(client);
    return 0;
}
