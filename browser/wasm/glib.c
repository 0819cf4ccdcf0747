#include <glib.h>
#include <stdalign.h>
#include <stddef.h>
#include <string.h>

static gpointer checked(gpointer memory)
{
    if (!memory)
        abort();
    return memory;
}

static size_t product(size_t count, size_t size)
{
    if (size > 0 && count > SIZE_MAX / size)
        abort();
    return MAX(count * size, 1);
}

gpointer g_malloc(size_t size)
{
    return checked(malloc(product(1, size)));
}

gpointer g_malloc0_n(size_t count, size_t size)
{
    return checked(calloc(1, product(count, size)));
}

gpointer g_malloc0(size_t size)
{
    return g_malloc0_n(1, size);
}

gpointer g_aligned_alloc(size_t count, size_t size, size_t alignment)
{
    return checked(aligned_alloc(alignment, product(count, size)));
}

/* It lies just before its box. */
typedef struct {
    alignas(max_align_t) size_t references;
} counter;

gpointer g_atomic_rc_box_alloc(size_t size)
{
    counter *head = g_malloc(sizeof *head + size);
    head->references = 1;
    return head + 1;
}

gpointer g_atomic_rc_box_acquire(gpointer box)
{
    ((counter *)box)[-1].references++;
    return box;
}

void g_atomic_rc_box_release_full(gpointer box, GDestroyNotify clear)
{
    counter *head = (counter *)box - 1;
    if (--head->references > 0)
        return;
    if (clear)
        clear(box);
    free(head);
}

GArray *g_array_new(bool zero_terminated, bool cleared G_GNUC_UNUSED, guint element_size)
{
    assert(!zero_terminated);
    GArray *array = g_new0(GArray, 1);
    array->element_size = element_size;
    return array;
}

void g_array_set_clear_func(GArray *array, GDestroyNotify clear)
{
    array->clear = clear;
}

static char *element_at(const GArray *array, guint index)
{
    return array->data + (size_t)index * array->element_size;
}

/* With no values, the new elements are zero. */
GArray *g_array_insert_vals(GArray *array, guint index, const void *values, guint count)
{
    assert(index <= array->len);
    if (count == 0)
        return array;
    if (count > array->capacity - array->len) {
        array->capacity = (guint)product(2, array->len + count);
        array->data = checked(realloc(array->data, product(array->capacity, array->element_size)));
    }
    size_t size = array->element_size;
    memmove(element_at(array, index + count), element_at(array, index),
            (array->len - index) * size);
    if (values)
        memcpy(element_at(array, index), values, count * size);
    else
        memset(element_at(array, index), 0, count * size);
    array->len += count;
    return array;
}

GArray *g_array_append_vals(GArray *array, const void *values, guint count)
{
    return g_array_insert_vals(array, array->len, values, count);
}

static void close_gap(GArray *array, guint index, guint count)
{
    assert(index + count <= array->len);
    array->len -= count;
    if (count > 0)
        memmove(element_at(array, index), element_at(array, index + count),
                (size_t)(array->len - index) * array->element_size);
}

GArray *g_array_remove_range(GArray *array, guint index, guint count)
{
    for (guint i = index; array->clear && i < index + count; i++)
        array->clear(element_at(array, i));
    close_gap(array, index, count);
    return array;
}

GArray *g_array_set_size(GArray *array, guint length)
{
    return length > array->len ? g_array_append_vals(array, NULL, length - array->len)
                               : g_array_remove_range(array, length, array->len - length);
}

void g_array_unref(GArray *array)
{
    free(g_array_set_size(array, 0)->data);
    free(array);
}

GByteArray *g_byte_array_new(void)
{
    return (GByteArray *)g_array_new(false, false, 1);
}

void g_byte_array_unref(GByteArray *array)
{
    g_array_unref((GArray *)array);
}

GByteArray *g_byte_array_set_size(GByteArray *array, guint length)
{
    return (GByteArray *)g_array_set_size((GArray *)array, length);
}

GByteArray *g_byte_array_append(GByteArray *array, const uint8_t *bytes, guint count)
{
    return (GByteArray *)g_array_append_vals((GArray *)array, bytes, count);
}

GPtrArray *g_ptr_array_new_with_free_func(GDestroyNotify destroy)
{
    GArray *array = g_array_new(false, false, sizeof(gpointer));
    array->clear = destroy;
    return (GPtrArray *)array;
}

void g_ptr_array_insert(GPtrArray *array, gint index, gpointer element)
{
    g_array_insert_vals((GArray *)array, index < 0 ? array->len : (guint)index, &element, 1);
}

gpointer g_ptr_array_steal_index(GPtrArray *array, guint index)
{
    gpointer element = array->pdata[index];
    close_gap((GArray *)array, index, 1);
    return element;
}

void g_ptr_array_remove_index(GPtrArray *array, guint index)
{
    gpointer element = g_ptr_array_steal_index(array, index);
    if (array->clear)
        array->clear(element);
}

void g_ptr_array_unref(GPtrArray *array)
{
    while (array->len > 0)
        g_ptr_array_remove_index(array, array->len - 1);
    g_array_unref((GArray *)array);
}

GBytes *g_bytes_new(const void *data, size_t size)
{
    GBytes *bytes = g_atomic_rc_box_alloc(sizeof *bytes + size);
    bytes->size = size;
    if (size > 0)
        memcpy(bytes->data, data, size);
    return bytes;
}

GBytes *g_byte_array_free_to_bytes(GByteArray *array)
{
    GBytes *bytes = g_bytes_new(array->data, array->len);
    g_byte_array_unref(array);
    return bytes;
}

void g_bytes_unref(GBytes *bytes)
{
    if (bytes)
        g_atomic_rc_box_release_full(bytes, NULL);
}

const void *g_bytes_get_data(GBytes *bytes, size_t *size)
{
    if (size)
        *size = bytes->size;
    return bytes->data;
}

void g_queue_push_tail(GQueue *queue, gpointer element)
{
    if (!queue->elements)
        queue->elements = g_ptr_array_new_with_free_func(NULL);
    g_ptr_array_add(queue->elements, element);
    queue->length++;
}

gpointer g_queue_pop_head(GQueue *queue)
{
    if (queue->length == 0)
        return NULL;
    queue->length--;
    return g_ptr_array_steal_index(queue->elements, 0);
}

void g_queue_clear_full(GQueue *queue, GDestroyNotify destroy)
{
    while (queue->length > 0)
        destroy(g_queue_pop_head(queue));
    g_clear_pointer(&queue->elements, g_ptr_array_unref);
}

GRand *g_rand_new_with_seed(uint32_t seed)
{
    GRand *random = g_new0(GRand, 1);
    *random = seed;
    return random;
}

uint32_t g_rand_int(GRand *random)
{
    *random = *random * 1664525 + 1013904223;
    return *random;
}
