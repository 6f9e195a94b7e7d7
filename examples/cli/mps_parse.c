#include "mps_parse.h"

#include <math.h>
#include <string.h>

#include "array.h"

typedef enum {
    SECTION_NONE,
    SECTION_NAME,
    SECTION_OBJSENSE,
    SECTION_OBJNAME,
    SECTION_ROWS,
    SECTION_COLUMNS,
    SECTION_RHS,
    SECTION_RANGES,
    SECTION_BOUNDS,
    SECTION_QUADOBJ,
    SECTION_QSECTION,
    SECTION_QMATRIX,
    SECTION_ENDATA,
    SECTION_UNSUPPORTED
} Section;

typedef struct {
    const char *keyword;
    Section section;
    const char *feature; /* of an unsupported section */
} Heading;

static const Heading headings[] = {
    {"NAME", SECTION_NAME, NULL},
    {"OBJSENSE", SECTION_OBJSENSE, NULL},
    {"OBJSENS", SECTION_OBJSENSE, NULL},
    {"OBJNAME", SECTION_OBJNAME, NULL},
    {"ROWS", SECTION_ROWS, NULL},
    {"COLUMNS", SECTION_COLUMNS, NULL},
    {"RHS", SECTION_RHS, NULL},
    {"RANGES", SECTION_RANGES, NULL},
    {"BOUNDS", SECTION_BOUNDS, NULL},
    {"QUADOBJ", SECTION_QUADOBJ, NULL},
    {"QSECTION", SECTION_QSECTION, NULL},
    {"QMATRIX", SECTION_QMATRIX, NULL},
    {"ENDATA", SECTION_ENDATA, NULL},
    {"SOS", SECTION_UNSUPPORTED, "special ordered sets"},
    {"SETS", SECTION_UNSUPPORTED, "special ordered sets"},
    {"QCMATRIX", SECTION_UNSUPPORTED, "quadratic constraints"},
    {"CSECTION", SECTION_UNSUPPORTED, "cone constraints"},
    {"INDICATORS", SECTION_UNSUPPORTED, "indicator constraints"},
    {"GENCONS", SECTION_UNSUPPORTED, "general constraints"},
    {"PWLOBJ", SECTION_UNSUPPORTED, "piecewise-linear objectives"},
    {"LAZYCONS", SECTION_UNSUPPORTED, "lazy constraints"},
    {"USERCUTS", SECTION_UNSUPPORTED, "user cuts"},
};

enum {
    MAX_FIELDS = 6,
    FIXED_COLUMN_OFFSET = 14, /* of a bound's column in a line of fixed columns */
    LATE_COLUMNS_NAMED = 3    /* the rest share one warning, which leaves room for warnings of other kinds */
};

/* Fields lie in fixed columns, or blanks separate them. A late column is one that BOUNDS or Q has, but not COLUMNS. */
typedef enum { READ_FIXED, READ_FREE, READ_FIXED_WITH_LATE_COLUMNS } Reading;

/* RHS, RANGES and BOUNDS may each hold several sets, of which the first counts. A blank name is a name like any. */
typedef struct {
    bool begun;
    Span first, current;
} SetChoice;

typedef struct {
    MpsFile *file;
    Diagnostics *diagnostics;
    Reading reading;
    int line, count;
    Span fields[MAX_FIELDS];
    Section section;
    unsigned seen; /* a bit for each section */
    SetChoice sets[SECTION_BOUNDS - SECTION_RHS + 1];
    Span objective_name;
    int sense_line, objective_line;
    int pulp_line, glpk_line; /* of comments that show who wrote the file */
    int column;               /* of the last line of COLUMNS, or -1 */
    bool integer;
    int late_columns, unnamed_late_line; /* the line of the first that gets no warning of its own */
    bool warned_after_end;
} MpsParser;

#define REFUSE(p, ...) refuse((p)->diagnostics, (p)->line, __VA_ARGS__)

/* ---- Fields ---- */

static bool is_column(const MpsParser *p, Span name) { return names_find(&p->file->column_names, name) >= 0; }

static bool is_row_or_column(const MpsParser *p, Span name)
{
    return names_find(&p->file->row_names, name) >= 0 || is_column(p, name);
}

