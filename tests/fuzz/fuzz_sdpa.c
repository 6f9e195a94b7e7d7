/* libFuzzer target: any bytes are either refused with a cause, or give an SDP that keeps the reader's promises. */
#include <assert.h>

#include "../readers.h"

static void check_entry(const ippmm_lmi *lmi, ippmm_entry e)
{
    assert(e.matrix >= 0 && e.matrix <= lmi->n && e.block >= 0 && e.block < lmi->matrices.blocks && isfinite(e.value));
    ippmm_int size = lmi->matrices.sizes[e.block];
    assert(e.row >= 0 && (size < 0 ? e.row == e.column && e.column < -size : e.row <= e.column && e.column < size));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    SdpaModel model;
    Diagnostics diagnostics;
    if (!sdpa_read((Span){(const char *)bytes, size}, &model, &diagnostics)) {
        assert(diagnostics.error.text[0]);
        return 0;
    }
    for (ippmm_int k = 0; k < model.lmi.n; k++) assert(isfinite(model.lmi.c[k]));
    for (ippmm_int k = 0; k < model.lmi.matrices.count; k++) check_entry(&model.lmi, model.lmi.matrices.entries[k]);
    sdpa_free(&model);
    return 0;
}
