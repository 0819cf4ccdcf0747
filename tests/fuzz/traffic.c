#include "tests/fuzz/traffic.h"

#include "tests/fuzz/fuzz.h"
#include "tests/support/rig.h"

#define FRAMES 12
#define RTT_MS 20
#define LOSS_PERIOD 5

static const struct {
    darn_repair repair;
    int gobs;
    double fec;
    darn_fec_scheme fec_scheme;
    darn_switch rtx;
    darn_importance_models importance;
    double scale;
} variants[FUZZ_VARIANTS] = {
    {DARN_REPAIR_AUTO, 1, DARN_AUTO, DARN_FEC_SCHEME_AUTO, DARN_SWITCH_AUTO, DARN_IMPORTANCE_OFF,
     DARN_AUTO},
    {DARN_REPAIR_NACK, 2, 0.4, DARN_FEC_SCHEME_WINDOW, DARN_SWITCH_ON, DARN_IMPORTANCE_OFF, 0.6},
    {DARN_REPAIR_ACK, 2, 0, DARN_FEC_SCHEME_AUTO, DARN_SWITCH_OFF, DARN_IMPORTANCE_OFF, 0},
    {DARN_REPAIR_RESCU, 1, 0.5, DARN_FEC_SCHEME_BLOCK, DARN_SWITCH_ON, DARN_IMPORTANCE_OFF, 0},
    {DARN_REPAIR_INTRA, 1, 0.5, DARN_FEC_SCHEME_PET, DARN_SWITCH_OFF, DARN_IMPORTANCE_OFF, 0},
    {DARN_REPAIR_NONE, 1, 0, DARN_FEC_SCHEME_AUTO, DARN_SWITCH_ON, DARN_IMPORTANCE_ALL, 0.6},
};

darn_sender_config fuzz_traffic_sender(int variant)
{
    darn_sender_config config = {
        .coding = darn_coding_defaults(),
        .format = darn_video_format_make(48, 32, (darn_ratio){RIG_FPS, 1}),
        .overhead = darn_overhead_of(false, true),
        .seed = variant,
    };
    config.coding.bitrate_bps = 100000;
    config.coding.repair = variants[variant].repair;
    config.coding.gobs = variants[variant].gobs;
    config.coding.fec = variants[variant].fec;
    config.coding.fec_scheme = variants[variant].fec_scheme;
    config.coding.rtx = variants[variant].rtx;
    config.coding.importance = variants[variant].importance;
    config.coding.scale = variants[variant].scale;
    /* So that slices go in fragments. */
    if (variant == 0)
        config.coding.packet_bytes = DARN_MIN_PACKET_BYTES;
    return config;
}

typedef struct {
    bool from_sender;
    int forward_packets;
    int64_t last_ms;
    GByteArray *script;
} recording;

static bool record_or_drop(test_rig *rig, const rig_packet *packet)
{
    recording *tape = rig->context;
    if (packet->from_sender && ++tape->forward_packets % LOSS_PERIOD == 0)
        return true;
    if (packet->from_sender == tape->from_sender) {
        int64_t arrival_ms = packet->at / DARN_MILLISECOND + RTT_MS / 2;
        fuzz_script_append(tape->script, (int)(arrival_ms - tape->last_ms), packet->datagram);
        tape->last_ms = arrival_ms;
    }
    return false;
}

GByteArray *fuzz_traffic_record(int variant, bool from_sender)
{
    recording tape = {.from_sender = from_sender, .script = g_byte_array_new()};
    g_byte_array_append(tape.script, (const uint8_t[]){(uint8_t)variant, 0}, 2);

    darn_sender_config config = fuzz_traffic_sender(variant);
    g_autofree test_rig *rig = rig_new(config.coding.repair, RTT_MS);
    rig->settings.coding = config.coding;
    rig->settings.link.seed = (int)config.seed;
    rig->format = config.format;
    rig->drops = record_or_drop;
    rig->context = &tape;
    rig_run(rig, FRAMES);
    return tape.script;
}

void fuzz_traffic_add_scripts(bool from_sender)
{
    for (int variant = 0; variant < FUZZ_VARIANTS; variant++) {
        g_autoptr(GByteArray) script = fuzz_traffic_record(variant, from_sender);
        fuzz_add_seed(darn_span_of_array(script));
    }
}
