#include "sender/control/forecast.h"

#include <glib.h>
#include <math.h>

/* Beyond its packet's headers, a slice has one of its own and cannot predict from its neighbour. */
#define SLICE_BYTES 24

/* A frame and its parity leave within this share of a frame's time. */
#define PACING_FRAMES 0.4
/* The wait before a gap counts as a loss, and the receiver's guard before the deadline. */
#define SETTLING_S 0.008

/* Frames of two sizes make the rate control less exact, which costs about this. */
#define UNEVEN_DB 0.1

/* With no repair, damage is counted as lasting this long. It fades as the picture changes. */
#define UNREPAIRED_S 3.0

/* Small holes are concealed better than large ones, since more of their surroundings is known, and
 * a guess that rests on a guess is worse again. */
#define HOLE_POWER 1.2

/* A stream of frames, all of a kind. */
typedef struct {
    double bytes; /* of slices in each */
    double fec;
    double exposed_frames;
    double grace_frames;
} frames;

darn_content darn_content_typical(double frame_bytes)
{
    return (darn_content){
        .psnr_db = 37,
        .frame_bytes = frame_bytes,
        .db_per_log_bytes = 4.5,
        .intra_size = 5,
        .far = {2.1, 0.25},
        .disposable = {0.42, 0.9},
        .far_disposable = {1.15, 1.5},
        .concealment_mse = 50,
    };
}

static double slice_room(const darn_choice *choice, const darn_conditions *conditions)
{
    return choice->packet_bytes - conditions->header_bytes - SLICE_BYTES;
}

/* Each GOB's last packet is half empty on average. */
static double packets_for(double bytes, const darn_choice *choice,
                          const darn_conditions *conditions)
{
    return fmax(bytes / slice_room(choice, conditions) + conditions->gobs / 2.0, conditions->gobs);
}

/* The slices that fit in so many bytes on the wire: the inverse of the above. */
static double slices_in(double wire_bytes, const darn_choice *choice,
                        const darn_conditions *conditions)
{
    double each = conditions->header_bytes + SLICE_BYTES;
    double filling = (wire_bytes - each * conditions->gobs / 2) * slice_room(choice, conditions) /
                     choice->packet_bytes;
    return fmax(fmin(filling, wire_bytes - each * conditions->gobs), 1);
}

static double latency_frames(const darn_conditions *conditions)
{
    return (conditions->latency_s - SETTLING_S - 2 * conditions->rtt_spread_s) * conditions->fps;
}

/* Frame times vary a little, so a deadline that is nearly met is met part of the time. */
static double soft_floor(double frames_left)
{
    return fmax(floor(frames_left) - 1 + fmin(5 * (frames_left - floor(frames_left)), 1), -1);
}

/* The mean number of frames that show a lost packet if it is resent until it arrives, each time
 * with the chance of `failure`. `delay` is from its frame's capture until it is asked for. */
static double frames_until_resent(double delay, double failure, const darn_conditions *conditions)
{
    double round = (conditions->rtt_s + SETTLING_S) * conditions->fps;
    double exposed = 0;
    double chance = 1;
    for (int resends = 1; resends <= 4; resends++) {
        double late =
            delay + resends * round - SETTLING_S * conditions->fps - latency_frames(conditions);
        exposed += chance * (resends < 4 ? 1 - failure : 1) * fmax(soft_floor(late + 0.1) + 1, 0);
        /* That a resend failed shows only when the next frame arrives. */
        delay += 0.5;
        chance *= failure;
    }
    return exposed;
}

/* A loss shows when a later packet arrives: within its frame, or with the next if the burst runs on
 * to the frame's end. Lost feedback is repeated a frame later. */