/* From the third field on, a dollar sign starts a comment, unless the field is a name. */
static bool starts_comment(const MpsParser *p, Span field)
{
    return p->count >= 2 && field.start[0] == '$' && !is_row_or_column(p, field);
}

/* One field too many is kept, which is enough for every section to notice. */
static void split_free(MpsParser *p, Span line)
{
    for (p->count = 0; p->count < MAX_FIELDS;) {
        Span field = take_word(&line);
        if (!field.length || starts_comment(p, field)) return;
        p->fields[p->count++] = field;
    }
}

/* The next `width` characters of UTF-8, trimmed. */
static Span take_columns(Span *rest, size_t width)
{
    Span field = {rest->start, 0};
    for (; width && field.length < rest->length; width--) {
        bool leads = (field.start[field.length++] & 0xC0) == 0xC0;
        while (leads && field.length < rest->length && (field.start[field.length] & 0xC0) == 0x80) field.length++;
    }
    *rest = (Span){rest->start + field.length, rest->length - field.length};
    return span_trim(field);
}

/* Fields start in columns 2, 5, 15, 25, 40 and 50. Blank ones are dropped, but for the name that leads a line of
   COLUMNS: a blank there repeats the last. */
static bool split_fixed(MpsParser *p, Span line)
{
    static const size_t gaps[MAX_FIELDS] = {1, 1, 2, 2, 1, 2}, widths[MAX_FIELDS] = {2, 8, 8, 14, 8, SIZE_MAX};
    bool fits = !memchr(line.start, '\t', line.length);
    p->count = 0;
    for (int k = 0; k < MAX_FIELDS && fits; k++) {
        fits = !take_columns(&line, gaps[k]).length;
        Span field = take_columns(&line, widths[k]);
        if (field.length && starts_comment(p, field)) break;
        if (field.length || (k == 1 && p->section == SECTION_COLUMNS)) p->fields[p->count++] = field;
    }
    return fits || REFUSE(p, "the fields are not in the fixed columns that the lines above keep to");
}

static bool refuse_fields(MpsParser *p, const char *expected)
{
    return REFUSE(p, "expected %s, but found %s%d field%s", expected, p->count == MAX_FIELDS ? "at least " : "",
                  p->count, p->count == 1 ? "" : "s");
}

static bool read_limit(MpsParser *p, Span word, double *value)
{
    return parse_number(word, value) || refuse_number(p->diagnostics, p->line, word);
}

static bool read_coefficient(MpsParser *p, Span word, double *value)
{
    return read_limit(p, word, value) && (fits_real(*value) || REFUSE(p, "'%.*s' is too large", SHOWN(word)));
}

static bool find_row(MpsParser *p, Span name, int *row)
{
    *row = names_find(&p->file->row_names, name);
    return *row >= 0 || REFUSE(p, "unknown row '%.*s': it is not in ROWS", SHOWN(name));
}

static bool add_column(MpsParser *p, Span name, int *column)
{
    MpsFile *file = p->file;
    *column = file->column_names.count;
    MpsColumn *columns = array_reserve(file->columns, &file->column_capacity, (size_t)*column + 1, sizeof *columns);
    if (columns) file->columns = columns;
    if (!columns || !names_add(&file->column_names, name)) return refuse_memory(p->diagnostics);
    columns[*column] = (MpsColumn){.integer_line = 0};
    return true;
}

/* HiGHS leaves a column of Q out of COLUMNS if it has no cost and is in no row. A mistyped name looks the same. */
static bool find_or_add_column(MpsParser *p, Span name, int *column)
{
    *column = names_find(&p->file->column_names, name);
    if (*column >= 0) return true;
    if (p->reading == READ_FIXED) return REFUSE(p, "unknown column '%.*s': it is not in COLUMNS", SHOWN(name));
    if (p->late_columns++ < LATE_COLUMNS_NAMED)
        add_warning(p->diagnostics, p->line, "column '%.*s' is not in COLUMNS; it is taken as a new column",
                    SHOWN(name));
    else if (!p->unnamed_late_line) p->unnamed_late_line = p->line;
    return add_column(p, name, column);
}

