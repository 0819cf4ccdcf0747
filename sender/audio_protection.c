#include "sender/audio_protection.h"

#include <glib.h>
#include <math.h>

#include "protocol/audio.h"

/* Opus conceals this much unheard. A cheaper set than the present must leave only half of it. */
#define TOLERATED_LOSS 0.01

/* Opus copies only what it takes for speech: about three quarters of synthetic speech. */
#define IN_BAND_SHARE 0.75

#define MAX_RESENDS 2

/* The fewest copies first, and of those the ones with the least delay. */
static const darn_copy_ages sets[] = {0x0, 0x1, 0x2, 0x4, 0x5, 0x7};

int darn_copy_count(darn_copy_ages ages)
{
    int count = 0;
    for (; ages != 0; ages >>= 1)
        count += (int)(ages & 1);
    return count;
}

/* The chance that a packet is lost, so many after one that was. */
static double lost_again(darn_gilbert channel, int distance)
{
    double memory =
        darn_gilbert_loss_after_loss(channel) - darn_gilbert_loss_after_arrival(channel);
    return channel.loss + (1 - channel.loss) * pow(memory, distance);
}

/* A frame passes before a gap shows, and it is decoded a frame before it is played. Each resend
 * takes a round trip, and waits for the next packet. */
int darn_audio_resends_in_time(darn_copy_ages ages, const darn_audio_path *path)
{
    const darn_duration frame = DARN_AUDIO_FRAME_DURATION;
    int oldest = g_bit_nth_msf(ages, -1) + 1;
    darn_duration spare = MIN(path->wait, DARN_AUDIO_MAX_WANTED_AGE * frame) - (2 + oldest) * frame;
    return (int)CLAMP(spare / (path->rtt + frame), 0, MAX_RESENDS);
}

double darn_audio_residual_loss(darn_copy_ages ages, const darn_audio_path *path)
{
    darn_gilbert channel = path->channel;
    double loss = channel.loss;
    if (ages == 0)
        loss *= 1 - IN_BAND_SHARE * (1 - lost_again(channel, 1));
    for (int age = 1, before = 0; ages >> (age - 1) != 0; age++) {
        if (ages >> (age - 1) & 1) {
            loss *= lost_again(channel, age - before);
            before = age;
        }
    }
    /* A resend needs the next packet to show the gap, the request, and the answer. */
    double resent = (1 - lost_again(channel, 1)) * pow(1 - channel.loss, 2);
    return loss * pow(1 - resent, darn_audio_resends_in_time(ages, path));
}

darn_copy_ages darn_audio_protection_choose(darn_copy_ages present, const darn_audio_path *path)
{
    size_t i = 0;
    for (; i + 1 < G_N_ELEMENTS(sets) && darn_copy_count(sets[i + 1]) <= path->max_copies; i++) {
        double tolerated = sets[i] < present ? TOLERATED_LOSS / 2 : TOLERATED_LOSS;
        if (darn_audio_residual_loss(sets[i], path) <= tolerated)
            break;
    }
    return sets[i];
}
