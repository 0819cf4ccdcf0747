/* How a stream is coded and protected: the CODING flags of the command line. */
#ifndef DARN_SENDER_CODING_H
#define DARN_SENDER_CODING_H

#include <stdint.h>

#include "common/error.h"

/* Leaves a numeric setting to the sender. */
#define DARN_AUTO (-1)

typedef enum {
    DARN_REPAIR_AUTO,
    DARN_REPAIR_NONE,  /* always predict from the previous picture */
    DARN_REPAIR_INTRA, /* answer a loss with an intra GOB */
    DARN_REPAIR_NACK,  /* answer a loss by predicting from the newest correct picture */
    DARN_REPAIR_ACK,   /* predict only from pictures that the receiver has confirmed */
    DARN_REPAIR_RESCU, /* predict only from periodic frames, one in every PTDD */
} darn_repair;

/* How RESCU mends its periodic frames (Joshi and Rhee), and so how it finds the PTDD. */
typedef enum {
    DARN_RESCU_AUTO,       /* as the controller finds best */
    DARN_RESCU_FEC,        /* parity alone */
    DARN_RESCU_RTX,        /* retransmission alone */
    DARN_RESCU_EXHAUSTIVE, /* both, at the least PTDD and parity that reach a target */
    DARN_RESCU_LAZY,       /* little parity, and a PTDD that stretches while a resend is out */
} darn_rescu_variant;

/* What the controller decides by. */
typedef enum {
    DARN_MODEL_FORECAST, /* the papers' models, with a deadline, bursts and the viewer added */
    DARN_MODEL_PAPERS,   /* their formulas alone */
} darn_model;

typedef enum {
    DARN_FEC_SCHEME_AUTO,
    DARN_FEC_SCHEME_WINDOW,
    DARN_FEC_SCHEME_BLOCK,
    DARN_FEC_SCHEME_PET,
} darn_fec_scheme;

typedef enum {
    DARN_SWITCH_AUTO,
    DARN_SWITCH_ON,
    DARN_SWITCH_OFF,
} darn_switch;

/* Which models rate each packet, for marks in its header and for the sender's own priorities. */
typedef enum {
    DARN_IMPORTANCE_OFF = 0,
    DARN_IMPORTANCE_VISIBILITY = 1 << 0,
    DARN_IMPORTANCE_PSNR = 1 << 1,
    DARN_IMPORTANCE_ALL = DARN_IMPORTANCE_VISIBILITY | DARN_IMPORTANCE_PSNR,
} darn_importance_models;

/* A plain decoder can follow no longer reference. */
#define DARN_MAX_PTDD 16
#define DARN_MAX_FEC_RATIO 3
#define DARN_MIN_PACKET_BYTES 250

typedef struct {
    int64_t bitrate_bps;    /* bounds everything sent, down to the IP headers */
    darn_switch congestion; /* unless it is off, the rate falls to what the path will carry */
    darn_model model;
    darn_repair repair;
    int gobs;     /* or DARN_AUTO */
    int gop;      /* frames from one key frame to the next; 0 for only the first */
    double scale; /* of the coded width and height; 0 for the source's size, or DARN_AUTO */
    darn_rescu_variant rescu;
    int ptdd;   /* frames from one periodic frame to the next, or DARN_AUTO */
    double fec; /* parity bytes for each media byte, on the wire; 0 for none, or DARN_AUTO */
    darn_fec_scheme fec_scheme;
    darn_switch rtx;
    darn_importance_models importance;
    int packet_bytes;   /* the size to fill media packets to, IP header included, or DARN_AUTO */
    int mtu_bytes;      /* of a whole IP packet */
    const char *preset; /* x264's name for it, or "auto"; must outlive the sender */
    int threads;        /* that encode GOBs side by side, or DARN_AUTO; the output is the same */
} darn_coding;

/* Each setting's names on the command line and in results, by value. NULL ends the list. */
extern const char *const darn_repair_names[];
extern const char *const darn_rescu_names[];
extern const char *const darn_model_names[];
extern const char *const darn_fec_scheme_names[];
extern const char *const darn_switch_names[];
extern const char *const darn_importance_names[];

darn_coding darn_coding_defaults(void);

/* Refuses a setting that is out of range, or at odds with another. */
bool darn_coding_check(const darn_coding *coding, GError **error);

#endif
