#include "sender/coding.h"

#include <stdint.h>
#include <x264.h>

#include "common/limits.h"
#include "sender/encode/preset.h"

const char *const darn_repair_names[] = {"auto", "none", "intra", "nack", "ack", "rescu", NULL};
const char *const darn_rescu_names[] = {"auto", "fec", "rtx", "exhaustive", "lazy", NULL};
const char *const darn_model_names[] = {"forecast", "papers", NULL};
const char *const darn_fec_scheme_names[] = {"auto", "window", "block", "pet", NULL};
const char *const darn_importance_names[] = {"off", "visibility", "psnr", "all", NULL};
const char *const darn_switch_names[] = {"auto", "on", "off", NULL};

darn_coding darn_coding_defaults(void)
{
    return (darn_coding){
        .bitrate_bps = 1000000,
        .congestion = DARN_SWITCH_ON,
        .repair = DARN_REPAIR_AUTO,
        .gobs = DARN_AUTO,
        .scale = DARN_AUTO,
        .ptdd = DARN_AUTO,
        .fec = DARN_AUTO,
        .packet_bytes = DARN_AUTO,
        .mtu_bytes = DARN_DEFAULT_MTU,
        .preset = DARN_PRESET_AUTO,
        .threads = DARN_AUTO,
    };
}

static bool check_protection(const darn_coding *coding, GError **error)
{
    if (coding->fec != DARN_AUTO && !(coding->fec >= 0 && coding->fec <= DARN_MAX_FEC_RATIO))
        return darn_refuse(error, "the FEC ratio must be from 0 to %d", DARN_MAX_FEC_RATIO);
    if (coding->ptdd != DARN_AUTO && (coding->ptdd < 1 || coding->ptdd > DARN_MAX_PTDD))
        return darn_refuse(error, "the PTDD must be from 1 to %d", DARN_MAX_PTDD);
    if (coding->packet_bytes != DARN_AUTO &&
        (coding->packet_bytes < DARN_MIN_PACKET_BYTES || coding->packet_bytes > coding->mtu_bytes))
        return darn_refuse(error, "the packet size must be from %d bytes to the MTU, %d",
                           DARN_MIN_PACKET_BYTES, coding->mtu_bytes);

    bool may_be_rescu = coding->repair == DARN_REPAIR_AUTO || coding->repair == DARN_REPAIR_RESCU;
    if (!may_be_rescu && (coding->ptdd > 1 || coding->rescu != DARN_RESCU_AUTO))
        return darn_refuse(error, "--repair %s has no periodic frames; %s needs --repair rescu",
                           darn_repair_names[coding->repair],
                           coding->ptdd > 1 ? "--ptdd" : "--rescu");
    if (coding->rescu == DARN_RESCU_FEC && (coding->rtx == DARN_SWITCH_ON || coding->fec == 0))
        return darn_refuse(error, "--rescu fec uses parity and nothing else; drop %s",
                           coding->fec == 0 ? "--fec off" : "--rtx on");
    if (coding->rescu == DARN_RESCU_RTX && (coding->rtx == DARN_SWITCH_OFF || coding->fec > 0))
        return darn_refuse(error, "--rescu rtx uses retransmission and nothing else; drop %s",
                           coding->fec > 0 ? "--fec" : "--rtx off");
    return true;
}

bool darn_coding_check(const darn_coding *coding, GError **error)
{
    if (coding->bitrate_bps < DARN_MIN_BITRATE_BPS || coding->bitrate_bps > DARN_MAX_BITRATE_BPS)
        return darn_refuse(error, "the bit rate must be from %dk to %dM",
                           DARN_MIN_BITRATE_BPS / 1000, DARN_MAX_BITRATE_BPS / 1000000);
    if (coding->gobs != DARN_AUTO && (coding->gobs < 1 || coding->gobs > DARN_MAX_GOBS))
        return darn_refuse(error, "the number of GOBs must be from 1 to %d", DARN_MAX_GOBS);
    if (coding->scale != DARN_AUTO && !(coding->scale >= 0 && coding->scale <= 1))
        return darn_refuse(error, "the scale must be auto, off or a factor of at most 1");
    if (coding->gop < 0)
        return darn_refuse(error, "the GOP length cannot be negative");
    if (coding->mtu_bytes < DARN_MIN_MTU || coding->mtu_bytes > DARN_MAX_MTU)
        return darn_refuse(error, "the MTU must be from %d to %d bytes", DARN_MIN_MTU,
                           DARN_MAX_MTU);
    if (coding->threads != DARN_AUTO && coding->threads < 1)
        return darn_refuse(error, "there must be at least one thread");
    if (!g_str_equal(coding->preset, DARN_PRESET_AUTO) && !darn_preset_is_own(coding->preset) &&
        !g_strv_contains(x264_preset_names, coding->preset))
        return darn_refuse(error, "x264 has no preset \"%s\"; try auto, veryfast or medium",
                           coding->preset);
    return check_protection(coding, error);
}
