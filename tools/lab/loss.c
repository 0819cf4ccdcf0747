#include "tools/lab/loss.h"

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