static double exposure_with_resends(double packets, const darn_conditions *conditions)
{
    darn_gilbert channel = conditions->channel;
    double stay = darn_gilbert_loss_after_loss(channel);
    double to_the_end = fmin(channel.burst_packets * (1 - pow(stay, packets)) / packets, 1);
    double whole_frame = pow(stay, packets);
    double failure = channel.loss + 0.5 * (stay - channel.loss) * channel.loss;
    double waits = whole_frame / (1 - whole_frame);
    double exposed = 0;
    for (int feedback_lost = 0; feedback_lost < 2; feedback_lost++) {
        double delay = feedback_lost * channel.burst_packets / 2;
        exposed += (feedback_lost ? channel.loss : 1 - channel.loss) *
                   ((1 - to_the_end) *
                        frames_until_resent(delay + PACING_FRAMES / 2, failure, conditions) +
                    to_the_end * frames_until_resent(delay + 1 + waits, failure, conditions));
    }
    return exposed;
}

/* Frames from a loss to the first that is coded in answer to it: the delta of Wang et al. */
static double feedback_frames(const darn_conditions *conditions)
{
    return ceil((conditions->rtt_s + conditions->rtt_spread_s) * conditions->fps +
                PACING_FRAMES / 2);
}

static darn_residual residual_of(frames stream, const darn_choice *choice,
                                 const darn_conditions *conditions)
{
    double packets = packets_for(stream.bytes, choice, conditions);
    double wire_bytes = stream.bytes + packets * (conditions->header_bytes + SLICE_BYTES);
    /* A parity packet is as large as the largest, but goes further when a small one is lost. */
    double largest = fmin(choice->packet_bytes, 1.25 * wire_bytes / conditions->gobs);
    double parity_bytes = (choice->sliding ? (3 * largest + wire_bytes / packets) / 4 : largest) +
                          conditions->header_bytes / 2;
    darn_protection protection = {packets, stream.fec * wire_bytes / parity_bytes,
                                  stream.exposed_frames, stream.grace_frames, choice->sliding};
    return darn_residual_loss(protection, conditions->channel);
}

/* What a damaged frame loses, on top of the coding error that `psnr_db` stands for. */
static double damage_db(double holes, double psnr_db, const darn_content *content)
{
    double added = content->concealment_mse * pow(holes, HOLE_POWER);
    return 10 * log10(1 + added / (255.0 * 255.0 * pow(10, -psnr_db / 10)));
}

/* Size grows as a power of the distance, and PSNR falls with its logarithm, as Wang et al. found.
 */
static darn_frame_kind kind_at(double distance, bool disposable, const darn_content *content)
{
    darn_frame_kind near = disposable ? content->disposable : (darn_frame_kind){1, 0};
    darn_frame_kind far = disposable ? content->far_disposable : content->far;
    double way = log(distance) / log(DARN_FAR_DISTANCE);
    return (darn_frame_kind){
        .size = fmin(near.size * pow(far.size / near.size, way), content->intra_size),
        .lost_db = near.lost_db + way * (far.lost_db - near.lost_db),
    };
}

/* Against a frame at distance 1 and the periodic frames' QP. */
typedef struct {
    double periodic;
    double novelty;    /* the same without the finer band, whose loss hardly shows */
    double disposable; /* the mean of those between */
    double mean;
    double lost_db;
} frame_sizes;

static frame_sizes sizes_of(const darn_choice *choice, const darn_conditions *conditions,
                            const darn_content *content)
{
    int ptdd = choice->ptdd;
    darn_frame_kind periodic = kind_at(
        choice->repair == DARN_REPAIR_ACK ? feedback_frames(conditions) : ptdd, false, content);
    frame_sizes sizes = {.periodic = periodic.size,
                         .novelty = periodic.size,
                         .lost_db = periodic.lost_db / ptdd + (ptdd > 1 ? UNEVEN_DB : 0)};
    for (int distance = 1; distance < ptdd; distance++) {
        darn_frame_kind between = kind_at(distance, true, content);
        sizes.disposable += between.size / (ptdd - 1);
        sizes.lost_db += between.lost_db / ptdd;
    }
    /* Only periodic frames carry the finer band, and each a wider one. */
    double rest = ptdd > 1 ? 1 - content->sweep_share : 1;
    sizes.periodic = rest * sizes.periodic + (1 - rest) * ptdd;
    sizes.disposable *= rest;
    sizes.mean = (sizes.periodic + (ptdd - 1) * sizes.disposable) / ptdd;
    return sizes;
}

