#include "plain.h"

#include <stdint.h>

static bool is_visible(uint32_t code)
{
    /* Controls; characters that hide, break or reorder text; surrogates; tags; what lies beyond Unicode. */
    static const uint32_t hidden[][2] = {{0, 0x1F},        {0x7F, 0xA0},       {0xAD, 0xAD},          {0x61C, 0x61C},
                                         {0x200B, 0x200F}, {0x2028, 0x202F},   {0x2060, 0x206F},      {0xD800, 0xDFFF},
                                         {0xFEFF, 0xFEFF}, {0xE0000, 0xE007F}, {0x110000, UINT32_MAX}};
    for (size_t k = 0; k < sizeof hidden / sizeof *hidden; k++)
        if (code >= hidden[k][0] && code <= hidden[k][1]) return false;
    return true;
}

/* The length of the first character if it is well-formed and visible, otherwise 0. */
static size_t visible_length(const unsigned char *bytes, size_t available)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (bytes[0] < 0x80) return is_visible(bytes[0]);
    size_t length = bytes[0] >= 0xF0 ? 4 : bytes[0] >= 0xE0 ? 3 : 2;
    if (bytes[0] < 0xC0 || length > available) return 0;
    uint32_t code = bytes[0] & (0xFFU >> length);
    for (size_t k = 1; k < length; k++) {
        if ((bytes[k] & 0xC0) != 0x80) return 0;
        code = code << 6 | (bytes[k] & 0x3FU);
    }
    return code >= smallest[length] && is_visible(code) ? length : 0;
}

static void put_escaped(FILE *out, Span text, bool json)
{
    const unsigned char *bytes = (const unsigned char *)text.start;
    for (size_t k = 0; k < text.length;) {
        size_t length = visible_length(bytes + k, text.length - k);
        if (json && (!length || bytes[k] == '"' || bytes[k] == '\\')) putc('\\', out);
        if (length) fwrite(bytes + k, 1, length, out);
        else fprintf(out, "\\x%02X", bytes[k]);
        k += length ? length : 1;
    }
}

void put_plain(FILE *out, Span text) { put_escaped(out, text, false); }

void put_json_string(FILE *out, Span text)
{
    putc('"', out);
    put_escaped(out, text, true);
    putc('"', out);
}