static void warn_of_other_late_columns(MpsParser *p)
{
    if (!p->unnamed_late_line) return;
    add_warning(p->diagnostics, p->unnamed_late_line,
                "more columns from here on are not in COLUMNS; %d in all are taken as new columns", p->late_columns);
}

static void warn_of_ignored_set(MpsParser *p, Span name, Span first)
{
    if (!name.length)
        add_warning(p->diagnostics, p->line,
                    "the set without a name is ignored: only the first, '%.*s', counts; to add to it, repeat its name",
                    SHOWN(first));
    else if (!first.length)
        add_warning(p->diagnostics, p->line, "the set '%.*s' is ignored: only the first, which has no name, counts",
                    SHOWN(name));
    else
        add_warning(p->diagnostics, p->line, "the set '%.*s' is ignored: only the first, '%.*s', counts", SHOWN(name),
                    SHOWN(first));
}

/* Whether a line counts. Unless it is `named`, the field is not the set's name, which is blank. */
static bool in_first_set(MpsParser *p, bool named, Span field)
{
    SetChoice *set = &p->sets[p->section - SECTION_RHS];
    Span name = named ? field : span_of("");
    if (!set->begun) *set = (SetChoice){true, name, name};
    bool counts = span_equal(name, set->first);
    if (!counts && !span_equal(name, set->current)) warn_of_ignored_set(p, name, set->first);
    set->current = name;
    return counts;
}

/* ---- The objective and ROWS ---- */

static bool read_sense(MpsParser *p, Span word)
{
    if (p->sense_line) return REFUSE(p, "unexpected '%.*s' after the objective's sense", SHOWN(word));
    p->sense_line = p->line;
    p->file->maximize = span_is(word, "MAX") || span_is(word, "MAXIMIZE") || span_is(word, "MAXIMISE");
    if (p->file->maximize || span_is(word, "MIN") || span_is(word, "MINIMIZE") || span_is(word, "MINIMISE"))
        return true;
    return REFUSE(p, "OBJSENSE must be MIN or MAX, not '%.*s'", SHOWN(word));
}

static bool read_objective_name(MpsParser *p, Span name)
{
    if (p->objective_line) return REFUSE(p, "unexpected '%.*s' after the objective's name", SHOWN(name));
    p->objective_line = p->line;
    p->objective_name = name;
    return true;
}

static bool apply_objective_name(MpsParser *p)
{
    if (!p->objective_line) return true;
    int row = p->file->objective = names_find(&p->file->row_names, p->objective_name);
    if (row >= 0 && p->file->rows[row].type == 'N') return true;
    return refuse(p->diagnostics, p->objective_line, "OBJNAME '%.*s' is not an N row", SHOWN(p->objective_name));
}

/* The type's capital letter, or NULL. */
static const char *row_type(Span word)
{
    static const char types[] = {'N', 'E', 'L', 'G'};
    return word.length == 1 ? memchr(types, word.start[0] & ~0x20, sizeof types) : NULL;
}

static bool read_row(MpsParser *p)
{
    MpsFile *file = p->file;
    if (p->count != 2) return refuse_fields(p, "a row's type and name");
    Span name = p->fields[1];
    const char *type = row_type(p->fields[0]);
    if (!type) return REFUSE(p, "unknown row type '%.*s': it must be N, E, L or G", SHOWN(p->fields[0]));
    if (names_find(&file->row_names, name) >= 0) return REFUSE(p, "duplicate row name '%.*s'", SHOWN(name));

    int row = file->row_names.count;
    MpsRow *rows = array_reserve(file->rows, &file->row_capacity, (size_t)row + 1, sizeof *rows);
    if (rows) file->rows = rows;
    if (!rows || !names_add(&file->row_names, name)) return refuse_memory(p->diagnostics);
    rows[row] = (MpsRow){.type = *type};
    if (*type == 'N' && file->objective < 0) file->objective = row;
    return true;
}

/* ---- COLUMNS ---- */

static bool read_marker(MpsParser *p, Span kind)
{
    p->integer = span_is(kind, "'INTORG'");
    if (p->integer || span_is(kind, "'INTEND'")) return true;
    return REFUSE(p, "the marker %.*s is not supported: only 'INTORG' and 'INTEND' are", SHOWN(kind));
}

