/*
 * Topics: telling every interested program at once. The rules of redrpc/client.h hold here too.
 *
 *     redrpc_client_broadcast(client, "orders/new", &error, "#[id: i]", 7);
 *     redrpc_client_subscribe(client, &(redrpc_client_subscription){
 *         .pattern = "orders/new", .on_message = show}, &error);
 */
#ifndef REDRPC_TOPIC_H
#define REDRPC_TOPIC_H

#include <redrpc/client.h>

REDBIN_BEGIN_DECLS

/*
 * Waits until the daemon has taken one value, which the format gives as in redbin/pack.h. Returns
 * how many subscriptions on that daemon took it, or -1.
 */
REDRPC_API int redrpc_client_broadcast(redrpc_client *client, const char *topic,
                                       redrpc_error *error, const char *format, ...);

/* It lasts until the callback returns, unless redrpc_result_keep takes its `item`. */
typedef struct redrpc_topic_message {
    const char *topic; /* in lower case */
    const redbin_value *value;
    const char *from; /* the name of the sender's key, or NULL if the daemon has no keys */
    /* Messages lost since the one before. Where the number is unknown, it is at least 1. */
    uint64_t missed;
    redbin_graph *graph; /* holds the value */
    redrpc_result *item; /* all of the above as a map: #[topic: ... value: ...] */
} redrpc_topic_message;

/* Start from all zeros. The pattern is copied. */
typedef struct redrpc_client_subscription {
    const char *pattern; /* a topic, or the start of several followed by a star */
    void (*on_message)(const redrpc_topic_message *message, void *context);
    /* Optional: it is back after a gap, which the next message also reports as `missed`. */
    void (*on_resume)(void *context);
    /* Optional: it is over, for the reason in this result. Without it, on_status hears why. */
    void (*on_end)(redrpc_result *result, void *context);
    void *context;
    double timeout;  /* after which it ends; none */
    uint32_t window; /* messages that may be on their way to on_message; 256 */
    uint64_t reserved[8];
} redrpc_client_subscription;

/*
 * Waits until the daemon delivers, and returns a ticket for redrpc_client_cancel and _pause. Each
 * new connection subscribes again. On failure it returns 0, and no callback ever runs.
 */
REDRPC_API redrpc_ticket redrpc_client_subscribe(redrpc_client *client,
                                                 const redrpc_client_subscription *subscription,
                                                 redrpc_error *error);

REDBIN_END_DECLS

#endif
