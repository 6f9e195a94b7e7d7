#include "model.h"

#include <stdlib.h>

static bool read_text(Span text, Model *model, Diagnostics *diagnostics)
{
    model->format = input_format(text, diagnostics);
    if (model->format == FORMAT_MPS) return mps_read(text, &model->mps, diagnostics);
    return model->format == FORMAT_SDPA && sdpa_read(text, &model->sdpa, diagnostics);
}

bool model_read(FILE *file, Model *model, Diagnostics *diagnostics)
{
    Input input;
    *model = (Model){.format = FORMAT_REFUSED};
    *diagnostics = (Diagnostics){.warning_count = 0};
    bool read = input_load(&input, file, diagnostics) && input_decode(&input, diagnostics) &&
                read_text((Span){input.bytes, input.size}, model, diagnostics);
    free(input.bytes);
    return read;
}

void model_free(Model *model)
{
    mps_free(&model->mps);
    sdpa_free(&model->sdpa);
}