static bool select_column(MpsParser *p, Span name)
{
    MpsFile *file = p->file;
    if (p->column >= 0 && (!name.length || span_equal(name, names_get(&file->column_names, p->column)))) return true;
    if (!name.length) return REFUSE(p, "the first column has no name");
    p->column = names_find(&file->column_names, name);
    if (p->column < 0) return add_column(p, name, &p->column);
    add_warning(p->diagnostics, p->line, "column '%.*s' appears again after others; it is taken as one column",
                SHOWN(name));
    return true;
}

static void mark_integer(MpsParser *p, int column)
{
    if (!p->file->columns[column].integer_line) p->file->columns[column].integer_line = p->line;
}

static bool read_column(MpsParser *p)
{
    if (p->count >= 3 && span_is(p->fields[p->count - 2], "'MARKER'")) return read_marker(p, p->fields[p->count - 1]);
    if (p->count != 3 && p->count != 5) return refuse_fields(p, "a column, then one or two pairs of row and value");
    if (!select_column(p, p->fields[0])) return false;
    if (p->integer) mark_integer(p, p->column);
    for (int k = 1; k < p->count; k += 2) {
        Entry entry = {.column = p->column, .line = p->line};
        if (!find_row(p, p->fields[k], &entry.row) || !read_coefficient(p, p->fields[k + 1], &entry.value))
            return false;
        if (!entries_add(&p->file->linear, entry)) return refuse_memory(p->diagnostics);
    }
    return true;
}

/* ---- RHS, RANGES and BOUNDS ---- */

static bool read_row_values(MpsParser *p)
{
    if (p->count < 2 || p->count > 5) return refuse_fields(p, "a set's name, then one or two pairs of row and value");
    int named = p->count % 2;
    bool counts = in_first_set(p, named, p->fields[0]), is_rhs = p->section == SECTION_RHS;
    for (int k = named; k < p->count; k += 2) {
        int row;
        double value;
        if (!find_row(p, p->fields[k], &row) || !read_limit(p, p->fields[k + 1], &value)) return false;
        if (!counts) continue;
        Given *given = is_rhs ? &p->file->rows[row].rhs : &p->file->rows[row].range;
        if (given->line)
            return REFUSE(p, "duplicate %s for row '%.*s': the first is on line %d",
                          is_rhs ? "right-hand side" : "range", SHOWN(p->fields[k]), given->line);
        *given = (Given){value, p->line};
    }
    return true;
}

typedef enum { SIDE_KEPT, SIDE_VALUE, SIDE_ABSENT, SIDE_BINARY } SideRule;

typedef struct {
    const char *keyword;
    SideRule lower, upper;
    bool integer;
} BoundType;

static const BoundType *find_bound_type(Span word)
{
    static const BoundType types[] = {
        {"UP", SIDE_KEPT, SIDE_VALUE, false},   {"LO", SIDE_VALUE, SIDE_KEPT, false},
        {"FX", SIDE_VALUE, SIDE_VALUE, false},  {"FR", SIDE_ABSENT, SIDE_ABSENT, false},
        {"MI", SIDE_ABSENT, SIDE_KEPT, false},  {"PL", SIDE_KEPT, SIDE_ABSENT, false},
        {"BV", SIDE_BINARY, SIDE_BINARY, true}, {"LI", SIDE_VALUE, SIDE_KEPT, true},
        {"UI", SIDE_KEPT, SIDE_VALUE, true},
    };
    for (size_t k = 0; k < sizeof types / sizeof *types; k++)
        if (span_is(word, types[k].keyword)) return &types[k];
    return NULL;
}

static void set_side(MpsParser *p, int column, bool upper, SideRule rule, double value)
{
    Given *side = upper ? &p->file->columns[column].upper : &p->file->columns[column].lower;
    if (rule == SIDE_KEPT) return;
    if (rule == SIDE_ABSENT) value = upper ? HUGE_VAL : -HUGE_VAL;
    if (rule == SIDE_BINARY) value = upper ? 1 : 0;
    if (side->line && side->value != value && fabs(side->value) < HUGE_VAL) {
        Span name = names_get(&p->file->column_names, column);
        add_warning(p->diagnostics, p->line, "this replaces the %s bound of '%.*s' from line %d",
                    upper ? "upper" : "lower", SHOWN(name), side->line);
    }
    *side = (Given){value, p->line};
}

