/* Stands in for the part of GLib that the receiver uses, since Debian has no GLib for WebAssembly.
 * Each name does what GLib's manual says, for one thread. */
#ifndef DARN_BROWSER_WASM_INCLUDE_GLIB_H
#define DARN_BROWSER_WASM_INCLUDE_GLIB_H

#include <assert.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

typedef int gint;
typedef unsigned guint;
typedef void *gpointer;
typedef void (*GDestroyNotify)(gpointer data);

#define FALSE 0
#define G_MAXINT32 INT32_MAX
#define G_PI 3.14159265358979323846
#define G_GNUC_UNUSED __attribute__((unused))
#define G_GNUC_PRINTF(format_at, first) __attribute__((format(printf, format_at, first)))
#define G_N_ELEMENTS(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(x, low, high) ((x) > (high) ? (high) : MAX(x, low))
#define g_assert assert
#define g_snprintf snprintf

static inline guint g_bit_storage(unsigned long number)
{
    return number == 0 ? 1 : (guint)(8 * sizeof number) - (guint)__builtin_clzl(number);
}

/* Memory. Running out of it ends the module. */

gpointer g_malloc(size_t size);
gpointer g_malloc0(size_t size);
gpointer g_malloc0_n(size_t count, size_t size);
gpointer g_aligned_alloc(size_t count, size_t size, size_t alignment);
#define g_free free
#define g_aligned_free free
#define g_new0(type, count) ((type *)g_malloc0_n(count, sizeof(type)))
#define g_new g_new0

gpointer g_atomic_rc_box_alloc(size_t size);
gpointer g_atomic_rc_box_acquire(gpointer box);
void g_atomic_rc_box_release_full(gpointer box, GDestroyNotify clear);
#define g_atomic_rc_box_new(type) ((type *)g_atomic_rc_box_alloc(sizeof(type)))

static inline gpointer g_steal_pointer(gpointer holder)
{
    gpointer held = *(gpointer *)holder;
    *(gpointer *)holder = NULL;
    return held;
}

#define g_clear_pointer(holder, destroy) (*(holder) ? (destroy)(g_steal_pointer(holder)) : (void)0)

static inline void g_clear_memory(gpointer holder)
{
    free(*(gpointer *)holder);
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types */
#define g_autofree __attribute__((cleanup(g_clear_memory)))
#define g_autoptr(type) __attribute__((cleanup(g_clear_##type))) type *
#define G_DEFINE_AUTOPTR_CLEANUP_FUNC(type, destroy)                                               \
    G_GNUC_UNUSED static inline void g_clear_##type(type **holder)                                 \
    {                                                                                              \
        g_clear_pointer(holder, destroy);                                                          \
    }
#define G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(type, clear)
#define g_array_index(array, type, index) (((type *)(void *)(array)->data)[index])
/* NOLINTEND(bugprone-macro-parentheses) */

/* Arrays. The three kinds are one structure, whose elements each sees as its own type. */

#define G_ARRAY_MEMBERS                                                                            \
    guint len;                                                                                     \
    guint capacity;                                                                                \
    guint element_size;                                                                            \
    GDestroyNotify clear;

typedef struct {
    char *data;
    G_ARRAY_MEMBERS
} GArray;

GArray *g_array_new(bool zero_terminated, bool cleared, guint element_size);
void g_array_unref(GArray *array);
void g_array_set_clear_func(GArray *array, GDestroyNotify clear);
GArray *g_array_set_size(GArray *array, guint length);
GArray *g_array_insert_vals(GArray *array, guint index, const void *values, guint count);
GArray *g_array_append_vals(GArray *array, const void *values, guint count);
GArray *g_array_remove_range(GArray *array, guint index, guint count);
#define g_array_insert_val(array, index, value) g_array_insert_vals(array, index, &(value), 1)
#define g_array_append_val(array, value) g_array_append_vals(array, &(value), 1)
#define g_array_remove_index(array, index) g_array_remove_range(array, index, 1)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(GArray, g_array_unref)

typedef struct {
    uint8_t *data;
    G_ARRAY_MEMBERS
} GByteArray;

GByteArray *g_byte_array_new(void);
void g_byte_array_unref(GByteArray *array);
GByteArray *g_byte_array_set_size(GByteArray *array, guint length);
GByteArray *g_byte_array_append(GByteArray *array, const uint8_t *bytes, guint count);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(GByteArray, g_byte_array_unref)

typedef struct {
    gpointer *pdata;
    G_ARRAY_MEMBERS
} GPtrArray;

GPtrArray *g_ptr_array_new_with_free_func(GDestroyNotify destroy);
void g_ptr_array_unref(GPtrArray *array);
void g_ptr_array_insert(GPtrArray *array, gint index, gpointer element);
gpointer g_ptr_array_steal_index(GPtrArray *array, guint index);
void g_ptr_array_remove_index(GPtrArray *array, guint index);
#define g_ptr_array_new_full(reserved, destroy) g_ptr_array_new_with_free_func(destroy)
#define g_ptr_array_add(array, element) g_ptr_array_insert(array, -1, element)
#define g_ptr_array_index(array, index) ((array)->pdata[index])
G_DEFINE_AUTOPTR_CLEANUP_FUNC(GPtrArray, g_ptr_array_unref)

typedef struct {
    size_t size;
    uint8_t data[];
} GBytes;

GBytes *g_bytes_new(const void *data, size_t size);
GBytes *g_byte_array_free_to_bytes(GByteArray *array);
void g_bytes_unref(GBytes *bytes);
const void *g_bytes_get_data(GBytes *bytes, size_t *size);
#define g_bytes_get_size(bytes) ((bytes)->size)
#define g_bytes_ref g_atomic_rc_box_acquire
G_DEFINE_AUTOPTR_CLEANUP_FUNC(GBytes, g_bytes_unref)

typedef struct {
    GPtrArray *elements; /* NULL until the first */
    guint length;
} GQueue;

void g_queue_push_tail(GQueue *queue, gpointer element);
gpointer g_queue_pop_head(GQueue *queue);
void g_queue_clear_full(GQueue *queue, GDestroyNotify destroy);

/* Only an SSRC is drawn, so any mixing of the seed will do. */
typedef uint32_t GRand;
GRand *g_rand_new_with_seed(uint32_t seed);
uint32_t g_rand_int(GRand *random);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(GRand, free)

/* The module has nobody to show a message to, so it asks for none, and errors.c makes none. */
typedef struct GError GError;
typedef uint32_t GQuark;
#define g_prefix_error(...) ((void)0)

#endif
