#include "sender/control/residual.h"

#include <glib.h>
#include <math.h>

#define MAX_PACKETS 16.0
#define MAX_EXPOSED_FRAMES 10.0
#define MAX_GRACE_FRAMES 8.0
#define MAX_OTHER_PACKETS 6.0 /* after which a burst is all but forgotten */

/* The last stands for any larger deficit as well. */
#define DEFICITS 32
#define MAX_STRENGTH 3

/* Parity that comes less often than this a frame is evenly spaced, in an unknown phase. */
#define SPARSE_PARITY 3
#define PHASES 3

/* A quantity for each deficit, by whether the last packet arrived or was lost. */
typedef struct {
    float arrived[DEFICITS];
    float lost[DEFICITS];
} by_state;

typedef struct {
    by_state chance;
    by_state holes; /* the chance times the packets missing from exposed frames */
    float loss_after_arrival;
    float loss_after_loss;
    float strength; /* of a parity packet */
} walk;

typedef enum {
    EXPOSED_MEDIA,
    LATER_MEDIA,
    PARITY,
    OTHER,
} packet_kind;

/* One packet, sent with the chance `present`. */
static void step_quantity(by_state *restrict value, const walk *model, packet_kind kind,
                          float present)
{
    /* With spares at either end, for the shifts. */
    float arrives[DEFICITS + MAX_STRENGTH + 1] = {0};
    float fails[DEFICITS + 1] = {0};
    for (int d = 0; d < DEFICITS; d++) {
        fails[d + 1] =
            value->arrived[d] * model->loss_after_arrival + value->lost[d] * model->loss_after_loss;
        arrives[d] = value->arrived[d] + value->lost[d] - fails[d + 1];
    }
    bool is_media = kind < PARITY;
    if (is_media)
        fails[DEFICITS - 1] += fails[DEFICITS];

    /* Parity mends a whole number of packets, or with some chance one more. */
    float strength = kind == PARITY ? model->strength : 0;
    int mends = (int)strength;
    float more = strength - (float)mends;
    float cleared = more * arrives[mends];
    for (int d = 0; d < mends; d++)
        cleared += arrives[d];
    for (int d = 0; d < DEFICITS; d++) {
        float arrived = (1 - more) * arrives[d + mends] + more * arrives[d + mends + 1];
        value->arrived[d] += present * (arrived - value->arrived[d]);
        value->lost[d] += present * (fails[d + !is_media] - value->lost[d]);
    }
    value->arrived[0] += present * cleared;
}

static void step(walk *model, packet_kind kind, float present)
{
    by_state before = model->chance;
    step_quantity(&model->chance, model, kind, present);
    step_quantity(&model->holes, model, kind, present);
    for (int d = 0; d < DEFICITS && kind == EXPOSED_MEDIA; d++)
        model->holes.lost[d] += model->chance.lost[d] - (1 - present) * before.lost[d];
    model->holes.arrived[0] = 0;
}

static void send(walk *model, packet_kind kind, double packets)
{
    for (int i = 0; i < packets; i++)
        step(model, kind, (float)fmin(packets - i, 1));
}

static double total(const by_state *value, bool times_deficit)
{
    double sum = 0;
    for (int d = 1; d < DEFICITS; d++)
        sum += (double)(value->arrived[d] + value->lost[d]) * (times_deficit ? d : 1);
    return fmax(sum, 0);
}

static void blend(walk *model, const walk *other, double share_of_other)
{
    by_state *mine[] = {&model->chance, &model->holes};
    const by_state *theirs[] = {&other->chance, &other->holes};
    float share = (float)share_of_other;
    for (int q = 0; q < 2; q++) {
        for (int d = 0; d < DEFICITS; d++) {
            mine[q]->arrived[d] += share * (theirs[q]->arrived[d] - mine[q]->arrived[d]);
            mine[q]->lost[d] += share * (theirs[q]->lost[d] - mine[q]->lost[d]);
        }
    }
}