/* The set's name may be missing, and a type that needs no value may have one all the same. So the two fields after a
   type are a set and a column, or a column and a value. The column may be new, and its name may be a number. */
static bool names_bound_set(const MpsParser *p, Span line, bool needs_value)
{
    if (p->count == 4) return true;
    const SetChoice *set = &p->sets[SECTION_BOUNDS - SECTION_RHS];
    Span first = p->fields[1];
    bool repeats_set = span_equal(first, set->current) && !is_column(p, first);
    if (p->count == 2 || repeats_set) return repeats_set;

    Span second = p->fields[2];
    double value;
    if (!parse_number(second, &value)) return !needs_value || !is_column(p, first);
    if (needs_value) return false;
    bool set_looks_blank = set->begun ? !set->current.length : first.start - line.start == FIXED_COLUMN_OFFSET;
    if (is_column(p, first) != is_column(p, second)) return is_column(p, second);
    return !set_looks_blank;
}

static bool read_bound(MpsParser *p, Span line)
{
    const BoundType *type = find_bound_type(p->fields[0]);
    if (span_is(p->fields[0], "SC") || span_is(p->fields[0], "SI"))
        return REFUSE(p, "semi-continuous variables (bound type %.*s) are not supported", SHOWN(p->fields[0]));
    if (!type) return REFUSE(p, "unknown bound type '%.*s'", SHOWN(p->fields[0]));
    if (p->count < 2 || p->count > 4) return refuse_fields(p, "a bound's type, set, column and value");

    bool needs_value = type->lower == SIDE_VALUE || type->upper == SIDE_VALUE;
    int named = names_bound_set(p, line, needs_value), column;
    if (p->count == 1 + named) return REFUSE(p, "the %s bound has a set's name but no column", type->keyword);
    Span name = p->fields[1 + named];
    double value = 0;
    if (p->count > 2 + named) {
        if (!read_limit(p, p->fields[2 + named], &value)) return false;
    } else if (needs_value) {
        return REFUSE(p, "the %s bound of '%.*s' has no value", type->keyword, SHOWN(name));
    }
    bool counts = in_first_set(p, named, p->fields[1]);
    if (!counts && p->reading != READ_FIXED) return true; /* an ignored set adds no column */
    if (!find_or_add_column(p, name, &column)) return false;
    if (!counts) return true;
    set_side(p, column, false, type->lower, value);
    set_side(p, column, true, type->upper, value);
    if (type->integer) mark_integer(p, column);
    return true;
}

/* ---- QUADOBJ, QSECTION and QMATRIX ---- */

static bool read_quadratic(MpsParser *p)
{
    int i, j;
    double value;
    if (p->count != 3 && p->count != 5) return refuse_fields(p, "two columns and a value");
    if (!find_or_add_column(p, p->fields[0], &i)) return false;
    for (int k = 1; k < p->count; k += 2) {
        if (!find_or_add_column(p, p->fields[k], &j) || !read_coefficient(p, p->fields[k + 1], &value)) return false;
        int matrix = p->section != SECTION_QMATRIX || i == j ? Q_TRIANGLE : i < j ? Q_FULL_UPPER : Q_FULL_LOWER;
        Entry entry = {matrix, i < j ? i : j, i < j ? j : i, p->line, value};
        if (!entries_add(&p->file->quadratic, entry)) return refuse_memory(p->diagnostics);
    }
    return true;
}

static bool check_quadratic_row(MpsParser *p, Span name)
{
    int row;
    if (!find_row(p, name, &row)) return false;
    return row == p->file->objective || REFUSE(p, "quadratic constraints (QSECTION of a row) are not supported");
}

/* ---- Sections ---- */

static bool has_seen(const MpsParser *p, Section section) { return p->seen >> section & 1; }

