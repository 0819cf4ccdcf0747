/* What a viewer can expect of a way of sending, on a given link and with given content.
 *
 * At its centre are the equations of Wang et al. for ACK and NACK mode. With no deadline, parity,
 * resends or bursts it is those equations. Each departure gives them another input:
 *
 *   load.h      Wolfinger: the bytes that headers and parity leave for pictures, and so Ur
 *   residual.h  the loss that parity leaves under bursts, in place of the link's own
 *   exposure.h  the frames that show a loss before a resend or a new reference, in place of delta
 *   content.h   U', by the size of the holes, and Lin et al.'s chance that they are seen
 *
 * Damage fades as in Ma et al., and under RESCU the equations hold for the periodic frames. */
#ifndef DARN_SENDER_CONTROL_FORECAST_H
#define DARN_SENDER_CONTROL_FORECAST_H

#include "common/model/rps.h"
#include "sender/control/load.h"

/* Beyond this many references back, a frame is taken to cost no more. */
#define DARN_FORECAST_DISTANCES 24

typedef struct {
    double viewer_score; /* as darn_viewer_score(), of these three: */
    double psnr_db;      /* the mean over all frames */
    double visible;      /* the share of frames whose damage is seen */
    double frozen;
    double damaged;      /* the share of frames that have any */
    double damage_db;    /* what it takes from the mean */
    double coding_db;    /* what distant references and coarser frames do */
    double media_share;  /* of the bit rate, that is left for slices of ordinary frames */
    double frame_bytes;  /* of slices, were a frame predicted from the one before at that QP */
    double periodic_fec; /* parity bytes for each byte of a periodic frame */
    double window_s;     /* how far back parity can still do good */
} darn_forecast;

darn_forecast darn_forecast_of(const darn_choice *choice, const darn_conditions *conditions,
                               const darn_content *content);

/* Fills in Ur, for periodic frames at a constant rate. `clean_db` is the quality at the distance
 * that the choice always has. */
void darn_forecast_inter_qualities(const darn_choice *choice, const darn_conditions *conditions,
                                   const darn_content *content, double clean_db,
                                   double inter[DARN_FORECAST_DISTANCES]);

darn_frame_sizes darn_forecast_sizes(const darn_choice *choice, const darn_conditions *conditions,
                                     const darn_content *content);

#endif