/* For how many frames a loss in a periodic frame shows. */
static double chain_exposure(const darn_choice *choice, double resent_after,
                             const darn_conditions *conditions)
{
    if (choice->repair == DARN_REPAIR_ACK)
        return choice->rtx ? fmin(resent_after, 1) : 1;
    if (choice->rtx)
        return resent_after;
    /* A new reference also ends the damage from losses that were not yet reported. */
    return choice->repair == DARN_REPAIR_NONE ? UNREPAIRED_S * conditions->fps
                                              : fmax(0.95 * feedback_frames(conditions), 1.5);
}

/* The share of the rate that goes on mending what parity leaves. */
static double repair_share(const darn_choice *choice, darn_residual residual, double exposure,
                           const darn_conditions *conditions, const darn_content *content)
{
    if (choice->rtx)
        return residual.resends / (1 - conditions->channel.loss);
    if (choice->repair == DARN_REPAIR_NONE || choice->repair == DARN_REPAIR_ACK)
        return 0;
    double size = choice->repair == DARN_REPAIR_INTRA
                      ? content->intra_size
                      : kind_at(feedback_frames(conditions) + 1, false, content).size;
    return residual.damaged / exposure * (size - 1);
}

/* The PSNR once the coding error, but not the floor under it, has fallen by so many decibels. */
static double psnr_after(double gain_db, const darn_content *content)
{
    double share = content->floor_share;
    return content->psnr_db - 10 * log10(share + (1 - share) * pow(10, -gain_db / 10));
}

darn_forecast darn_forecast_of(const darn_choice *choice, const darn_conditions *conditions,
                               const darn_content *content)
{
    double ptdd = choice->ptdd;
    double between = (ptdd - 1) / ptdd;
    double frame_bytes = conditions->bitrate_bps / 8 / conditions->fps;
    frame_sizes sizes = sizes_of(choice, conditions, content);
    double unit_bytes = slices_in(frame_bytes / (1 + choice->fec), choice, conditions) / sizes.mean;
    double periodic_fec =
        choice->fec * sizes.mean /
        (sizes.periodic / ptdd + between * sizes.disposable * DARN_DISPOSABLE_PROTECTION);

    double grace = fmax(soft_floor(latency_frames(conditions) - PACING_FRAMES + 0.3), 0);
    double resent_after = exposure_with_resends(
        packets_for(unit_bytes * sizes.periodic, choice, conditions) * (1 + choice->fec),
        conditions);
    double exposure = chain_exposure(choice, resent_after, conditions);
    frames periodic = {unit_bytes * sizes.periodic, periodic_fec, exposure / ptdd, grace / ptdd};
    darn_residual chain = residual_of(periodic, choice, conditions);
    darn_residual own = {0};
    if (choice->ptdd > 1) {
        frames disposable = {unit_bytes * sizes.disposable,
                             periodic_fec * DARN_DISPOSABLE_PROTECTION,
                             choice->rtx ? fmin(resent_after, 1) : 1, grace * between};
        own = residual_of(disposable, choice, conditions);
    }

    unit_bytes /=
        1 + repair_share(choice, chain, exposure, conditions, content) / (1 + choice->fec);
    double clean_db = psnr_after(
        content->db_per_log_bytes * log(unit_bytes / content->frame_bytes) - sizes.lost_db,
        content);
    /* A larger frame holds more that concealment cannot know. */
    double lost_db =
        chain.damaged * damage_db(chain.holes * sizes.novelty, clean_db, content) +
        between * own.damaged * (1 - chain.damaged) * damage_db(own.holes, clean_db, content);
    return (darn_forecast){
        .psnr_db = clean_db - lost_db,
        .damage_db = lost_db,
        .coding_db = content->psnr_db - psnr_after(-sizes.lost_db, content),
        .damaged = chain.damaged + between * own.damaged * (1 - chain.damaged),
        .media_share = unit_bytes * sizes.mean / frame_bytes,
        .frame_bytes = unit_bytes,
        .periodic_fec = periodic_fec,
        .window_s = conditions->latency_s +
                    (choice->repair == DARN_REPAIR_ACK ? 0 : exposure / conditions->fps),
    };
}