/* Free files may indent headings and need not indent data, so the words decide: "RHS R1 5" is data. */
static const Heading *find_heading(const MpsParser *p, Span line)
{
    bool indented = is_blank(line.start[0]);
    Span first = take_word(&line), second = take_word(&line), third = take_word(&line);
    if (indented && second.length && has_seen(p, SECTION_ROWS)) return NULL;
    if (indented && p->section == SECTION_OBJNAME && !p->objective_line) return NULL;
    for (const Heading *h = headings; h < headings + sizeof headings / sizeof *headings; h++) {
        if (!span_is(first, h->keyword)) continue;
        bool is_heading = !third.length || h->section == SECTION_UNSUPPORTED || h->section == SECTION_QSECTION;
        return is_heading || !has_seen(p, SECTION_ROWS) ? h : NULL;
    }
    return NULL;
}

static bool check_order(MpsParser *p, const Heading *heading)
{
    Section section = heading->section;
    if (section == SECTION_UNSUPPORTED)
        return REFUSE(p, "%s (section %s) are not supported", heading->feature, heading->keyword);
    if (p->section == SECTION_OBJSENSE && !p->sense_line) return REFUSE(p, "expected MIN or MAX after OBJSENSE");
    if (p->section == SECTION_OBJNAME && !p->objective_line) return REFUSE(p, "expected a row's name after OBJNAME");
    if (has_seen(p, section)) return REFUSE(p, "a second %s section", heading->keyword);
    if (section == SECTION_OBJNAME && has_seen(p, SECTION_COLUMNS)) return REFUSE(p, "OBJNAME must precede COLUMNS");
    if (section > SECTION_ROWS && !has_seen(p, SECTION_ROWS))
        return REFUSE(p, "expected ROWS before %s", heading->keyword);
    if (section > SECTION_COLUMNS && !has_seen(p, SECTION_COLUMNS))
        return REFUSE(p, "expected COLUMNS before %s", heading->keyword);
    return true;
}

static bool begin_section(MpsParser *p, const Heading *heading, Span line)
{
    if (!check_order(p, heading)) return false;
    p->section = heading->section;
    p->seen |= 1U << p->section;
    if (p->section == SECTION_COLUMNS && !apply_objective_name(p)) return false;
    (void)take_word(&line);
    Span rest = span_trim(line);
    if (!rest.length) return true;
    switch (p->section) {
    case SECTION_NAME: p->file->name = take_word(&rest); return true;
    case SECTION_OBJSENSE: return read_sense(p, rest);
    case SECTION_OBJNAME: return read_objective_name(p, rest);
    case SECTION_QSECTION: return check_quadratic_row(p, rest);
    default: return REFUSE(p, "unexpected '%.*s' after %s", SHOWN(rest), heading->keyword);
    }
}

static bool read_data(MpsParser *p, Span line)
{
    Span text = span_trim(line);
    if (p->section == SECTION_OBJSENSE) return read_sense(p, text);
    if (p->section == SECTION_OBJNAME) return read_objective_name(p, text);
    if (p->section < SECTION_ROWS)
        return REFUSE(p, "expected the ROWS section of an MPS file, but found '%.*s'", SHOWN(text));

    split_free(p, line);
    if (p->count == 1 && !is_blank(line.start[0])) return REFUSE(p, "unknown section '%.*s'", SHOWN(text));
    if (p->reading != READ_FREE && !split_fixed(p, line)) return false;
    switch (p->section) {
    case SECTION_ROWS: return read_row(p);
    case SECTION_COLUMNS: return read_column(p);
    case SECTION_RHS:
    case SECTION_RANGES: return read_row_values(p);
    case SECTION_BOUNDS: return read_bound(p, line);
    default: return read_quadratic(p);
    }
}

/* PuLP keeps the sense in a comment, and GLPK gives the constant the other sign. Other readers do not follow them. */
static void note_writer(MpsParser *p, Span comment)
{
    if (span_is(comment, "*SENSE:MAXIMIZE")) p->pulp_line = p->line;
    if (span_is(comment, "* FORMAT:     FIXED MPS") || span_is(comment, "* FORMAT:     FREE MPS"))
        p->glpk_line = p->line;
}

