#include "mps.h"

#include <math.h>
#include <string.h>

#include "array.h"
#include "mps_parse.h"

/* The two triangles of QMATRIX may differ by this much, relatively: the last digits of a computed matrix. */
#define SYMMETRY_TOLERANCE 1e-10

/* A magnitude from which a side is absent. It is not IPPMM_INFINITY, which single precision rounds upwards. */
#define ABSENT_FROM 1e20

typedef struct {
    MpsFile file;
    MpsModel *model;
    Diagnostics *diagnostics;
    double sign;     /* -1 for a maximisation */
    int *row_number; /* of each of the file's rows in the model, or -1 for an N row */
} MpsBuilder;

static double saturate(double side) { return fabs(side) >= ABSENT_FROM ? copysign(HUGE_VAL, side) : side; }

/* Stores two sides, unless no value lies between them. */
static bool store_sides(double low, double high, ippmm_real *lower, ippmm_real *upper)
{
    low = saturate(low);
    high = saturate(high);
    *lower = (ippmm_real)low;
    *upper = (ippmm_real)high;
    return low <= high && low < HUGE_VAL && high > -HUGE_VAL;
}

static bool store_row(const MpsRow *row, ippmm_real *lower, ippmm_real *upper)
{
    double rhs = row->rhs.value, width = row->range.line || row->type == 'E' ? fabs(row->range.value) : HUGE_VAL;
    bool reaches_down = row->type == 'L' || (row->type == 'E' && row->range.value < 0);
    if (reaches_down) return store_sides(width < HUGE_VAL ? rhs - width : -width, rhs, lower, upper);
    return store_sides(rhs, width < HUGE_VAL ? rhs + width : width, lower, upper);
}

static bool build_rows(MpsBuilder *b)
{
    const MpsFile *file = &b->file;
    ippmm_qp *qp = &b->model->qp;
    int count = file->row_names.count;
    ippmm_real *lower = array_new(count, sizeof *lower), *upper = array_new(count, sizeof *upper);
    qp->row_lower = lower;
    qp->row_upper = upper;
    b->row_number = array_new(count, sizeof *b->row_number);
    if (!lower || !upper || !b->row_number) return refuse_memory(b->diagnostics);

    for (int k = 0; k < count; k++) {
        const MpsRow *row = &file->rows[k];
        Span name = names_get(&file->row_names, k);
        int i = b->row_number[k] = row->type == 'N' ? -1 : (int)qp->m++;
        if (k == file->objective) {
            if (!fits_real(row->rhs.value))
                return refuse(b->diagnostics, row->rhs.line, "the objective's constant is too large");
            qp->constant = (ippmm_real)(0 - b->sign * row->rhs.value);
        }
        if (i < 0) continue;
        if (!names_add(&b->model->rows, name)) return refuse_memory(b->diagnostics);
        if (!store_row(row, &lower[i], &upper[i]))
            return refuse(b->diagnostics, row->rhs.line, "row '%.*s' cannot reach %g, which counts as infinite",
                          SHOWN(name), row->rhs.value);
    }
    return true;
}

static bool store_column(MpsBuilder *b, int j, ippmm_real *lower, ippmm_real *upper)
{
    const MpsColumn *column = &b->file.columns[j];
    Span name = names_get(&b->file.column_names, j);
    int line = column->lower.line > column->upper.line ? column->lower.line : column->upper.line;
    double low = column->lower.value, high = column->upper.line ? column->upper.value : HUGE_VAL;
    if (column->integer_line && !line) high = 1;
    if (high < 0 && !column->lower.line) {
        low = -HUGE_VAL;
        add_warning(b->diagnostics, line, "'%.*s' has a negative upper bound, so its lower bound is -infinity, not 0",
                    SHOWN(name));
    }
    if (store_sides(low, high, lower, upper)) return true;
    return refuse(b->diagnostics, line, "no value of '%.*s' lies between its lower bound %.15g and upper bound %.15g",
                  SHOWN(name), saturate(low), saturate(high));
}

static bool build_columns(MpsBuilder *b)
{
    MpsModel *model = b->model;
    int n = b->file.column_names.count;
    ippmm_real *lower = array_new(n, sizeof *lower), *upper = array_new(n, sizeof *upper);
    model->qp.n = n;
    model->qp.lower = lower;
    model->qp.upper = upper;
    if (!lower || !upper) return refuse_memory(b->diagnostics);
    for (int j = 0; j < n; j++) {
        if (!store_column(b, j, &lower[j], &upper[j])) return false;
        int line = b->file.columns[j].integer_line;
        if (line && !model->integers++) model->first_integer_line = line;
    }
    return true;
}

