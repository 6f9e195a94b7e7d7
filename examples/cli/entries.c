#include "entries.h"

#include <float.h>
#include <math.h>

#include "array.h"
#include "ippmm.h"

bool entries_add(Entries *entries, Entry entry)
{
    Entry *items = array_reserve(entries->items, &entries->capacity, (size_t)entries->count + 1, sizeof *items);
    if (!items) return false;
    entries->items = items;
    items[entries->count++] = entry;
    return true;
}

typedef enum { BY_MATRIX, BY_ROW, BY_COLUMN } SortKey;

static int key_of(const Entry *entry, SortKey key)
{
    return key == BY_MATRIX ? entry->matrix : key == BY_ROW ? entry->row : entry->column;
}

/* A stable counting sort. */
static bool sort_by(Entries *entries, SortKey key)
{
    int count = entries->count, largest = 0;
    const Entry *items = entries->items;
    for (int k = 0; k < count; k++)
        if (key_of(&items[k], key) > largest) largest = key_of(&items[k], key);
    if (!largest) return true;

    int *next = array_new(largest + 1, sizeof *next);
    Entry *sorted = next ? array_new(count, sizeof *sorted) : NULL;
    if (sorted) {
        for (int k = 0; k < count; k++) next[key_of(&items[k], key) + 1]++;
        for (int k = 0; k < largest; k++) next[k + 1] += next[k];
        for (int k = 0; k < count; k++) sorted[next[key_of(&items[k], key)]++] = items[k];
        free(entries->items);
        *entries = (Entries){sorted, count, (size_t)count};
    }
    free(next);
    return sorted != NULL;
}

bool entries_sort(Entries *entries)
{
    return sort_by(entries, BY_MATRIX) && sort_by(entries, BY_ROW) && sort_by(entries, BY_COLUMN);
}

const Entry *entries_first_repeat(const Entries *entries)
{
    const Entry *first = NULL;
    for (int k = 1; k < entries->count; k++) {
        const Entry *a = &entries->items[k - 1], *b = a + 1;
        bool repeats = a->matrix == b->matrix && a->row == b->row && a->column == b->column;
        if (repeats && (!first || b->line < first->line)) first = b;
    }
    return first;
}

bool fits_real(double value) { return fabs(value) <= (sizeof(ippmm_real) < sizeof value ? (double)FLT_MAX : DBL_MAX); }
