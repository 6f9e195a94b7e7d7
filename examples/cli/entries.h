/* Matrix entries as a file lists them, sorted in linear time so that repeats become neighbours. */
#ifndef CLI_ENTRIES_H
#define CLI_ENTRIES_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    int matrix, row, column; /* from 0 */
    int line;
    double value;
} Entry;

/* Zero-initialised, it is empty. The owner frees `items`. */
typedef struct {
    Entry *items;
    int count;
    size_t capacity;
} Entries;

/* Both return false if memory ran out. The order is by column, then row, then matrix, then line. */
bool entries_add(Entries *entries, Entry entry);
bool entries_sort(Entries *entries);
/* Of sorted entries: the earliest in the file that repeats the one before it, or NULL. */
const Entry *entries_first_repeat(const Entries *entries);

/* Whether the library's ippmm_real holds the value as a finite number. */
bool fits_real(double value);

#endif
