#include "sender/control/content.h"

#include <math.h>

#include "common/quality/psnr.h"

/* Frames of two sizes make the rate control less exact. Each doubling of the PTDD costs 0.2 dB on
 * most of nine clips and nothing on the detailed ones, and the choice is best in between. */
#define UNEVEN_DB 0.15

/* The finer band costs this power of the number of chains, by a fit to ACK mode on nine clips. */
#define CHAINS_POWER 0.75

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
        .concealment_mse = 20,
        .interpolation_mse = 8,
        .look = {.initial_ssim = 0.999,
                 .initial_mse = 1,
                 .max_initial_mse = 60,
                 .residual_energy = 3000,
                 .whole_frame = true},
    };
}

/* Size grows as a power of the distance, and PSNR falls with its logarithm, as Wang et al. found.
 */
darn_frame_kind darn_content_kind(const darn_content *content, double distance, bool disposable)
{
    darn_frame_kind near = disposable ? content->disposable : (darn_frame_kind){1, 0};
    darn_frame_kind far = disposable ? content->far_disposable : content->far;
    double way = log(distance) / log(DARN_FAR_DISTANCE);
    return (darn_frame_kind){
        .size = fmin(near.size * pow(far.size / near.size, way), content->intra_size),
        .lost_db = near.lost_db + way * (far.lost_db - near.lost_db),
    };
}

darn_frame_sizes darn_content_sizes(const darn_content *content, int ptdd, double distance)
{
    darn_frame_kind periodic = darn_content_kind(content, distance, false);
    darn_frame_sizes sizes = {.lost_db = periodic.lost_db / ptdd + UNEVEN_DB * log2(ptdd)};
    for (int after = 1; after < ptdd; after++) {
        darn_frame_kind between = darn_content_kind(content, after, true);
        sizes.disposable += between.size / (ptdd - 1);
        sizes.lost_db += between.lost_db / ptdd;
    }
    /* Only periodic frames carry the finer band, and each a wider one. Frames that reach back past
     * other periodic ones form several chains, and the band must be sent to each. */
    double rest = distance > 1 ? 1 - content->sweep_share : 1;
    sizes.periodic = rest * periodic.size + (1 - rest) * ptdd * pow(distance / ptdd, CHAINS_POWER);
    sizes.disposable *= rest;
    sizes.mean = (sizes.periodic + (ptdd - 1) * sizes.disposable) / ptdd;
    return sizes;
}

/* More bytes lessen the coding error, but not the floor under it. */
double darn_content_psnr(const darn_content *content, double frame_bytes, double lost_db)
{
    double gain_db = content->db_per_log_bytes * log(frame_bytes / content->frame_bytes) - lost_db;
    double share = content->floor_share;
    return content->psnr_db - 10 * log10(share + (1 - share) * pow(10, -gain_db / 10));
}

darn_harm darn_content_harm(const darn_content *content, double psnr_db, double added_mse)
{
    darn_visibility_factors factors = darn_visibility_guard_still(content->look);
    factors.initial_mse *= added_mse;
    factors.max_initial_mse *= added_mse;
    factors.initial_ssim = fmax(1 - (1 - factors.initial_ssim) * added_mse, 0);
    double coded_mse = 255.0 * 255.0 * pow(10, -psnr_db / 10);
    return (darn_harm){psnr_db - darn_psnr_from_mse(coded_mse + added_mse),
                       darn_visibility(&factors)};
}