/* Frame 0 is the one being judged. A negative phase stands for parity at its mean rate. */
static double parity_after(const darn_protection *protection, int frame, double phase)
{
    double rate = protection->parity_packets;
    return phase < 0 ? rate : floor((frame + 1) * rate + phase) - floor(frame * rate + phase);
}

/* Runs one frame with the chance `present`. */
static void run_frame(walk *model, const darn_protection *protection, int frame, double phase,
                      double present)
{
    walk before = *model;
    /* Once the deficit is gone, what is lost later is no concern of the frame being judged. */
    if (frame > 0)
        model->chance.arrived[0] = model->chance.lost[0] = 0;
    send(model, frame > 0 ? LATER_MEDIA : EXPOSED_MEDIA, protection->media_packets);
    send(model, PARITY, parity_after(protection, frame, phase));
    send(model, OTHER, fmin(protection->other_packets, MAX_OTHER_PACKETS));
    if (present < 1)
        blend(model, &before, 1 - present);
}

static walk run(const darn_protection *protection, darn_gilbert channel, double phase)
{
    walk model = {
        .chance = {.arrived = {(float)(1 - channel.loss)}, .lost = {(float)channel.loss}},
        .loss_after_arrival = (float)darn_gilbert_loss_after_arrival(channel),
        .loss_after_loss = (float)darn_gilbert_loss_after_loss(channel),
        .strength = (float)CLAMP(protection->parity_strength, 1, MAX_STRENGTH),
    };
    for (int frame = 1 - (int)ceil(protection->exposed_frames); frame <= 0; frame++)
        run_frame(&model, protection, frame, phase, protection->exposed_frames + frame);
    for (int frame = 1; frame < protection->grace_frames + 1; frame++)
        run_frame(&model, protection, frame, phase, protection->grace_frames + 1 - frame);
    return model;
}

static darn_residual sliding_loss(darn_protection protection, darn_gilbert channel)
{
    bool sparse = protection.parity_packets > 0 && protection.parity_packets < SPARSE_PARITY;
    int phases = sparse ? PHASES : 1;
    darn_residual residual = {0};
    double holes = 0;
    for (int i = 0; i < phases; i++) {
        walk model = run(&protection, channel, sparse ? (i + 0.5) / PHASES : -1);
        residual.damaged += total(&model.chance, false) / phases;
        holes += total(&model.holes, false) / phases;
        residual.resends += total(&model.chance, true) / phases;
    }
    residual.damaged = fmin(residual.damaged, 1);
    residual.holes = residual.damaged > 0 ? holes / residual.damaged / protection.media_packets : 0;
    residual.resends =
        fmin(residual.resends, holes) / (protection.exposed_frames * protection.media_packets);
    return residual;
}

darn_residual darn_residual_loss(darn_protection protection, darn_gilbert channel)
{
    double unit = fmax((protection.media_packets + protection.parity_packets) / MAX_PACKETS, 1);
    channel = darn_gilbert_clamp(channel);
    if (unit > 1 && protection.parity_packets > 0) {
        channel.burst_packets = fmax(channel.burst_packets / unit, 1 / (1 - channel.loss));
        protection.media_packets /= unit;
        protection.parity_packets /= unit;
        protection.other_packets /= unit;
    }

    double exposed = protection.exposed_frames;
    bool sliding = protection.sliding || protection.parity_packets == 0;
    protection.exposed_frames = sliding ? CLAMP(exposed, 1, MAX_EXPOSED_FRAMES) : 1;
    protection.grace_frames = sliding && protection.parity_packets > 0
                                  ? fmin(protection.grace_frames, MAX_GRACE_FRAMES)
                                  : 0;
    darn_residual residual = sliding_loss(protection, channel);

    /* The frames that were left out fare like those that were followed, independently. */
    double times = exposed / protection.exposed_frames;
    double damaged = times < 1 ? times * residual.damaged : 1 - pow(1 - residual.damaged, times);
    if (damaged > 0)
        residual.holes *= times * residual.damaged / damaged;
    residual.damaged = damaged;
    return residual;
}
