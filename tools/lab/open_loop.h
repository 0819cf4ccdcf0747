/* Video coded once, with no feedback, and decoded from whichever of its packets arrive. This is for
 * the experiments that need B frames; a call never has them. */
#ifndef DARN_TOOLS_LAB_OPEN_LOOP_H
#define DARN_TOOLS_LAB_OPEN_LOOP_H

#include "common/model/gop.h"
#include "common/progress.h"
#include "common/span.h"
#include "tools/lab/paper/clips.h"

/* x264 allows 16 B frames in a row. */
#define DARN_OPEN_MAX_ANCHOR_DISTANCE 17

typedef struct {
    darn_gop_pattern pattern; /* GOPs are open: their last B frames also use the next I frame */
    bool pyramid;             /* the middle B frame of each run is a reference for the others */
    int64_t bitrate_bps;      /* of the slices, over a second; 0 for a fixed `qp` */
    int qp;                   /* from 1 to 51, for every type of frame */
    int slice_bytes;          /* the most in a slice; 0 for one slice a macroblock row */
    darn_progress progress;
} darn_open_settings;

/* Sets `pattern` and `pyramid` from "ippp" (15,1), "ibbp" (15,3), "pyramid" (16,4) or "N,M". */
bool darn_open_parse_pattern(darn_open_settings *settings, const char *text, GError **error);

typedef struct {
    int type;          /* DARN_GOP_I, DARN_GOP_P or DARN_GOP_B */
    bool is_reference; /* every frame but a plain B frame */
    int coding_index;
    int reference_count;
    int references[2];  /* the frames that it is predicted from directly: earlier, then later */
    int concealed_from; /* what stands in for it: the nearest reference frame before it that is
                         * decoded first, or -1 */
    int first_packet;
    int packet_count;
    int bytes;
    darn_picture *decoded; /* with no loss */
} darn_open_frame;

/* One slice. */
typedef struct {
    int frame; /* in display order, as are all frame numbers here */
    int first_macroblock;
    int macroblocks;
    /* A frame's packets are spread evenly over the frame interval that its coding index gives. */
    darn_instant send_time;
    GBytes *nal; /* without a start code */
} darn_open_packet;

/* Read-only, and so safe to decode from several threads. */
typedef struct {
    darn_video_format format;
    int frame_count;
    darn_open_frame *frames; /* in display order */
    int packet_count;
    darn_open_packet *packets; /* in coding order */
    GBytes *parameter_sets;    /* in Annex B form; taken to arrive out of band */
} darn_open_stream;

/* The clip's last frame is never a B frame. The same input gives the same stream. */
darn_open_stream *darn_open_encode(const darn_clip *clip, const darn_open_settings *settings,
                                   GError **error);

/* Accepts NULL. */
void darn_open_stream_free(darn_open_stream *stream);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(darn_open_stream, darn_open_stream_free)

/* Decodes the packets for which `arrived` is true, or all if it is NULL. Returns `frame_count`
 * pictures in display order, in an array that frees them. Whatever is lost, a slice or a whole
 * frame, is copied from the same place in the frame `concealed_from`, or is grey without one. */
GPtrArray *darn_open_decode(const darn_open_stream *stream, const bool *arrived, GError **error);

/* Sets `intact[frame]` for the frames that arrived whole, as did all that they depend on, and
 * returns how many there are. */
int darn_open_find_intact(const darn_open_stream *stream, const bool *arrived, bool *intact);

#endif
