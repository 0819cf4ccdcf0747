#include "sender/rtp/pet_block.h"

#include <math.h>

GPtrArray *darn_pet_block_encode(GArray *const sources[DARN_CLASSES],
                                 const double ratios[DARN_CLASSES], double rounding[DARN_CLASSES],
                                 size_t max_payload_bytes)
{
    darn_pet_class classes[DARN_CLASSES];
    size_t bytes[DARN_CLASSES];
    for (int c = 0; c < DARN_CLASSES; c++) {
        classes[c] = (darn_pet_class){(void *)sources[c]->data, (int)sources[c]->len, 1};
        bytes[c] = darn_pet_class_bytes(classes[c].sources, classes[c].count);
    }

    int thresholds[DARN_CLASSES];
    double wanted[DARN_CLASSES];
    int payloads = 0;
    do {
        payloads++;
        for (int c = 0; c < DARN_CLASSES; c++) {
            wanted[c] = payloads / (1 + ratios[c]) + rounding[c];
            thresholds[c] = CLAMP((int)lround(wanted[c]), 1, payloads);
        }
    } while (payloads < DARN_PET_MAX_PAYLOADS &&
             darn_pet_payload_bytes(bytes, thresholds, DARN_CLASSES) > max_payload_bytes);

    for (int c = 0; c < DARN_CLASSES; c++) {
        classes[c].threshold = thresholds[c];
        if (classes[c].count > 0)
            rounding[c] = CLAMP(wanted[c] - thresholds[c], -0.5, 0.5);
    }
    return darn_pet_encode(classes, DARN_CLASSES, payloads);
}
