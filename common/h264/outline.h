/* The little of any H.264 stream's syntax that tells its pictures apart and shows one to be
 * missing. parameter_sets.h and slice.h read all of it, but only as Darn's own encoder writes it.
 */
#ifndef DARN_COMMON_H264_OUTLINE_H
#define DARN_COMMON_H264_OUTLINE_H

#include "common/h264/bits.h"

#define DARN_H264_MAX_SPS 32
#define DARN_H264_MAX_PPS 256

typedef struct {
    int frame_num_bits; /* 0 if the set is not known */
    int references;
    bool separates_colours;
    bool allows_fields;
    bool allows_gaps; /* in frame_num */
} darn_sequence_outline;

/* Zeroed, it knows no parameter set. */
typedef struct {
    darn_sequence_outline sequences[DARN_H264_MAX_SPS];
    uint8_t sps_of_pps[DARN_H264_MAX_PPS];
} darn_outline;

typedef struct {
    int first_macroblock;
    bool is_idr;
    bool is_intra;
    bool is_reference;
    bool is_field;
    darn_sequence_outline sequence;
    int frame_num; /* 0 if that is not known */
} darn_slice_outline;

/* Decoding that begins here is right from so many reference frames on (Annex D.2.8). */
typedef struct {
    bool is_present;
    int frames;
    bool is_exact;
} darn_recovery_point;

/* Takes a NAL unit, and learns from it if it is a parameter set. */
void darn_outline_learn(darn_outline *outline, darn_span nal);

/* Returns false unless the unit is a slice whose header begins well. */
bool darn_outline_read_slice(const darn_outline *outline, darn_span nal, darn_slice_outline *slice);

/* That of a unit of supplemental enhancement information (SEI), if it has one. */
darn_recovery_point darn_outline_read_recovery(darn_span nal);

#endif
