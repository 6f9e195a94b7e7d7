#include "sdpa.h"

#include <math.h>
#include <string.h>

#include "array.h"
#include "entries.h"

typedef struct {
    SdpaModel *model;
    Diagnostics *diagnostics;
    Span text, rest; /* what is left of the file, and of the current line */
    int line;
    int *offsets;    /* where each block starts along the diagonal, and where the last ends */
    Entries entries; /* with rows and columns counted along the whole diagonal */
} SdpaReader;

/* ---- Lines and numbers ---- */

static bool is_separator(char c) { return is_blank(c) || c == ',' || c == '(' || c == ')' || c == '{' || c == '}'; }

/* The next token of the line without taking it: empty at the end, or at a comment. "3=mDIM" is two tokens. */
static Span peek_token(const SdpaReader *r)
{
    const char *begin = r->rest.start, *limit = begin + r->rest.length;
    while (begin < limit && is_separator(*begin)) begin++;
    const char *end = begin;
    if (begin < limit && *begin != '*' && *begin != '"')
        for (end++; end < limit && !is_separator(*end) && *end != '=';) end++;
    return (Span){begin, (size_t)(end - begin)};
}

static Span take_token(SdpaReader *r)
{
    Span token = peek_token(r);
    size_t taken = (size_t)(token.start - r->rest.start) + token.length;
    r->rest = (Span){r->rest.start + taken, r->rest.length - taken};
    return token;
}

/* Moves on until the line has a token. False at the end of the file. */
static bool seek_token(SdpaReader *r)
{
    while (!peek_token(r).length) {
        if (!r->text.length) return false;
        r->rest = take_line(&r->text);
        r->line++;
        if (span_is(span_trim(r->rest), "*INTEGER")) r->model->integer_line = r->line;
    }
    return true;
}

static bool expect_token(SdpaReader *r, const char *what)
{
    return seek_token(r) || refuse(r->diagnostics, r->line, "the file ends before %s: is it cut short?", what);
}

static bool take_integer(SdpaReader *r, const char *what, int low, int high, int *integer)
{
    Span token = take_token(r);
    double value;
    if (!parse_number(token, &value) || value != floor(value) || value < low || value > high)
        return refuse(r->diagnostics, r->line, "%s must be a whole number from %d to %d, not '%.*s'", what, low, high,
                      SHOWN(token));
    *integer = (int)value;
    return true;
}

static bool take_value(SdpaReader *r, double *value)
{
    Span token = take_token(r);
    if (!parse_number(token, value)) return refuse_number(r->diagnostics, r->line, token);
    return fits_real(*value) || refuse(r->diagnostics, r->line, "'%.*s' is too large", SHOWN(token));
}

/* A line of the header may end in a remark, such as "= mDIM", but not in one number more. */
static bool end_header_line(SdpaReader *r, const char *what)
{
    Span token = peek_token(r);
    r->rest.length = 0;
    if (!token.length || !strchr("+-.0123456789", token.start[0])) return true;
    return refuse(r->diagnostics, r->line, "unexpected '%.*s' after %s: the header's counts do not match", SHOWN(token),
                  what);
}

/* ---- The header ---- */

/* Each thing counted takes two bytes at least, which bounds what is allocated for them by the file's own size. */
static bool read_count(SdpaReader *r, const char *what, ippmm_int *count)
{
    int value = 0;
    if (!expect_token(r, what) || !take_integer(r, what, 1, SDPA_MAX_ORDER, &value) || !end_header_line(r, what))
        return false;
    *count = value;
    if ((size_t)value <= (r->text.length + 1) / 2) return true;
    return refuse(r->diagnostics, r->line, "%s is %d, more than the file has room for: is it cut short?", what, value);
}

static bool read_block_sizes(SdpaReader *r)
{
    int blocks = (int)r->model->lmi.matrices.blocks;
    ippmm_int *sizes = array_new(blocks, sizeof *sizes);
    r->model->lmi.matrices.sizes = sizes;
    r->offsets = array_new(blocks + 1, sizeof *r->offsets);
    if (!sizes || !r->offsets) return refuse_memory(r->diagnostics);

    double numbers = 0;
    for (int b = 0, size = 0; b < blocks; b++) {
        if (!expect_token(r, "the last block's size")) return false;
        if (!take_integer(r, "a block's size", -SDPA_MAX_ORDER, SDPA_MAX_ORDER, &size)) return false;
        if (!size) return refuse(r->diagnostics, r->line, "block %d has size 0", b + 1);
        sizes[b] = size;
        r->offsets[b + 1] = r->offsets[b] + abs(size);
        numbers += size < 0 ? -size : (double)size * size;
        if (r->offsets[b + 1] > SDPA_MAX_ORDER || numbers > SDPA_MAX_NUMBERS)
            return refuse(r->diagnostics, r->line,
                          "the blocks are too large: the limits are %d rows and %d numbers in all", SDPA_MAX_ORDER,
                          SDPA_MAX_NUMBERS);
    }
    return end_header_line(r, "the last block's size");
}

