#include "tools/options/coding_options.h"

#include "common/limits.h"

#define FIELD(name) offsetof(darn_coding, name)

const darn_option darn_coding_options[] = {
    {"bitrate", DARN_OPTION_RATE, FIELD(bitrate_bps), "RATE",
     .help = "bound on everything sent, headers and repair included",
     .minimum = DARN_MIN_BITRATE_BPS, .maximum = DARN_MAX_BITRATE_BPS},
    {"congestion", DARN_OPTION_CHOICE, FIELD(congestion),
     .help = "send less than --bitrate when the path cannot carry it",
     .choices = darn_switch_names},
    {"model", DARN_OPTION_CHOICE, FIELD(model),
     .help = "what decides the settings that are left at auto", .choices = darn_model_names},
    {"repair", DARN_OPTION_CHOICE, FIELD(repair),
     .help = "how the choice of reference pictures answers loss", .choices = darn_repair_names},
    {"gobs", DARN_OPTION_INTEGER, FIELD(gobs), "N",
     .help = "horizontal bands that are coded and repaired apart", .minimum = 1,
     .maximum = DARN_MAX_GOBS, .allows_auto = true},
    {"gop", DARN_OPTION_INTEGER, FIELD(gop), "N",
     .help = "send a key frame every N frames, not just at the start"},
    {"scale", DARN_OPTION_NUMBER, FIELD(scale), "FACTOR",
     .help = "send a smaller picture when that looks better, or always by this factor",
     .maximum = 1, .allows_auto = true, .allows_off = true, .allows_percent = true},
    {"fec", DARN_OPTION_NUMBER, FIELD(fec), "RATIO",
     .help = "parity bytes for each media byte: 0.2 or 20%", .maximum = DARN_MAX_FEC_RATIO,
     .allows_auto = true, .allows_off = true, .allows_percent = true},
    {"fec-scheme", DARN_OPTION_CHOICE, FIELD(fec_scheme),
     .help = "a code across frames, a code for each frame, or priority encoding",
     .choices = darn_fec_scheme_names},
    {"rtx", DARN_OPTION_CHOICE, FIELD(rtx), .help = "resend lost packets that can still help",
     .choices = darn_switch_names},
    {"ptdd", DARN_OPTION_INTEGER, FIELD(ptdd), "N",
     .help = "frames from one periodic frame to the next, under RESCU", .minimum = 1,
     .maximum = DARN_MAX_PTDD, .allows_auto = true},
    {"rescu", DARN_OPTION_CHOICE, FIELD(rescu), .help = "one of the RESCU paper's variants",
     .choices = darn_rescu_names},
    {"packet-size", DARN_OPTION_INTEGER, FIELD(packet_bytes), "BYTES",
     .help = "size to fill media packets to; smaller ones make finer codes and cost headers",
     .minimum = DARN_MIN_PACKET_BYTES, .maximum = DARN_MAX_MTU, .allows_auto = true},
    {"importance", DARN_OPTION_CHOICE, FIELD(importance),
     .help = "rate each packet, protect it accordingly, and mark it for a bottleneck to read",
     .choices = darn_importance_names},
    {"mtu", DARN_OPTION_INTEGER, FIELD(mtu_bytes), "BYTES", .help = "largest IP packet to send",
     .minimum = DARN_MIN_MTU, .maximum = DARN_MAX_MTU},
    {"preset", DARN_OPTION_STRING, FIELD(preset), "NAME",
     .help = "x264's trade of speed for quality, or auto to use what time there is"},
    {"threads", DARN_OPTION_INTEGER, FIELD(threads), "N", .help = "that encode GOBs side by side",
     .minimum = 1, .maximum = DARN_MAX_GOBS, .allows_auto = true},
    {0},
};

const char *darn_coding_caveat(const darn_coding *coding)
{
    if (coding->repair != DARN_REPAIR_NONE || coding->fec != DARN_AUTO ||
        coding->rtx != DARN_SWITCH_AUTO)
        return NULL;
    return "--repair none turns off only the choice of references, and parity and resends still "
           "mend most losses; for no repair at all, add --fec off --rtx off";
}
