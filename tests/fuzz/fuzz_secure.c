/* A real caller and listener, and a stranger between them who lacks the key.
 *
 * Each step lets the two exchange what is due, and then the stranger sends. Its datagram's first
 * byte says to whom, from where, and whether the rest is sent as it is or is XORed onto the newest
 * real datagram. The keys differ in each run, so only the second way gets past a cookie. */
#include "protocol/secure.h"

#include "protocol/rtp.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/script.h"

#define MAX_STEPS 40
#define MAX_HEAP_BYTES (8 << 20)

#define TO_LISTENER 0x01
#define FROM_PEERS_ADDRESS 0x02
#define ALTERS_NEWEST 0x04
#define REAL_ONES_ARE_LOST 0x08

static const darn_span peer_address = {(const uint8_t *)"peer", 4};
static const darn_span own_address = {(const uint8_t *)"stranger", 8};
static const darn_span secret = {(const uint8_t *)"the picture", 11};

typedef struct {
    darn_secure *secure;
    uint16_t sequence;
    GHashTable *opened; /* the sequence numbers that it has been given */
    GByteArray *newest; /* the last real datagram that was sent to it */
} end;

typedef struct {
    end ends[2]; /* by role */
    darn_instant now;
    bool loses;
} network;

/* Only what the other end really sent may come out, and only once. */
static darn_secure_result give(network *net, darn_role to, darn_span datagram, darn_span address)
{
    end *target = &net->ends[to];
    darn_secure_result result = darn_secure_receive(target->secure, datagram, address, net->now);
    g_assert_true(result.packet.size > 0 || !result.peer_is_there);
    g_assert_true(result.packet.size > 0 || !result.new_session || to == DARN_ROLE_CALLER);
    if (result.packet.size > 0) {
        darn_rtp_packet packet;
        g_assert_true(darn_rtp_parse(&packet, result.packet));
        g_assert_true(fuzz_spans_equal(packet.payload, secret));
        g_assert_cmpuint(packet.ssrc, ==, !to);
        g_assert_true(g_hash_table_add(target->opened, GUINT_TO_POINTER(packet.sequence)));
    }
    return result;
}

/* Returns the answer. */
static darn_span deliver(network *net, darn_role to, darn_span datagram)
{
    if (datagram.size == 0)
        return datagram;
    GByteArray *newest = g_byte_array_set_size(net->ends[to].newest, 0);
    g_byte_array_append(newest, datagram.data, (guint)datagram.size);
    return net->loses ? (darn_span){0} : give(net, to, datagram, peer_address).reply;
}

static void send_packet(network *net, darn_role from)
{
    end *source = &net->ends[from];
    uint8_t clear[DARN_MAX_MTU];
    darn_writer writer = darn_writer_of(clear, sizeof clear);
    darn_rtp_write(&writer, &(darn_rtp_packet){.payload_type = DARN_PAYLOAD_TYPE_MEDIA,
                                               .sequence = ++source->sequence,
                                               .ssrc = from,
                                               .payload = secret});
    uint8_t sealed[DARN_MAX_MTU];
    size_t size = darn_secure_protect(source->secure, darn_written(&writer), net->now, sealed);
    deliver(net, !from, (darn_span){sealed, size});
}

static void let_peers_talk(network *net)
{
    darn_span sent_log = darn_secure_poll(net->ends[DARN_ROLE_CALLER].secure, net->now);
    deliver(net, DARN_ROLE_CALLER, deliver(net, DARN_ROLE_LISTENER, sent_log));
    send_packet(net, DARN_ROLE_CALLER);
    send_packet(net, DARN_ROLE_LISTENER);
}

static void interfere(network *net, uint8_t how, darn_span bytes)
{
    darn_role to = how & TO_LISTENER ? DARN_ROLE_LISTENER : DARN_ROLE_CALLER;
    darn_span base =
        how & ALTERS_NEWEST ? darn_span_of_array(net->ends[to].newest) : (darn_span){0};
    size_t size = MAX(base.size, bytes.size);
    g_autofree uint8_t *forged = g_malloc(size);
    for (size_t i = 0; i < size; i++)
        forged[i] = (i < base.size ? base.data[i] : 0) ^ (i < bytes.size ? bytes.data[i] : 0);

    bool spoofs = how & FROM_PEERS_ADDRESS;
    darn_span reply =
        give(net, to, (darn_span){forged, size}, spoofs ? peer_address : own_address).reply;
    if (spoofs && to == DARN_ROLE_LISTENER)
        deliver(net, DARN_ROLE_CALLER, reply);
    else /* The stranger never returns a cookie, so its address is never verified. */
        g_assert_true(reply.size == 0 || reply.size < size);
}

void fuzz_one(darn_span input)
{
    int64_t max_heap_bytes = fuzz_heap_bytes() + MAX_HEAP_BYTES;
    network net = {0};
    for (darn_role role = 0; role < 2; role++)
        net.ends[role] = (end){.secure = darn_secure_new(&(darn_key){{1}}, role, NULL),
                               .opened = g_hash_table_new(NULL, NULL),
                               .newest = g_byte_array_new()};

    g_auto(fuzz_script) script = fuzz_script_open(input);
    while (fuzz_script_next(&script) && script.datagrams <= MAX_STEPS) {
        darn_reader step = darn_reader_of(script.datagram);
        uint8_t how = darn_read_u8(&step);
        net.now = script.now;
        net.loses = how & REAL_ONES_ARE_LOST;
        let_peers_talk(&net);
        interfere(&net, how, step.rest);
    }
    g_assert_cmpint(fuzz_heap_bytes(), <=, max_heap_bytes);

    for (darn_role role = 0; role < 2; role++) {
        darn_secure_free(net.ends[role].secure);
        g_hash_table_unref(net.ends[role].opened);
        g_byte_array_unref(net.ends[role].newest);
    }
}

/* In each seed, the stranger passes on unchanged one datagram that was lost. */
void fuzz_make_seeds(void)
{
    enum {
        STEPS = 6
    };
    for (int lost = 0; lost < STEPS; lost++) {
        for (uint8_t how = ALTERS_NEWEST; how < 2 * ALTERS_NEWEST; how++) {
            g_autoptr(GByteArray) script = g_byte_array_new();
            for (int number = 0; number < STEPS; number++) {
                uint8_t step[40] = {number == lost ? how | REAL_ONES_ARE_LOST : how};
                fuzz_script_append(script, 50, (darn_span){step, sizeof step});
            }
            fuzz_add_seed(darn_span_of_array(script));
        }
    }
}