/* The entries are sorted. This fills the view itself, so that a program can read files without the library. */
static bool compress(MpsBuilder *b, const Entries *entries, ippmm_matrix *matrix)
{
    int n = b->file.column_names.count;
    ippmm_int *starts = array_new(n + 1, sizeof *starts), *rows = array_new(entries->count, sizeof *rows);
    ippmm_real *values = array_new(entries->count, sizeof *values);
    *matrix = (ippmm_matrix){.format = IPPMM_CSC, .rows = rows, .columns = starts, .values = values};
    if (!starts || !rows || !values) return refuse_memory(b->diagnostics);
    for (int k = 0; k < entries->count; k++) {
        starts[entries->items[k].column + 1]++;
        rows[k] = entries->items[k].row;
        values[k] = (ippmm_real)entries->items[k].value;
    }
    for (int j = 0; j < n; j++) starts[j + 1] += starts[j];
    return true;
}

static bool refuse_entry(MpsBuilder *b, const Entry *entry, const Names *rows, const char *cause)
{
    Span row = names_get(rows, entry->row), column = names_get(&b->file.column_names, entry->column);
    return refuse(b->diagnostics, entry->line, "the entry for '%.*s' and '%.*s' %s", SHOWN(column), SHOWN(row), cause);
}

static bool build_linear(MpsBuilder *b)
{
    Entries *entries = &b->file.linear;
    ippmm_real *c = array_new(b->file.column_names.count, sizeof *c);
    b->model->qp.c = c;
    if (!c || !entries_sort(entries)) return refuse_memory(b->diagnostics);
    const Entry *repeat = entries_first_repeat(entries);
    if (repeat) return refuse_entry(b, repeat, &b->file.row_names, "is a duplicate");

    int kept = 0;
    for (int k = 0; k < entries->count; k++) {
        Entry entry = entries->items[k];
        if (entry.row == b->file.objective) c[entry.column] = (ippmm_real)(b->sign * entry.value);
        entry.row = b->row_number[entry.row];
        if (entry.row >= 0) entries->items[kept++] = entry;
    }
    entries->count = kept;
    return compress(b, entries, &b->model->qp.A);
}

/* Why the `count` entries that share a place in Q's triangle cannot stand, or NULL. */
static const char *quadratic_fault(const Entry *group, int count)
{
    if (group->matrix == Q_TRIANGLE)
        return count == 1 ? NULL : "is a duplicate; QUADOBJ and QSECTION list one triangle of Q, and QMATRIX both";
    if (count == 1) return group->value == 0 ? NULL : "has no mirror image; QMATRIX lists both triangles of Q";
    if (count > 2 || group[0].matrix == group[1].matrix) return "is a duplicate";
    if (fabs(group[0].value - group[1].value) <= SYMMETRY_TOLERANCE * fabs(group[0].value)) return NULL;
    return "differs from its mirror image; QMATRIX must be symmetric";
}

static bool build_quadratic(MpsBuilder *b)
{
    Entries *entries = &b->file.quadratic;
    if (!entries_sort(entries)) return refuse_memory(b->diagnostics);
    int kept = 0;
    for (int k = 0, count; k < entries->count; k += count) {
        const Entry *group = &entries->items[k];
        for (count = 1; k + count < entries->count; count++)
            if (group[count].row != group->row || group[count].column != group->column) break;
        const char *fault = quadratic_fault(group, count);
        if (fault) return refuse_entry(b, &group[count - 1], &b->file.column_names, fault);
        Entry entry = *group;
        entry.value = b->sign * (entry.value + (group[count - 1].value - entry.value) / 2);
        entries->items[kept++] = entry;
    }
    entries->count = kept;
    return compress(b, entries, &b->model->qp.Q);
}

bool mps_read(Span text, MpsModel *model, Diagnostics *diagnostics)
{
    MpsBuilder b = {.model = model, .diagnostics = diagnostics};
    *model = (MpsModel){.maximize = false};
    if (!mps_parse(text, &b.file, diagnostics)) return false;
    model->maximize = b.file.maximize;
    b.sign = model->maximize ? -1 : 1;
    memcpy(model->name, b.file.name.start, (size_t)span_shown_length(b.file.name));

    bool built = build_rows(&b) && build_columns(&b) && build_linear(&b) && build_quadratic(&b);
    model->columns = b.file.column_names;
    b.file.column_names = (Names){0};
    free(b.row_number);
    mps_file_free(&b.file);
    if (!built) mps_free(model);
    return built;
}

void mps_free(MpsModel *model)
{
    const ippmm_qp *qp = &model->qp;
    const void *owned[] = {qp->Q.rows, qp->Q.columns, qp->Q.values,  qp->A.rows, qp->A.columns, qp->A.values,
                           qp->c,      qp->row_lower, qp->row_upper, qp->lower,  qp->upper};
    for (size_t k = 0; k < sizeof owned / sizeof *owned; k++) free((void *)owned[k]);
    names_free(&model->rows);
    names_free(&model->columns);
    *model = (MpsModel){.maximize = false};
}
