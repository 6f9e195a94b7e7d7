/* A table that numbers names in the order of their arrival, and finds them in constant time. */
#ifndef CLI_NAMES_H
#define CLI_NAMES_H

#include "text.h"

/* Zero-initialised, it is empty. It keeps its own copy of each name. */
typedef struct {
    int count;
    char *bytes;  /* the names, end to end */
    size_t *ends; /* where each ends */
    int *slots;   /* open addressing: a name's number plus 1, or 0 */
    size_t byte_capacity, end_capacity, slot_count;
} Names;

int names_find(const Names *names, Span name); /* its number, or -1 */
bool names_add(Names *names, Span name);       /* of a name that is not there yet; false if memory ran out */
Span names_get(const Names *names, int number);
void names_free(Names *names);

#endif
