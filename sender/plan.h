/* The coding settings in force: the user's, with all that was left to the sender decided. */
#ifndef DARN_SENDER_PLAN_H
#define DARN_SENDER_PLAN_H

#include "common/time.h"
#include "sender/coding.h"

/* Kinds of data that are protected unequally, the most important first. */
typedef enum {
    DARN_CLASS_INTRA,
    DARN_CLASS_PERIODIC,   /* later frames predict from it */
    DARN_CLASS_UNSEEN,     /* periodic, but a viewer is unlikely to see its loss */
    DARN_CLASS_DISPOSABLE, /* its loss harms only itself */
    DARN_CLASSES,
} darn_class;

typedef struct {
    darn_repair repair;
    int ptdd;
    bool stretches; /* no periodic frame is begun while a resend is unconfirmed */
    darn_fec_scheme scheme;
    double fec[DARN_CLASSES];    /* parity bytes for each media byte */
    double periodic_fec;         /* the mean of that over a periodic frame's classes */
    double worth;                /* scales the newest frames' parity, except under PET */
    darn_duration window;        /* how far back the window code reaches */
    darn_duration parity_spread; /* a periodic frame's parity leaves evenly over this time */
    int packet_bytes;            /* on the wire */
    bool long_slices;            /* a slice may span several full packets */
    bool rtx;
} darn_plan;

static inline bool darn_plan_has_fec(const darn_plan *plan)
{
    return plan->periodic_fec > 0;
}

#endif
