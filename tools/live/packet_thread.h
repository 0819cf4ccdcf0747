/* A thread that takes packets and keeps deadlines, apart from the main loop that reads the sockets.
 * Decoding and sound each run on one. */
#ifndef DARN_TOOLS_LIVE_PACKET_THREAD_H
#define DARN_TOOLS_LIVE_PACKET_THREAD_H

#include "tools/net/packet.h"

typedef struct darn_packet_thread darn_packet_thread;

/* The new thread makes these calls. */
typedef struct {
    void (*take_packet)(void *context, const darn_packet *packet);
    /* Called once all waiting packets have been taken. Returns when to call it again at the latest,
     * or DARN_NEVER. */
    darn_instant (*drive)(void *context);
    void *context;
} darn_packet_handler;

darn_packet_thread *darn_packet_thread_start(const char *name, const darn_packet_handler *handler);

/* Waits for the call under way, and drops the packets that are left. Accepts NULL. */
void darn_packet_thread_stop(darn_packet_thread *thread);

/* Copies the packet and never waits. If the thread is far behind, the packet is dropped. */
void darn_packet_thread_post(darn_packet_thread *thread, const darn_packet *packet);

/* Has `drive` called soon. Any thread may do this. */
void darn_packet_thread_wake(darn_packet_thread *thread);

#endif