static bool read_costs(SdpaReader *r)
{
    int n = (int)r->model->lmi.n;
    ippmm_real *c = array_new(n, sizeof *c);
    r->model->lmi.c = c;
    if (!c) return refuse_memory(r->diagnostics);
    for (int k = 0; k < n; k++) {
        double value;
        if (!expect_token(r, "the objective's last coefficient") || !take_value(r, &value)) return false;
        c[k] = (ippmm_real)value;
    }
    return end_header_line(r, "the objective's last coefficient");
}

/* ---- The entries ---- */

static bool check_entry_shape(const SdpaReader *r)
{
    SdpaReader ahead = *r;
    int count = 0;
    while (take_token(&ahead).length) count++;
    if (count == 5) return true;
    bool dense = !r->entries.count && memchr(r->rest.start, '{', r->rest.length);
    return refuse(r->diagnostics, r->line, "expected matrix, block, row, column and value, but found %d field%s%s",
                  count, count == 1 ? "" : "s", dense ? "; dense SDPA format is not supported" : "");
}

static bool read_entry(SdpaReader *r)
{
    const ippmm_lmi *lmi = &r->model->lmi;
    int matrix = 0, block = 0, i = 0, j = 0;
    double value;
    if (!check_entry_shape(r) || !take_integer(r, "the matrix", 0, (int)lmi->n, &matrix) ||
        !take_integer(r, "the block", 1, (int)lmi->matrices.blocks, &block))
        return false;
    int offset = r->offsets[block - 1], order = r->offsets[block] - offset;
    if (!take_integer(r, "the row", 1, order, &i) || !take_integer(r, "the column", 1, order, &j) ||
        !take_value(r, &value))
        return false;
    if (i != j && lmi->matrices.sizes[block - 1] < 0)
        return refuse(r->diagnostics, r->line, "block %d is diagonal, so it has no entry (%d, %d)", block, i, j);
    Entry entry = {matrix, offset + (i < j ? i : j) - 1, offset + (i < j ? j : i) - 1, r->line, value};
    return entries_add(&r->entries, entry) || refuse_memory(r->diagnostics);
}

/* The format has no end mark. A last matrix without entries is the one sign of a file cut between lines. */
static bool read_entries(SdpaReader *r)
{
    int last = (int)r->model->lmi.n;
    bool complete = false;
    while (seek_token(r)) {
        if (!read_entry(r)) return false;
        if (r->entries.items[r->entries.count - 1].matrix == last) complete = true;
    }
    return complete || refuse(r->diagnostics, r->line, "matrix %d has no entries: is the file cut short?", last);
}

static bool store_entries(SdpaReader *r)
{
    if (!entries_sort(&r->entries)) return refuse_memory(r->diagnostics);
    const Entry *repeat = entries_first_repeat(&r->entries);
    if (repeat)
        return refuse(r->diagnostics, repeat->line,
                      "duplicate of the entry on line %d; list each entry once, in one triangle", repeat[-1].line);

    ippmm_entry *stored = array_new(r->entries.count, sizeof *stored);
    if (!stored) return refuse_memory(r->diagnostics);
    for (int k = 0, block = 0; k < r->entries.count; k++) {
        const Entry *e = &r->entries.items[k];
        while (e->column >= r->offsets[block + 1]) block++;
        stored[k] = (ippmm_entry){e->matrix, block, e->row - r->offsets[block], e->column - r->offsets[block],
                                  (ippmm_real)(e->matrix ? e->value : -e->value)};
    }
    r->model->lmi.matrices.entries = stored;
    r->model->lmi.matrices.count = r->entries.count;
    return true;
}

bool sdpa_read(Span text, SdpaModel *model, Diagnostics *diagnostics)
{
    SdpaReader r = {.model = model, .diagnostics = diagnostics, .text = text, .rest = {"", 0}};
    *model = (SdpaModel){.integer_line = 0};
    *diagnostics = (Diagnostics){.warning_count = 0};
    bool read = read_count(&r, "the number of variables", &model->lmi.n) &&
                read_count(&r, "the number of blocks", &model->lmi.matrices.blocks) && read_block_sizes(&r) &&
                read_costs(&r) && read_entries(&r) && store_entries(&r);
    free(r.offsets);
    free(r.entries.items);
    if (!read) sdpa_free(model);
    return read;
}

void sdpa_free(SdpaModel *model)
{
    free((void *)model->lmi.c);
    free((void *)model->lmi.matrices.sizes);
    free((void *)model->lmi.matrices.entries);
    *model = (SdpaModel){.integer_line = 0};
}
