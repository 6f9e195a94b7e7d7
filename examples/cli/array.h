/* Arrays that grow. */
#ifndef CLI_ARRAY_H
#define CLI_ARRAY_H

#include <stdint.h>
#include <stdlib.h>

/* Returns the array with room for `needed` items, or NULL, in which case `items` is as it was. */
static inline void *array_reserve(void *items, size_t *capacity, size_t needed, size_t item_size)
{
    if (items && needed <= *capacity) return items;
    if (needed > SIZE_MAX / 2 / item_size) return NULL;
    size_t wanted = needed + needed / 2 + 16;
    void *grown = realloc(items, wanted * item_size);
    if (grown) *capacity = wanted;
    return grown;
}

/* Zeroed; NULL always means failure, even for no items. */
static inline void *array_new(int count, size_t item_size) { return calloc((size_t)count + 1, item_size); }

#endif
