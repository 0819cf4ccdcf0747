/* Decides by the papers' formulas alone, for `--model papers`: Wolfinger's throughput and frame
 * loss for a block code, the ACK and NACK equations of Wang et al., and RESCU's search for the
 * PTDD. As in the papers, loss is independent but for RESCU, there is no deadline, concealment has
 * one quality, only RESCU resends, and the aim is the mean quality. */
#ifndef DARN_SENDER_CONTROL_PAPERS_PLANNER_H
#define DARN_SENDER_CONTROL_PAPERS_PLANNER_H

#include "sender/control/planner.h"

/* The merit and the viewer score are the PSNR, since these formulas know no more. */
darn_candidate darn_papers_judge(darn_choice choice, const darn_conditions *conditions,
                                 const darn_content *content);

darn_shortlist darn_papers_search(const darn_coding *coding, const darn_conditions *conditions,
                                  const darn_content *content);

#endif
