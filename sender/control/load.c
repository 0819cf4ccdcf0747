#include "sender/control/load.h"

#include <math.h>

#include "protocol/fec/window.h"
#include "protocol/fragment.h"

/* What a further slice costs: its header, a fresh start for CABAC, and the prediction that it
 * cannot take from its neighbour. Cutting News and Mother and daughter into three gives 15 and 17.
 */
#define SLICE_BYTES 16

/* Parity packets are as large as the largest that they cover. A frame's size deviates by 30%, and
 * the largest of eight frames lies 1.4 deviations above the mean. */
#define LARGEST_OVER_MEAN 1.42

/* The packets that a window names in its header: those of about a quarter of a second. */
#define USUAL_SPAN 20

#define BISECTIONS 16

static bool has_window(const darn_choice *choice)
{
    return choice->sliding && choice->fec > 0;
}

/* On the wire. */
static double full_packet_bytes(const darn_choice *choice, const darn_conditions *conditions)
{
    if (!has_window(choice))
        return choice->packet_bytes;
    size_t wanted = choice->packet_bytes - conditions->overhead_bytes;
    size_t payload = conditions->mtu_bytes - conditions->overhead_bytes - DARN_RTP_HEADER_BYTES;
    return (double)darn_window_packet_bytes(wanted, payload, conditions->symbol_bytes) +
           conditions->overhead_bytes;
}

/* The last part of each whole is half empty on average. */
static double parts_of(double bytes, double room, double wholes)
{
    return fmax(bytes / room + wholes / 2, wholes);
}

static darn_frame_load media_load(double bytes, bool is_protected, const darn_choice *choice,
                                  const darn_conditions *conditions)
{
    bool is_cut = has_window(choice) && conditions->may_fragment;
    double full =
        is_cut && !is_protected ? conditions->mtu_bytes : full_packet_bytes(choice, conditions);
    double slice_headers = conditions->header_bytes + SLICE_BYTES;
    double slices =
        parts_of(bytes, (is_cut ? conditions->mtu_bytes : full) - slice_headers, conditions->gobs);
    double sliced_bytes = bytes + slices * slice_headers;
    double headers =
        conditions->overhead_bytes + DARN_RTP_HEADER_BYTES + DARN_FRAGMENT_HEADER_BYTES;
    double packets = is_cut && is_protected
                         ? parts_of(sliced_bytes - slices * headers, full - headers, slices)
                         : slices;
    return (darn_frame_load){
        .slices = slices,
        .packets = packets,
        .wire_bytes = sliced_bytes + (packets - slices) * headers,
    };
}

/* A window code counts in symbols, so its parity goes further when small packets are lost. */
static void add_parity(darn_frame_load *load, double ratio, const darn_choice *choice,
                       const darn_conditions *conditions)
{
    double mean = load->wire_bytes / load->packets - conditions->overhead_bytes;
    double largest = fmin(full_packet_bytes(choice, conditions),
                          LARGEST_OVER_MEAN * load->wire_bytes / conditions->gobs) -
                     conditions->overhead_bytes;
    double padding = conditions->symbol_bytes / 2.0 * load->slices / load->packets;
    double headers = conditions->overhead_bytes + DARN_RTP_HEADER_BYTES +
                     (double)darn_window_header_bytes(choice->sliding ? USUAL_SPAN : 0);
    load->parity_bytes = ratio * load->wire_bytes;
    load->parity_packets = load->parity_bytes / (largest + headers);
    load->parity_strength = choice->sliding ? fmax(largest / (mean + padding), 1) : 1;
}

static darn_load load_at(double unit_bytes, const darn_choice *choice,
                         const darn_conditions *conditions, const darn_frame_sizes *sizes)
{
    darn_load load = {.unit_bytes = unit_bytes,
                      .periodic =
                          media_load(unit_bytes * sizes->periodic, true, choice, conditions)};
    if (choice->ptdd > 1)
        load.disposable = media_load(unit_bytes * sizes->disposable, choice->disposable_share > 0,
                                     choice, conditions);
    return load;
}

darn_load darn_load_of(const darn_choice *choice, const darn_conditions *conditions,
                       const darn_frame_sizes *sizes)
{
    int between = choice->ptdd - 1;
    double media_bytes =
        choice->ptdd * conditions->bitrate_bps / 8 / conditions->fps / (1 + choice->fec);
    double fits = 1;
    double exceeds = fmax(media_bytes / choice->ptdd / sizes->mean, 2);
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (fits + exceeds) / 2;
        darn_load load = load_at(middle, choice, conditions, sizes);
        if (load.periodic.wire_bytes + between * load.disposable.wire_bytes <= media_bytes)
            fits = middle;
        else
            exceeds = middle;
    }

    darn_load load = load_at(fits, choice, conditions, sizes);
    double disposable_bytes = between * load.disposable.wire_bytes;
    double ratio = choice->fec * (load.periodic.wire_bytes + disposable_bytes) /
                   (load.periodic.wire_bytes + choice->disposable_share * disposable_bytes);
    add_parity(&load.periodic, ratio, choice, conditions);
    if (between > 0)
        add_parity(&load.disposable, choice->disposable_share * ratio, choice, conditions);
    return load;
}
