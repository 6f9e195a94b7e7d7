/* The reader of sparse SDPA files. README.md lists what it accepts. */
#ifndef CLI_SDPA_H
#define CLI_SDPA_H

#include "ippmm.h"
#include "text.h"

/* A few bytes can declare any size, so the blocks are limited before anything is allocated for them. */
#define SDPA_MAX_ORDER 10000000    /* the sum of their orders */
#define SDPA_MAX_NUMBERS 400000000 /* the numbers in them: as many as in one block of order 20,000 */

typedef struct {
    ippmm_lmi lmi;    /* with the file's F_0 negated; entries lie in the upper triangle, without repeats */
    int integer_line; /* of an *INTEGER section, which `lmi` leaves out, or 0 */
} SdpaModel;

/* The model does not refer to the text. After a refusal there is nothing to free. */
bool sdpa_read(Span text, SdpaModel *model, Diagnostics *diagnostics);
void sdpa_free(SdpaModel *model);

#endif
