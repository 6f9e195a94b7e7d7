#include "names.h"

#include <string.h>

#include "array.h"

Span names_get(const Names *names, int number)
{
    size_t begin = number ? names->ends[number - 1] : 0;
    return (Span){names->bytes + begin, names->ends[number] - begin};
}

/* The slot that holds the name, or the empty one that would. The table's address seeds the hash, so that no fixed set
   of names collides in every run. */
static int *slot_for(const Names *names, Span name)
{
    uint64_t hash = (uintptr_t)names->slots;
    for (size_t k = 0; k < name.length; k++) {
        hash = (hash ^ (unsigned char)name.start[k]) * UINT64_C(0x9E3779B97F4A7C15);
        hash ^= hash >> 32;
    }
    for (size_t probe = (size_t)hash;; probe++) {
        int *slot = &names->slots[probe & (names->slot_count - 1)];
        if (!*slot || span_equal(names_get(names, *slot - 1), name)) return slot;
    }
}

int names_find(const Names *names, Span name) { return names->count ? *slot_for(names, name) - 1 : -1; }

static bool double_slots(Names *names)
{
    size_t count = names->slot_count ? 2 * names->slot_count : 64;
    int *slots = calloc(count, sizeof *slots);
    if (!slots) return false;
    free(names->slots);
    names->slots = slots;
    names->slot_count = count;
    for (int k = 0; k < names->count; k++) *slot_for(names, names_get(names, k)) = k + 1;
    return true;
}

bool names_add(Names *names, Span name)
{
    size_t count = (size_t)names->count, begin = count ? names->ends[count - 1] : 0;
    char *bytes = array_reserve(names->bytes, &names->byte_capacity, begin + name.length, 1);
    if (bytes) names->bytes = bytes;
    size_t *ends = array_reserve(names->ends, &names->end_capacity, count + 1, sizeof *ends);
    if (ends) names->ends = ends;
    if (!bytes || !ends || (2 * count >= names->slot_count && !double_slots(names))) return false;

    memcpy(bytes + begin, name.start, name.length);
    ends[count] = begin + name.length;
    int *slot = slot_for(names, name);
    *slot = ++names->count;
    return true;
}

void names_free(Names *names)
{
    free(names->bytes);
    free(names->ends);
    free(names->slots);
    *names = (Names){0};
}
