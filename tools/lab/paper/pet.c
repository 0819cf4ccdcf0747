/* Wolfinger, "Efficiency of PET and MPEG Encoding for Video Streams": his model of frame loss
 * against real frames under the real code. */
#include <math.h>

#include "protocol/rtp.h"
#include "tools/lab/paper/paper.h"
#include "tools/lab/paper/pet_channel.h"
#include "tools/lab/paper/pet_published.h"

#define GOP_FRAMES 9
#define ANCHOR_DISTANCE 3
#define PACKET_BYTES 512
#define BITRATE_BPS 300000

#define GOPS 20
#define TRIALS 500
#define QUICK_GOPS 4
#define QUICK_TRIALS 40

static const double losses[] = {0.01, 0.05, 0.1, 0.2};

/* The paper's priorities cost more than their nominal redundancy, hence a second plain code. */
static const struct {
    darn_gop_scheme scheme;
    double redundancy;
} schemes[] = {{DARN_GOP_PLAIN, 0}, {DARN_GOP_FEC, 0.2}, {DARN_GOP_PET, 0.2}, {DARN_GOP_FEC, 0.3}};

typedef struct {
    const darn_open_stream *stream;
    int gops; /* that are counted; one more is sent, for the I frame that their last frames need */
    int trials;
    darn_gop_protection protection;
} study;

typedef struct {
    double mean;
    double standard_error;
} estimate;

/* The mean size of each type of frame in a run of GOPs. */
static void measure_sizes(const study *job, int first_gop, int gops, int *frame_bytes)
{
    double bytes[DARN_GOP_FRAME_TYPES] = {0};
    int counts[DARN_GOP_FRAME_TYPES] = {0};
    for (int i = first_gop * GOP_FRAMES; i < (first_gop + gops) * GOP_FRAMES; i++) {
        const darn_open_frame *frame = &job->stream->frames[i];
        bytes[frame->type] += darn_pet_frame_bytes(frame, job->protection.scheme);
        counts[frame->type]++;
    }
    for (int type = 0; type < DARN_GOP_FRAME_TYPES; type++)
        frame_bytes[type] = (int)lround(bytes[type] / counts[type]);
}

static darn_gop_outcome predict(const study *job, int first_gop, int gops, double loss)
{
    darn_gop_conditions conditions = {
        .fps = darn_video_format_fps(&job->stream->format),
        .loss = loss,
        .header_bytes = DARN_RTP_HEADER_BYTES,
    };
    measure_sizes(job, first_gop, gops, conditions.frame_bytes);
    return darn_gop_evaluate(&conditions, (darn_gop_pattern){GOP_FRAMES, ANCHOR_DISTANCE},
                             job->protection);
}

/* The paper takes one mean size for each type. This gives the model each GOP's own. */
static double predict_by_gop(const study *job, double loss)
{
    double sum = 0;
    for (int gop = 0; gop < job->gops; gop++)
        sum += predict(job, gop, 1, loss).frame_loss;
    return sum / job->gops;
}

static estimate measure(const study *job, const darn_pet_channel *channel, double loss,
                        GRand *random)
{
    g_autofree bool *arrived = g_new(bool, job->stream->packet_count);
    g_autofree bool *intact = g_new(bool, job->stream->frame_count);
    int frames = job->gops * GOP_FRAMES;
    double sum = 0;
    double squares = 0;
    for (int trial = 0; trial < job->trials; trial++) {
        darn_pet_channel_send(channel, loss, random, arrived);
        darn_open_find_intact(job->stream, arrived, intact);
        int lost = 0;
        for (int frame = 0; frame < frames; frame++)
            lost += !intact[frame];
        sum += lost;
        squares += (double)lost * lost;
    }
    double variance = (squares - sum * sum / job->trials) / (job->trials - 1);
    return (estimate){sum / job->trials / frames, sqrt(MAX(variance, 0) / job->trials) / frames};
}

static json_t *begin_row(const study *job)
{
    return json_pack("{so sf}", "scheme", darn_pet_scheme_name(job->protection.scheme),
                     "redundancy", job->protection.redundancy);
}

