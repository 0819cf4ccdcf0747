/* A way to sample a picture without following its pattern. */
#ifndef DARN_SENDER_ENCODE_SPREAD_H
#define DARN_SENDER_ENCODE_SPREAD_H

#include <stdint.h>

/* One of `count` places. Steps of the golden ratio cover them evenly after any number of steps. */
static inline int darn_spread(int64_t step, int count)
{
    uint32_t fraction = (uint32_t)step * 2654435769U + 0x66666666U;
    return (int)((uint64_t)fraction * count >> 32);
}

#endif
