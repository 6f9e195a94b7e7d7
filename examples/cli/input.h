/* From the bytes of a file to text that a reader can take, and which reader that is. */
#ifndef CLI_INPUT_H
#define CLI_INPUT_H

#include <stdio.h>

#include "text.h"

/* It keeps every count in an int, and lets endless input be refused within 1 GB of memory. */
#define MAX_INPUT_BYTES ((size_t)512 << 20)

typedef struct {
    char *bytes; /* from malloc; the caller frees it, whatever the calls below return */
    size_t size;
} Input;

typedef enum { FORMAT_REFUSED, FORMAT_MPS, FORMAT_SDPA } Format;

bool input_load(Input *input, FILE *file, Diagnostics *diagnostics);
/* Turns UTF-16 and UTF-32 into UTF-8 without a byte-order mark. Refuses compressed and other binary data. */
bool input_decode(Input *input, Diagnostics *diagnostics);
Format input_format(Span text, Diagnostics *diagnostics);

#endif