static void warn_of_writer(MpsParser *p)
{
    const Given *constant = p->file->objective < 0 ? NULL : &p->file->rows[p->file->objective].rhs;
    if (p->pulp_line && !p->sense_line)
        add_warning(p->diagnostics, p->pulp_line, "a comment cannot set the sense; to maximise, add OBJSENSE MAX");
    if (p->glpk_line && constant && constant->value != 0)
        add_warning(p->diagnostics, constant->line,
                    "the objective's constant is %.15g; GLPK takes it with the other sign", -constant->value);
}

/* The shapes of data: a row's type and name, a bound, or a number that ends an indented line or follows a name. */
static bool resembles_data(MpsParser *p, Span line)
{
    split_free(p, line);
    if (p->count < 2) return false;
    if (p->count == 2 && row_type(p->fields[0])) return true;
    if (p->count <= 4 && find_bound_type(p->fields[0])) return true;
    double value;
    if (!parse_number(p->fields[p->count - 1], &value)) return false;
    return is_blank(line.start[0]) || is_row_or_column(p, p->fields[p->count - 2]);
}

/* Notes may follow ENDATA. So may the rest of a model that it ends too early, or a second model. */
static void skip_note(MpsParser *p, Span line)
{
    if (p->warned_after_end || !(find_heading(p, line) || resembles_data(p, line))) return;
    p->warned_after_end = true;
    Span text = span_trim(line);
    add_warning(p->diagnostics, p->line, "'%.*s' looks like part of a model, but all that follows ENDATA is ignored",
                SHOWN(text));
}

static bool read_mps_line(MpsParser *p, Span line)
{
    Span text = span_trim(line);
    if (!text.length) return true;
    bool may_be_name = text.start != line.start && p->section > SECTION_ROWS && text.length > 1;
    if (text.start[0] == '*' && (!may_be_name || is_blank(text.start[1]))) {
        note_writer(p, text);
        return true;
    }
    if (p->section == SECTION_ENDATA) {
        skip_note(p, line);
        return true;
    }
    const Heading *heading = find_heading(p, line);
    return heading ? begin_section(p, heading, line) : read_data(p, line);
}

static bool read_mps_lines(MpsParser *p, Span text)
{
    while (text.length) {
        p->line++;
        if (!read_mps_line(p, take_line(&text))) return false;
    }
    if (p->section != SECTION_ENDATA) return REFUSE(p, "the file ends without ENDATA: is it cut short?");
    warn_of_other_late_columns(p);
    warn_of_writer(p);
    return true;
}

static bool parse_as(Reading reading, Span text, MpsFile *file, Diagnostics *diagnostics, int *line_reached)
{
    MpsParser parser = {.file = file, .diagnostics = diagnostics, .reading = reading, .column = -1};
    *file = (MpsFile){.name = {"", 0}, .objective = -1};
    *diagnostics = (Diagnostics){.warning_count = 0};
    if (read_mps_lines(&parser, text)) return true;
    *line_reached = parser.line;
    mps_file_free(file);
    return false;
}

/* Nothing in a file says reliably whether it is fixed or free. The fixed reading is the stricter, so it goes first,
   but without late columns: it would take the free line " FR bnd x" for a bound on a new column, "bnd x".
   If all fail, the one that got furthest has found the real fault. An error without a line is a lack of memory. */
bool mps_parse(Span text, MpsFile *file, Diagnostics *diagnostics)
{
    int fixed_line = 0, free_line = 0;
    if (parse_as(READ_FIXED, text, file, diagnostics, &fixed_line)) return true;
    if (!diagnostics->error.line) return false;
    if (parse_as(READ_FREE, text, file, diagnostics, &free_line)) return true;
    Message free_error = diagnostics->error;
    if (!free_error.line) return false;
    if (parse_as(READ_FIXED_WITH_LATE_COLUMNS, text, file, diagnostics, &fixed_line)) return true;
    if (diagnostics->error.line && free_line >= fixed_line) diagnostics->error = free_error;
    return false;
}

void mps_file_free(MpsFile *file)
{
    names_free(&file->row_names);
    names_free(&file->column_names);
    free(file->rows);
    free(file->columns);
    free(file->linear.items);
    free(file->quadratic.items);
    *file = (MpsFile){.objective = -1};
}