static json_t *compare_loss(const study *job, const darn_pet_channel *channel, double loss,
                            GRand *random)
{
    estimate measured = measure(job, channel, loss, random);
    json_t *row = begin_row(job);
    json_object_update_new(row,
                           json_pack("{sf sf sf sf sf}", "packet_loss", loss, "predicted",
                                     predict(job, 0, job->gops, loss).frame_loss,
                                     "predicted_by_gop", predict_by_gop(job, loss), "measured",
                                     measured.mean, "standard_error", measured.standard_error));
    return row;
}

static json_t *compare_rate(const study *job, const darn_pet_channel *channel)
{
    const darn_open_stream *stream = job->stream;
    int sent_gops = job->gops + 1;
    int sizes[DARN_GOP_FRAME_TYPES];
    measure_sizes(job, 0, job->gops, sizes);
    double seconds = stream->frame_count / darn_video_format_fps(&stream->format);
    double sent_bits = (double)darn_pet_channel_sent_bytes(channel) * 8;
    json_t *row = begin_row(job);
    json_object_update_new(row, json_pack("{si si si sf sf}", "i_bytes", sizes[DARN_GOP_I],
                                          "p_bytes", sizes[DARN_GOP_P], "b_bytes",
                                          sizes[DARN_GOP_B], "predicted_kbps",
                                          predict(job, 0, sent_gops, 0).rate_bps / 1000,
                                          "measured_kbps", sent_bits / seconds / 1000));
    return row;
}

static bool add_rows(json_t *result, const study *job, GRand *random, GError **error)
{
    g_autoptr(darn_pet_channel) channel =
        darn_pet_channel_new(job->stream, GOP_FRAMES, &job->protection, error);
    if (!channel)
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(losses); i++)
        json_array_append_new(json_object_get(result, "frame_loss"),
                              compare_loss(job, channel, losses[i], random));
    json_array_append_new(json_object_get(result, "rates"), compare_rate(job, channel));
    return true;
}

/* Encodes as many whole GOPs as the clip has, up to `gops`. */
static darn_open_stream *encode(const darn_clips *clips, int index, int gops, GError **error)
{
    static const darn_open_settings settings = {
        .pattern = {GOP_FRAMES, ANCHOR_DISTANCE},
        .bitrate_bps = BITRATE_BPS,
        .slice_bytes = PACKET_BYTES - DARN_RTP_HEADER_BYTES,
    };
    g_autoptr(darn_clip) clip = darn_clips_load(clips, index, gops * GOP_FRAMES, error);
    if (!clip)
        return NULL;
    int whole_gops = (int)clip->pictures->len / GOP_FRAMES;
    if (whole_gops < 2) {
        darn_fail(error, "\"%s\" is too short; use a clip of at least %d frames", clip->name,
                  2 * GOP_FRAMES);
        return NULL;
    }
    g_ptr_array_set_size(clip->pictures, whole_gops * GOP_FRAMES);
    return darn_open_encode(clip, &settings, error);
}

json_t *darn_paper_pet(const darn_clips *clips, bool quick, darn_progress progress, GError **error)
{
    int clip = darn_clips_find(clips, "foreman", 0);
    g_autoptr(darn_open_stream) stream =
        encode(clips, clip, (quick ? QUICK_GOPS : GOPS) + 1, error);
    if (!stream)
        return NULL;
    study job = {
        .stream = stream,
        .gops = stream->frame_count / GOP_FRAMES - 1,
        .trials = quick ? QUICK_TRIALS : TRIALS,
    };
    json_auto_t *result = json_pack("{ss si si s[] s[] so}", "clip", darn_clips_name(clips, clip),
                                    "gops", job.gops, "trials", job.trials, "frame_loss", "rates",
                                    "optima", darn_pet_published_optima());
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (size_t i = 0; i < G_N_ELEMENTS(schemes); i++) {
        darn_progress_reach(progress, (double)i, G_N_ELEMENTS(schemes));
        job.protection =
            darn_pet_published_protection(schemes[i].scheme, schemes[i].redundancy, PACKET_BYTES);
        if (!add_rows(result, &job, random, error))
            return NULL;
    }
    return json_incref(result);
}
