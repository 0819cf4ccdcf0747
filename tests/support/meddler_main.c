/* meddler PORT RECEIVER_PORT COUNT: a relay on loopback that passes a stream on untouched, and
 * meanwhile sends the receiver COUNT garbage, altered and replayed datagrams.
 *
 * Half come from the very address that the stream does, and half from a stranger. After each batch
 * it asks the receiver for a cookie, and waits: the answer shows that the batch has been read. The
 * sender gets some as well. At the end it prints a line of JSON, and relays on until SIGTERM. */
#include <stdio.h>
#include <string.h>

#include "common/limits.h"
#include "protocol/dtls.h"
#include "tools/loop/loop.h"
#include "tools/net/udp.h"

/* Well within the smallest socket buffer that Linux gives by default. */
#define BATCH 40
/* The handshake, and the start of the stream. */
#define FIRST_KEPT 16
#define NEWEST_KEPT 16
#define LARGEST_BYTES (DARN_MAX_MTU + 100)

typedef struct {
    darn_udp *front; /* faces the sender */
    darn_udp *back;  /* is the sender, to the receiver */
    darn_udp *stranger;
    darn_udp *prober;
    darn_address sender;
    darn_address receiver;
    GRand *random;
    GPtrArray *kept; /* of GBytes: datagrams that were passed on, the first hello first */
    int64_t wanted;
    int64_t sent;
    int64_t stranger_sent_bytes;
    int64_t stranger_heard_bytes;
} meddler;

static int pick(const meddler *self, size_t count)
{
    return g_rand_int_range(self->random, 0, (int)count);
}

static void randomise(const meddler *self, uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)g_rand_int(self->random);
}

static size_t forge(const meddler *self, uint8_t datagram[LARGEST_BYTES])
{
    /* A DTLS record in the clear: the fatal alert unknown_psk_identity, or close_notify. */
    static const uint8_t alert[] = {21, 0xfe, 0xfd, 0, 0, 0, 0, 0, 0, 0, 99, 0, 2, 2, 115};
    darn_span real = darn_span_of_bytes(self->kept->pdata[pick(self, self->kept->len)]);
    memcpy(datagram, real.data, real.size);
    size_t size = pick(self, LARGEST_BYTES);
    switch (pick(self, 7)) {
    case 0:
        randomise(self, datagram, size);
        return size;
    case 1: /* a real start, cut short or carried on with garbage */
        randomise(self, datagram + real.size, size - MIN(size, real.size));
        return size;
    case 2:
        return pick(self, real.size);
    case 3:
        datagram[pick(self, real.size)] ^= (uint8_t)(1 << pick(self, 8));
        return real.size;
    case 4: /* another sequence number, timestamp or SSRC */
        randomise(self, datagram + 2 + pick(self, 9), 2);
        return real.size;
    case 5:
        memcpy(datagram, alert, sizeof alert);
        datagram[sizeof alert - 1] = pick(self, 2) ? alert[sizeof alert - 1] : 0;
        return sizeof alert;
    default:
        return real.size;
    }
}

static void send_batch(meddler *self)
{
    uint8_t datagram[LARGEST_BYTES];
    for (int i = 0; i < BATCH; i++) {
        size_t size = forge(self, datagram);
        bool is_stranger = i % 2;
        if (!darn_udp_send(is_stranger ? self->stranger : self->back, datagram, size,
                           &self->receiver))
            continue;
        self->sent++;
        self->stranger_sent_bytes += is_stranger ? (int64_t)size : 0;
    }
    darn_udp_send(self->front, datagram, forge(self, datagram), &self->sender);
    darn_span hello = darn_span_of_bytes(self->kept->pdata[0]);
    darn_udp_send(self->prober, hello.data, hello.size, &self->receiver);
}

static void hear_cookie(void *context, const uint8_t *datagram G_GNUC_UNUSED,
                        size_t size G_GNUC_UNUSED, const darn_address *from G_GNUC_UNUSED)
{
    meddler *self = context;
    if (self->sent < self->wanted) {
        send_batch(self);
        return;
    }
    printf("{\"sent\":%" G_GINT64_FORMAT ",\"stranger_sent_bytes\":%" G_GINT64_FORMAT
           ",\"stranger_heard_bytes\":%" G_GINT64_FORMAT "}\n",
           self->sent, self->stranger_sent_bytes, self->stranger_heard_bytes);
    fflush(stdout);
}

static void hear_sender(void *context, const uint8_t *datagram, size_t size,
                        const darn_address *from)
{
    meddler *self = context;
    self->sender = *from;
    darn_udp_send(self->back, datagram, size, &self->receiver);
    g_ptr_array_add(self->kept, g_bytes_new(datagram, size));
    if (self->kept->len > FIRST_KEPT + NEWEST_KEPT)
        g_ptr_array_remove_index(self->kept, FIRST_KEPT);
    if (self->sent == 0 && self->kept->len >= FIRST_KEPT &&
        !darn_dtls_matches((darn_span){datagram, size}))
        send_batch(self);
}

static void hear_receiver(void *context, const uint8_t *datagram, size_t size,
                          const darn_address *from G_GNUC_UNUSED)
{
    meddler *self = context;
    darn_udp_send(self->front, datagram, size, &self->sender);
}

static void hear_as_stranger(void *context, const uint8_t *datagram, size_t size,
                             const darn_address *from G_GNUC_UNUSED)
{
    if (!darn_dtls_matches((darn_span){datagram, size}))
        g_error("the receiver has taken the stranger for its peer");
    ((meddler *)context)->stranger_heard_bytes += (int64_t)size;
}

static darn_udp *open_socket(meddler *self, const char *port, bool listens,
                             darn_udp_handler handler)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *name = g_strconcat("127.0.0.1:", port, NULL);
    darn_udp *udp = listens ? darn_udp_listen(name, &error)
                            : darn_udp_open_towards(name, &self->receiver, &error);
    g_assert_no_error(error);
    darn_udp_watch(udp, handler, self);
    return udp;
}

int main(int argc, char **argv)
{
    g_assert_cmpint(argc, ==, 4);
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(GPtrArray) kept = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
    meddler self = {.random = random, .kept = kept, .wanted = g_ascii_strtoll(argv[3], NULL, 10)};
    self.back = open_socket(&self, argv[2], false, hear_receiver);
    self.stranger = open_socket(&self, argv[2], false, hear_as_stranger);
    self.prober = open_socket(&self, argv[2], false, hear_cookie);
    self.front = open_socket(&self, argv[1], true, hear_sender);
    darn_loop_run(NULL, DARN_NEVER);
    darn_udp_free(self.front);
    darn_udp_free(self.prober);
    darn_udp_free(self.stranger);
    darn_udp_free(self.back);
    return 0;
}
