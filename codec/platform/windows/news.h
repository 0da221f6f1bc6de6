/* Windows can poll only sockets, so the news of a child and of its pipes comes as SIGCHLD. */
#ifndef CODEC_PLATFORM_WINDOWS_NEWS_H
#define CODEC_PLATFORM_WINDOWS_NEWS_H

#include <windows.h>

static inline void CALLBACK redrpc_news_deliver(void *unused, BOOLEAN timed_out)
{
    (void)unused, (void)timed_out;
    redrpc_signal_deliver(SIGCHLD);
}

/* For a process with WT_EXECUTEONLYONCE, or an event that resets itself with 0. NULL on failure. */
static inline HANDLE redrpc_news_subscribe(HANDLE object, ULONG flags)
{
    HANDLE subscription;
    return RegisterWaitForSingleObject(&subscription, object, redrpc_news_deliver, NULL, INFINITE,
                                       flags | WT_EXECUTEINWAITTHREAD)
               ? subscription
               : NULL;
}

/* Before the object is closed. Takes NULL too. */
static inline void redrpc_news_cancel(HANDLE subscription)
{
    if (subscription)
        UnregisterWaitEx(subscription, INVALID_HANDLE_VALUE);
}

#endif
