#include "input.h"

#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static bool refuse_size(Diagnostics *diagnostics)
{
    return refuse(diagnostics, 0, "the input is larger than the limit of %d MiB", (int)(MAX_INPUT_BYTES >> 20));
}

bool input_load(Input *input, FILE *file, Diagnostics *diagnostics)
{
    *input = (Input){NULL, 0};
    for (size_t capacity = 1 << 16;; capacity *= 2) {
        char *bytes = realloc(input->bytes, capacity);
        if (!bytes) return refuse_memory(diagnostics);
        input->bytes = bytes;
        input->size += fread(bytes + input->size, 1, capacity - input->size, file);
        if (ferror(file)) return refuse(diagnostics, 0, "cannot read: %s", strerror(errno));
        if (input->size < capacity) return true;
        if (capacity >= MAX_INPUT_BYTES) return getc(file) == EOF || refuse_size(diagnostics);
    }
}

/* ---- Encodings ---- */

static bool begins_with(const Input *input, const char *bytes, size_t count)
{
    return input->size >= count && !memcmp(input->bytes, bytes, count);
}

/* The command that unpacks the input, or NULL if it is not compressed. */
static const char *unpacker(const Input *input)
{
    if (begins_with(input, "\x1F\x8B", 2) || begins_with(input, "\x1F\x9D", 2)) return "gzip -dc";
    if (begins_with(input, "BZh", 3)) return "bzip2 -dc";
    if (begins_with(input, "\3757zXZ", 5)) return "xz -dc";
    if (begins_with(input, "\x28\xB5\x2F\xFD", 4)) return "zstd -dc";
    if (begins_with(input, "PK\3\4", 4)) return "unzip -p";
    return NULL;
}

typedef struct {
    size_t width; /* bytes in a code unit */
    bool big_endian;
} Encoding;

static uint32_t unit_at(const Input *input, Encoding encoding, size_t position)
{
    uint32_t unit = 0;
    for (size_t k = 0; k < encoding.width; k++)
        unit = unit << 8 | (unsigned char)input->bytes[position + (encoding.big_endian ? k : encoding.width - 1 - k)];
    return unit;
}

/* A model starts with a byte-order mark or an ASCII character, so its first code unit tells. */
static Encoding find_encoding(const Input *input)
{
    static const Encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t k = 0; k < sizeof wide / sizeof *wide; k++) {
        uint32_t first = input->size >= wide[k].width ? unit_at(input, wide[k], 0) : 0;
        if (first == 0xFEFF || (first >= '\t' && first <= '~')) return wide[k];
    }
    return (Encoding){1, false};
}

/* Returns the number of bytes, and stores them unless `out` is NULL. */
static size_t encode_utf8(uint32_t code, char *out)
{
    static const unsigned char lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    if (!out) return length;
    for (size_t k = length - 1; k > 0; k--, code >>= 6) out[k] = (char)(0x80 | (code & 0x3F));
    out[0] = (char)(lead[length] | code);
    return length;
}

/* Likewise for the whole input. A lone surrogate is encoded as it is, so that distinct names stay distinct. */
static size_t transcode(const Input *input, Encoding encoding, char *out)
{
    size_t size = 0;
    for (size_t position = 0; position < input->size; position += encoding.width) {
        uint32_t code = unit_at(input, encoding, position);
        if (code >> 10 == 0xD800 >> 10 && position + encoding.width < input->size) {
            uint32_t low = unit_at(input, encoding, position + encoding.width);
            if (low >> 10 == 0xDC00 >> 10) {
                code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
                position += encoding.width;
            }
        }
        size += encode_utf8(code > 0x10FFFF ? 0 : code, out ? out + size : NULL); /* 0 is refused as binary data */
    }
    return size;
}

static bool convert_to_utf8(Input *input, Encoding encoding, Diagnostics *diagnostics)
{
    if (input->size % encoding.width)
        return refuse(diagnostics, 0, "the file looks like UTF-%d, but ends within a character: is it cut short?",
                      8 * (int)encoding.width);
    size_t size = transcode(input, encoding, NULL);
    if (size > MAX_INPUT_BYTES) return refuse_size(diagnostics);
    char *bytes = malloc(size + 1);
    if (!bytes) return refuse_memory(diagnostics);
    (void)transcode(input, encoding, bytes);
    free(input->bytes);
    *input = (Input){bytes, size};
    return true;
}

/* Editors and web pages leave characters that nobody can tell from a blank, a hyphen or nothing. Left in a name, one
   would make a second column that looks like the first. */
static void replace_lookalikes(Input *input)
{
    /* A byte-order mark, a zero-width space, a no-break space and a minus sign. */
    static const struct {
        char from[4], to;
    } table[] = {{"\xEF\xBB\xBF", 0}, {"\xE2\x80\x8B", 0}, {"\xC2\xA0", ' '}, {"\xE2\x88\x92", '-'}};
    size_t size = 0;
    for (size_t k = 0; k < input->size; k++) {
        char byte = input->bytes[k];
        bool dropped = false;
        for (size_t t = 0; byte & 0x80 && t < sizeof table / sizeof *table; t++) {
            size_t length = strlen(table[t].from);
            if (length > input->size - k || memcmp(input->bytes + k, table[t].from, length) != 0) continue;
            byte = table[t].to;
            dropped = !byte;
            k += length - 1;
        }
        if (!dropped) input->bytes[size++] = byte;
    }
    input->size = size;
}

static int line_holding(const Input *input, const char *position)
{
    Span rest = {input->bytes, (size_t)(position - input->bytes) + 1};
    int line = 0;
    for (; rest.length; line++) (void)take_line(&rest);
    return line;
}

bool input_decode(Input *input, Diagnostics *diagnostics)
{
    const char *command = unpacker(input);
    if (command) return refuse(diagnostics, 0, "the file is compressed; try: %s FILE | ippmm -", command);
    Encoding encoding = find_encoding(input);
    if (encoding.width > 1 && !convert_to_utf8(input, encoding, diagnostics)) return false;

    replace_lookalikes(input);
    if (input->size && input->bytes[input->size - 1] == '\x1A') input->size--; /* the end-of-file mark of DOS */

    const char *zero = input->size ? memchr(input->bytes, 0, input->size) : NULL;
    return !zero || refuse(diagnostics, line_holding(input, zero), "a zero byte: the file is binary or damaged");
}

/* ---- Formats ---- */

static bool opens_lp_format(Span word)
{
    static const char *const senses[] = {"MIN",      "MAX",      "MINIMIZE", "MAXIMIZE",
                                         "MINIMISE", "MAXIMISE", "MINIMUM",  "MAXIMUM"};
    const char *colon = memchr(word.start, ':', word.length);
    if (word.start[0] == '\\' || word.start[0] == '/') return true;
    if (colon) word.length = (size_t)(colon - word.start);
    for (size_t k = 0; k < sizeof senses / sizeof *senses; k++)
        if (span_is(word, senses[k])) return true;
    return false;
}

Format input_format(Span text, Diagnostics *diagnostics)
{
    for (int number = 1; text.length; number++) {
        Span line = take_line(&text), word = take_word(&line);
        if (!word.length || word.start[0] == '*') continue;
        if (strchr("\"({+-0123456789", word.start[0])) return FORMAT_SDPA;
        if (!opens_lp_format(word)) return FORMAT_MPS;
        (void)refuse(diagnostics, number, "this looks like LP format, which is not supported; save the model as MPS");
        return FORMAT_REFUSED;
    }
    (void)refuse(diagnostics, 0, "the file is empty, or holds only comments");
    return FORMAT_REFUSED;
}
