/* A run of media and parity packets, given to the FEC decoder. */
#include "protocol/fec/decoder.h"
#include "protocol/rtp.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/traffic.h"

/* As docs/wire-format.md states it. */
#define MAX_HEAP_BYTES (30 << 20)

static void take_rebuilt(darn_fec_decoder *decoder)
{
    int count = 0;
    for (GBytes *rebuilt; (rebuilt = darn_fec_decoder_take_recovered(decoder));) {
        darn_rtp_packet packet;
        g_assert_true(darn_rtp_parse(&packet, darn_span_of_bytes(rebuilt)));
        g_assert_cmpuint(g_bytes_get_size(rebuilt), <=, DARN_MAX_MTU);
        g_assert_cmpint(++count, <=, DARN_FEC_HISTORY);
        g_bytes_unref(rebuilt);
    }
}

void fuzz_one(darn_span input)
{
    int64_t max_heap_bytes = fuzz_heap_bytes() + MAX_HEAP_BYTES;
    g_auto(fuzz_script) script = fuzz_script_open(input);
    g_autoptr(darn_fec_decoder) decoder = darn_fec_decoder_new();
    int64_t near = 1 << 17;
    while (fuzz_script_next(&script)) {
        darn_rtp_packet packet;
        int64_t sequence;
        if (darn_is_rtcp(script.datagram) || !darn_rtp_parse(&packet, script.datagram))
            continue;
        if (packet.payload_type == DARN_PAYLOAD_TYPE_MEDIA + DARN_STREAM_FEC) {
            if (!darn_fec_decoder_add_repair(decoder, packet.payload, near, &sequence))
                sequence = near;
        } else {
            sequence = darn_unwrap(packet.sequence, 16, near);
            darn_fec_decoder_add_source(decoder, sequence, script.datagram);
        }
        near = MAX(near, sequence);
        take_rebuilt(decoder);
        g_assert_cmpint(fuzz_heap_bytes(), <=, max_heap_bytes);
    }
}

void fuzz_make_seeds(void)
{
    fuzz_traffic_add_scripts(true);
}
