/* A model in either format, from a stream. */
#ifndef CLI_MODEL_H
#define CLI_MODEL_H

#include "input.h"
#include "mps.h"
#include "sdpa.h"

typedef struct {
    Format format; /* says which of the two is in use; the other is all zero */
    MpsModel mps;
    SdpaModel sdpa;
} Model;

/* After a refusal there is nothing to free. */
bool model_read(FILE *file, Model *model, Diagnostics *diagnostics);
void model_free(Model *model);

#endif
