/* The sources of the command's file readers, for a test or a fuzzer to compile as part of itself. */
#ifndef READERS_H
#define READERS_H

#include "../examples/cli/entries.c"
#include "../examples/cli/input.c"
#include "../examples/cli/model.c"
#include "../examples/cli/mps.c"
#include "../examples/cli/mps_parse.c"
#include "../examples/cli/names.c"
#include "../examples/cli/sdpa.c"
#include "../examples/cli/text.c"

/* As model_read, from a copy with no byte to spare, so that a sanitiser sees any overrun. */
static inline bool read_bytes(const void *bytes, size_t size, Model *model, Diagnostics *diagnostics)
{
    Input input = {malloc(size ? size : 1), size};
    *model = (Model){.format = FORMAT_REFUSED};
    *diagnostics = (Diagnostics){.warning_count = 0};
    if (!input.bytes) return refuse_memory(diagnostics);
    memcpy(input.bytes, bytes, size);
    bool read = input_decode(&input, diagnostics) && read_text((Span){input.bytes, input.size}, model, diagnostics);
    free(input.bytes);
    return read;
}

#endif
