#include "tools/lab/loss.h"

#include <math.h>

#include "common/model/gilbert.h"

darn_loss darn_loss_make(double rate, double burst_packets)
{
    if (burst_packets <= 1 || rate >= 1)
        return (darn_loss){.next = rate, .after_loss = rate, .after_arrival = rate};
    darn_gilbert channel = {rate, burst_packets};
    return (darn_loss){
        .next = rate,
        .after_loss = darn_gilbert_loss_after_loss(channel),
        .after_arrival = darn_gilbert_loss_after_arrival(channel),
    };
}

double darn_loss_min_burst(double rate)
{
    return rate < 1 ? darn_gilbert_clamp((darn_gilbert){.loss = rate}).burst_packets : 1;
}

bool darn_loss_step(darn_loss *loss, GRand *random)
{
    bool lost = g_rand_double(random) < loss->next;
    loss->next = lost ? loss->after_loss : loss->after_arrival;
    return lost;
}

darn_duration darn_random_wait(double mean_us, GRand *random)
{
    return llround(fmin(-mean_us * log1p(-g_rand_double(random)), (double)DARN_NEVER));
}

darn_outages darn_outages_make(double rate, darn_duration mean_length, darn_instant start,
                               GRand *random)
{
    if (mean_length == 0 || rate <= 0 || rate >= 1)
        return (darn_outages){.is_out = mean_length > 0 && rate >= 1, .until = DARN_NEVER};
    darn_outages outages = {
        .mean_us = {(double)mean_length * (1 - rate) / rate, (double)mean_length},
        .is_out = g_rand_double(random) < rate,
    };
    outages.until = start + darn_random_wait(outages.mean_us[outages.is_out], random);
    return outages;
}

bool darn_outages_cover(darn_outages *outages, darn_instant at, GRand *random)
{
    while (outages->until <= at) {
        outages->is_out = !outages->is_out;
        outages->until += darn_random_wait(outages->mean_us[outages->is_out], random);
    }
    return outages->is_out;
}

/* The state's correlation with an earlier one decays at the sum of the two transition rates. */
double darn_outage_packets(double rate, darn_duration mean_length, double packets_per_second)
{
    if (rate >= 1)
        return 1;
    double decay_per_packet = 1 / ((1 - rate) * darn_seconds(mean_length) * packets_per_second);
    return 1 / ((1 - rate) * -expm1(-decay_per_packet));
}
