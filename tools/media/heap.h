/* Left to itself, the C library gives each large picture's memory back to the system, and the next
 * picture faults it in again page by page. That takes about a twentieth of the time at 720p. */
#ifndef DARN_TOOLS_MEDIA_HEAP_H
#define DARN_TOOLS_MEDIA_HEAP_H

#include <malloc.h>

/* This is for a program's main() to call: a library has no business with the heap's settings. */
static inline void darn_heap_keep_pictures(void)
{
#ifdef __GLIBC__
    const int largest_picture_bytes = 16 << 20;
    mallopt(M_MMAP_THRESHOLD, largest_picture_bytes);
    mallopt(M_TRIM_THRESHOLD, 2 * largest_picture_bytes);
#endif
}

#endif
