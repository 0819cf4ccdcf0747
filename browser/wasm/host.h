/* What the page's script gives the module, and how the module's own functions are marked for it.
 * browser/page/receiver.js is the other side. Times are in milliseconds. */
#ifndef DARN_BROWSER_WASM_HOST_H
#define DARN_BROWSER_WASM_HOST_H

#include "common/picture.h"

#define DARN_EXPORT(name) __attribute__((export_name(#name)))
#define DARN_IMPORT(name) __attribute__((import_module("host"), import_name(#name)))

/* The script reads a picture as 32-bit words: width, height, and each plane's four members. */
_Static_assert(sizeof(darn_picture) == (2 + 4 * DARN_PLANES) * sizeof(int32_t),
               "a picture's layout");

DARN_IMPORT(now) double darn_host_now(void);
DARN_IMPORT(send) void darn_host_send(const uint8_t *datagram, size_t size);
DARN_IMPORT(show)
void darn_host_show(const darn_picture *picture, double shape, int matrix, bool is_full_range,
                    int frame, bool is_fresh, bool is_damaged);
DARN_IMPORT(report)
void darn_host_report(double packets, double lost_packets, double rtt, double playout_delay);

DARN_IMPORT(openDecoder) int darn_host_open_decoder(void);
DARN_IMPORT(closeDecoder) void darn_host_close_decoder(int decoder);
DARN_IMPORT(decode)
bool darn_host_decode(int decoder, const uint8_t *unit, size_t size, bool is_idr);
/* Suspends the module until the picture of the last unit has been copied. */
DARN_IMPORT(takePicture) bool darn_host_take_picture(int decoder, darn_picture *picture);

#endif
