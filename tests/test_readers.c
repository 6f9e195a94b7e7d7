/* The command's readers of MPS, QPS and SDPA files. They need only the library's types. */
#include "ippmm.h"
#include "test.h"

#include <locale.h>

/* The readers allocate through these, so that each allocation can fail in turn and leaks show. */
static long live_blocks, allocations_left = -1;
static size_t largest_block;

static void *counted_realloc(void *block, size_t size)
{
    if (allocations_left >= 0 && allocations_left-- == 0) return NULL;
    if (size > largest_block) largest_block = size;
    live_blocks += !block;
    return realloc(block, size);
}

static void *counted_calloc(size_t count, size_t size)
{
    void *block = counted_realloc(NULL, count * size);
    return block ? memset(block, 0, count * size) : NULL;
}

static void counted_free(void *block)
{
    live_blocks -= block != NULL;
    free(block);
}

#define malloc(size) counted_realloc(NULL, size)
#define calloc counted_calloc
#define realloc counted_realloc
#define free counted_free

#include "readers.h"
#include "../examples/cli/plain.c"

#define INF HUGE_VAL

static Model last_model;
static Diagnostics said;
static const ippmm_qp *const last_qp = &last_model.mps.qp;

static bool load_bytes(const char *bytes, size_t size)
{
    model_free(&last_model);
    return read_bytes(bytes, size, &last_model, &said);
}

static bool load(const char *text)
{
    bool read = load_bytes(text, strlen(text));
    if (!read) printf("line %d: %s\n", said.error.line, said.error.text);
    return read;
}

static bool bytes_refused(const char *bytes, size_t size, int line, const char *cause)
{
    bool read = load_bytes(bytes, size);
    if (!read && said.error.line == line && strstr(said.error.text, cause)) return live_blocks == 0;
    printf("line %d: %s\n", said.error.line, read ? "accepted" : said.error.text);
    return false;
}

static bool refused(const char *text, int line, const char *cause)
{
    return bytes_refused(text, strlen(text), line, cause);
}

static bool warned(int line, const char *cause)
{
    return said.warning_count == 1 && said.warnings[0].line == line && strstr(said.warnings[0].text, cause);
}

/* The text with every `from` replaced. It lasts until the next call. */
static const char *replaced(const char *text, const char *from, const char *to)
{
    static char result[8192];
    size_t length = 0;
    CHECK(strstr(text, from));
    for (const char *hit; (hit = strstr(text, from)) != NULL; text = hit + strlen(from))
        length += (size_t)snprintf(result + length, sizeof result - length, "%.*s%s", (int)(hit - text), text, to);
    (void)snprintf(result + length, sizeof result - length, "%s", text);
    return result;
}

static bool equals(const ippmm_real *actual, const double *expected, int count)
{
    for (int k = 0; k < count; k++)
        if (actual[k] != (ippmm_real)expected[k]) return false;
    return true;
}

#define EQUALS(actual, ...) equals(actual, (const double[]){__VA_ARGS__}, COUNT(((const double[]){__VA_ARGS__})))

/* A matrix of the last QP, row by row. */
static const ippmm_real *as_dense(ippmm_matrix a)
{
    static ippmm_real dense[64];
    memset(dense, 0, sizeof dense);
    for (ippmm_int j = 0; j < last_qp->n; j++)
        for (ippmm_int k = a.columns[j]; k < a.columns[j + 1]; k++) dense[a.rows[k] * last_qp->n + j] += a.values[k];
    return dense;
}

/* ---- MPS ---- */

static const char qps[] = "NAME demo\n"          /* 1 */
                          "ROWS\n"               /* 2 */
                          " L cap\n"             /* 3 */
                          " N cost\n"            /* 4 */
                          " G need\n"            /* 5 */
                          "COLUMNS\n"            /* 6 */
                          " xa cost 1.5 cap 2\n" /* 7 */
                          " xa need 3\n"         /* 8 */
                          " xb need -4 cap 5\n"  /* 9 */
                          "RHS\n"                /* 10 */
                          " rhs cap 10 cost 7\n" /* 11 */
                          "RANGES\n"             /* 12 */
                          " rng need 6\n"        /* 13 */
                          "BOUNDS\n"             /* 14 */
                          " UP bnd xb 8\n"       /* 15 */
                          "QUADOBJ\n"            /* 16 */
                          " xa xa 9\n"           /* 17 */
                          " xb xa 0.5\n"         /* 18 */
                          "ENDATA\n";            /* 19 */

static bool is_the_qp(void)
{
    const ippmm_qp *qp = last_qp;
    return qp->n == 2 && qp->m == 2 && EQUALS(qp->c, 1.5, 0) && qp->constant == -7 &&
           EQUALS(as_dense(qp->A), 2, 5, 3, -4) && EQUALS(as_dense(qp->Q), 9, 0.5, 0, 0) &&
           EQUALS(qp->row_lower, -INF, 0) && EQUALS(qp->row_upper, 10, 6) && EQUALS(qp->lower, 0, 0) &&
           EQUALS(qp->upper, INF, 8);
}

static bool same_with(const char *from, const char *to) { return load(replaced(qps, from, to)) && is_the_qp(); }

static void a_free_file_gives_its_model_and_names(void)
{
    if (!CHECK(load(qps) && is_the_qp())) return;
    CHECK(!strcmp(last_model.mps.name, "demo") && !said.warning_count && !last_model.mps.integers);
    CHECK(span_is(names_get(&last_model.mps.rows, 1), "NEED") && span_is(names_get(&last_model.mps.columns, 1), "XB"));
}

static void fixed_columns_allow_blanks_in_names_and_blank_names(void)
{
    const char *fixed = "NAME          demo  (and more words)\n"
                        "ROWS\n L  cap 1\n N  cost\n  G need\n"
                        "COLUMNS\n"
                        "    x a       cost               1.5   cap 1               2.\n"
                        "              need                3.   $ the same column\n"
                        "    x b       need               -4.   cap 1               5.\n"
                        "RHS\n"
                        "    RHS 1     cap 1              10.   cost                7.\n"
                        "RANGES\n"
                        "              need                6.\n"
                        "BOUNDS\n"
                        " UP           x b                 8.\n"
                        "QUADOBJ\n"
                        "    x a       x a                 9.   x b                 .5\n"
                        "ENDATA\n";
    CHECK(load(fixed) && is_the_qp());
    CHECK(load(replaced(fixed, "x a", "\xC3\xA9 a")) && is_the_qp());
    CHECK(load(replaced(fixed, "UP           x b", "UP           x c")) && warned(15, "'x c' is not in COLUMNS") &&
          EQUALS(last_qp->upper, INF, INF, 8));
    CHECK(refused(replaced(fixed, "-4.", "-4x"), 9, "'-4x' is not a number"));
    CHECK(refused(replaced(fixed, "    x b       need", " x b need"), 9, "fixed columns"));
}

static void the_way_a_file_is_saved_does_not_matter(void)
{
    static const char *const changes[][2] = {
        {"\n", "\r\n"},
        {"\n", "\r"},
        {"\n", " \n\n \t\n"},
        {"\n", "\n* remark\n"},
        {"\n", "\n  * remark\n"},
        {" ", "\t"},
        {" ", "\xC2\xA0"},
        {"\n ", "\n"},
        {"\n", "\n   "},
        {"ENDATA\n", "ENDATA"},
        {"ENDATA\n", "ENDATA\r\n\x1A"},
        {"NAME", "\xEF\xBB\xBFNAME"},
        {"NAME demo\n", ""},
        {" demo", ""},
        {"xa need", "xa\xE2\x80\x8B need"},
        {"-4", "\xE2\x88\x92"
               "4"},
        {"COLUMNS", "columns"},
        {" UP", " up"},
        {" L ", " l "},
        {"1.5", "+0.15D+1"},
        {"1.5", "15d-1"},
        {"xa", "\xE5\xA4\x89\xE6\x95\xB0"},
        {"xa", "caf\xE9"},
        {"xa", "RHS"},
        {"xb", "1"},
        {"xa", "*x"},
        {"cap", "$cap"},
        {"need 3", "need 3 $ remark"},
        {" rhs", ""},
        {"\n rhs", "\nRHS"},
        {" bnd", ""},
        {"QUADOBJ", "QSECTION cost"},
        {"QUADOBJ", "QSECTION"},
        {"xb xa", "xa xb"},
        {"QUADOBJ", "QMATRIX\n xa xb 0.5"},
        {"COLUMNS\n", " N spare\nCOLUMNS\n xa spare 1\n"},
        {"ROWS\n", "OBJNAME\n cost\nROWS\n N spare\n"},
        {"ROWS\n", "OBJSENSE MIN\nOBJNAME cost\nROWS\n"},
    };
    for (int k = 0; k < COUNT(changes); k++)
        if (!CHECK(same_with(changes[k][0], changes[k][1]) && !said.warning_count)) printf("change %d\n", k);

    char long_name[1000] = "";
    memset(long_name, 'n', sizeof long_name - 1);
    CHECK(same_with("xa", long_name) && names_get(&last_model.mps.columns, 0).length == sizeof long_name - 1);
    CHECK(same_with("demo", long_name));
}

/* The text in UTF-16 or UTF-32, with U+1F600 for each '@'. */
static size_t widen(const char *text, size_t width, bool big_endian, bool marked, char *out)
{
    uint32_t units[1024] = {0xFEFF};
    size_t count = marked;
    for (; *text; text++) {
        if (*text == '@' && width == 2) units[count++] = 0xD83D;
        units[count++] = *text != '@' ? (uint32_t)*text : width == 2 ? 0xDE00 : 0x1F600;
    }
    for (size_t k = 0; k < count * width; k++)
        out[k] = (char)(units[k / width] >> 8 * (big_endian ? width - 1 - k % width : k % width));
    return count * width;
}

static void utf16_and_utf32_are_decoded(void)
{
    static char wide[4096];
    for (int kind = 0; kind < 8; kind++) {
        size_t size = widen(replaced(qps, "xa", "x@"), kind & 1 ? 4 : 2, kind & 2, kind & 4, wide);
        if (!CHECK(load_bytes(wide, size) && is_the_qp())) continue;
        CHECK(span_equal(names_get(&last_model.mps.columns, 0), span_of("x\xF0\x9F\x98\x80")));
        CHECK(bytes_refused(wide, size - 1, 0, "cut short"));
    }
}

static void maximising_negates_the_objective(void)
{
    static const char *const senses[] = {"OBJSENSE MAX\nROWS", "OBJSENSE\n    MAXIMIZE\nROWS", "objsense\nmax\nROWS"};
    for (int k = 0; k < COUNT(senses); k++)
        CHECK(load(replaced(qps, "ROWS", senses[k])) && last_model.mps.maximize && EQUALS(last_qp->c, -1.5, 0) &&
              last_qp->constant == 7 && EQUALS(as_dense(last_qp->Q), -9, -0.5, 0, 0));
}

static void a_range_widens_each_type_of_row(void)
{
    CHECK(load("ROWS\n E a\n E b\n L c\n G d\n E e\n L f\n G g\nCOLUMNS\nRHS\n a 1 b 1\n c 1 d 1\n e 1 f 1e30\n g 1\n"
               "RANGES\n a 2 b -2\n c -2 d -2\n g 1e30\nENDATA") &&
          EQUALS(last_qp->row_lower, 1, -1, -1, 1, 1, -INF, 1) && EQUALS(last_qp->row_upper, 3, 1, 1, 3, 1, INF, INF));
}

static void each_type_of_bound_sets_its_sides(void)
{
    static const struct {
        const char *lines;
        double lower, upper;
        int integers, warnings;
    } cases[] = {
        {"LO bnd xb -2", -2, INF, 0, 0},
        {"FX bnd xb -2", -2, -2, 0, 0},
        {"FR bnd xb", -INF, INF, 0, 0},
        {"FR xb", -INF, INF, 0, 0},
        {"FR xb 0", -INF, INF, 0, 0},
        {"MI bnd xb -1e30", -INF, INF, 0, 0},
        {"PL bnd xb", 0, INF, 0, 0},
        {"BV bnd xb", 0, 1, 1, 0},
        {"LI bnd xb 2", 2, INF, 1, 0},
        {"UI bnd xb 2", 0, 2, 1, 0},
        {"UP bnd xb 0", 0, 0, 0, 0},
        {"UP bnd xb -2", -INF, -2, 0, 1},
        {"UP bnd xb -2\n LO bnd xb -3", -3, -2, 0, 0},
        {"FR bnd xb\n UP bnd xb -2", -INF, -2, 0, 0},
        {"LO bnd xb -Inf\n UP bnd xb 1e20", -INF, INF, 0, 0},
        {"UP bnd xb 1\n UP bnd xb 2", 0, 2, 0, 1},
        {"UP bnd xb 1\n UP other xb 2\n LO other xb 1", 0, 1, 0, 1},
    };
    for (int k = 0; k < COUNT(cases); k++)
        if (!CHECK(load(replaced(qps, "UP bnd xb 8", cases[k].lines)) && EQUALS(last_qp->lower, 0, cases[k].lower) &&
                   EQUALS(last_qp->upper, INF, cases[k].upper) && last_model.mps.integers == cases[k].integers &&
                   said.warning_count == cases[k].warnings))
            printf("%s\n", cases[k].lines);
}

static void an_integer_column_without_bounds_is_binary(void)
{
    CHECK(load("ROWS\n N c\nCOLUMNS\n m 'MARKER' 'INTORG'\n x c 1\n y c 1\n m 'marker' 'intend'\n z c 1\n"
               "BOUNDS\n LO b y 2\nENDATA") &&
          EQUALS(last_qp->upper, 1, INF, INF) && last_model.mps.integers == 2 &&
          last_model.mps.first_integer_line == 5);
}

static void what_readers_disagree_on_gets_a_warning(void)
{
    CHECK(same_with("RANGES", " second cap 99\nRANGES") && warned(12, "'second' is ignored"));
    CHECK(same_with(" xa need 3\n xb need -4 cap 5", " xb need -4 cap 5\n xa need 3") && warned(9, "appears again"));
    CHECK(same_with("NAME", "*SENSE:Maximize\nNAME") && warned(1, "OBJSENSE MAX"));
    CHECK(same_with("NAME", "* Format:     Free MPS\nNAME") && warned(12, "GLPK"));
}

static void a_set_without_a_name_is_a_set_of_its_own(void)
{
    static const struct {
        const char *from, *to;
        int line;
        const char *warning;
    } cases[] = {
        {" rhs cap 10 cost 7", " cap 10 cost 7\n rhs need 99", 12, "'rhs' is ignored"},
        {" rhs cap 10 cost 7", " cap 10\n rhs cap 99\n rhs need 99\n cost 7", 12, "'rhs' is ignored"},
        {" rhs cap 10 cost 7", " rhs cap 10\n need 99\n cap 99\n rhs cost 7", 12, "without a name is ignored"},
        {" rng need 6", " need 6\n rng cap 99", 14, "'rng' is ignored"},
        {" rng need 6", " rng need 6\n cap 99", 14, "without a name is ignored"},
        {" UP bnd xb 8", " UP xb 8\n UP bnd xa 99\n FR bnd xb", 16, "'bnd' is ignored"},
        {" UP bnd xb 8", " UP bnd xb 8\n UP xa 99\n FR xb", 16, "without a name is ignored"},
    };
    for (int k = 0; k < COUNT(cases); k++)
        if (!CHECK(same_with(cases[k].from, cases[k].to) && warned(cases[k].line, cases[k].warning)))
            printf("%s\n", cases[k].to);

    CHECK(load("ROWS\n E  r 1\n E  r 2\nCOLUMNS\nRHS\n"
               "              r 1                 1.\n"
               "    B         r 2                 2.\nENDATA") &&
          EQUALS(last_qp->row_upper, 1, 0) && warned(7, "'B' is ignored"));
}

static void notes_after_the_end_are_ignored(void)
{
    CHECK(same_with("ENDATA\n", "ENDATA\n\nName of the source: a plan of 1987\n  Rows are in tonnes.\nOptimum -7\n"
                                "Up to now xb has been 8 at most\n----\n* UP bnd xa 1\n\x1A\n") &&
          !said.warning_count);
}

static void more_of_a_model_after_the_end_gets_one_warning(void)
{
    static const char *const tails[] = {
        "NAME more\nQMATRIX\n xb xb 1\nENDATA",
        "bounds",
        "SOS",
        " G spare",
        " xc cap 1",
        "xc cap 1 need 2",
        " FR bnd xa",
        "UP bnd xa 1 $ remark",
        "xb xb 1",
        "    x c       x c                 1.",
    };
    for (int k = 0; k < COUNT(tails); k++) {
        char ending[80];
        (void)snprintf(ending, sizeof ending, "ENDATA\nA note.\n%s", tails[k]);
        if (!CHECK(same_with("ENDATA", ending) && warned(21, "follows ENDATA"))) printf("%s\n", tails[k]);
    }
}

static bool column_is(int j, const char *name)
{
    return j < last_qp->n && span_equal(names_get(&last_model.mps.columns, j), span_of(name));
}

static void a_column_may_first_appear_in_bounds_or_q(void)
{
    CHECK(load(replaced(qps, "bnd xb", "bnd xc")) && warned(15, "'xc' is not in COLUMNS") && column_is(2, "xc") &&
          EQUALS(last_qp->c, 1.5, 0, 0) && EQUALS(as_dense(last_qp->A), 2, 5, 0, 3, -4, 0) &&
          EQUALS(last_qp->lower, 0, 0, 0) && EQUALS(last_qp->upper, INF, INF, 8));

    static const char *const sections[] = {"QUADOBJ\n xc xb 2", "QSECTION cost\n xb xc 2",
                                           "QMATRIX\n xb xc 2 xa 0.5\n xc xb 2"};
    for (int k = 0; k < COUNT(sections); k++) {
        char text[sizeof qps + 64];
        (void)snprintf(text, sizeof text, "%s", replaced(qps, "QUADOBJ", sections[k]));
        CHECK(load(replaced(text, "xb xa 0.5", "xa xb 0.5")) && warned(17, "'xc' is not in COLUMNS") &&
              column_is(2, "xc") && EQUALS(as_dense(last_qp->Q), 9, 0.5, 0, 0, 0, 2, 0, 0, 0) &&
              EQUALS(last_qp->lower, 0, 0, 0) && EQUALS(last_qp->upper, INF, 8, INF));
    }
    CHECK(same_with("QUADOBJ", " UP other xc 1\nQUADOBJ") && warned(16, "'other' is ignored"));
}

static void many_new_columns_share_a_warning(void)
{
    CHECK(load("ROWS\nCOLUMNS\nBOUNDS\n FR a\n FR b\n FR c\n FR d\n UP e -1\nQUADOBJ\n a f 1\nENDATA") &&
          last_qp->n == 6 && said.warning_count == 5 && strstr(said.warnings[2].text, "'c'") &&
          said.warnings[3].line == 7 && strstr(said.warnings[3].text, "6 in all") &&
          strstr(said.warnings[4].text, "negative upper bound"));
}

/* The rest of the file fits fixed columns, so the bounds alone decide its format. */
static void a_bound_finds_its_column_with_or_without_a_set(void)
{
    static const char text[] = "ROWS\n N  c\nCOLUMNS\n"
                               "    x         c                   1.\n"
                               "    7         c                   1.\n"
                               "BOUNDS\n@\nENDATA\n";
    static const struct {
        const char *lines, *column; /* the one column that has no lower bound */
        int number;
    } cases[] = {
        {" FR bnd x", "x", 0},
        {" FR bnd x     0", "x", 0},
        {" LO bnd x     -inf", "x", 0},
        {" FR x         0", "x", 0},
        {" FR           x         7", "x", 0},
        {" PL x\n FR x 7", "x", 0},
        {" FR bnd 7", "7", 1},
        {" FR x         7", "7", 1},
        {" FR q", "q", 2},
        {" FR bnd q", "q", 2},
        {" FR x q", "q", 2},
        {" LO q -inf", "q", 2},
        {" FR           q         0", "q", 2},
        {" PL x\n FR q 0", "q", 2},
        {" FR BOUND     8", "8", 2},
        {" PL bnd x\n FR bnd 8", "8", 2},
        {" FR BOUND     q r", "q r", 2},
    };
    for (int k = 0; k < COUNT(cases); k++) {
        int j = cases[k].number, added = j == 2;
        if (!CHECK(load(replaced(text, "@", cases[k].lines)) && last_qp->n == 2 + added &&
                   column_is(j, cases[k].column) && last_qp->lower[j] == -INF && said.warning_count == added))
            printf("%s\n", cases[k].lines);
    }
}

typedef struct {
    const char *from, *to;
    int line;
    const char *cause;
} Fault;

static void check_faults(const char *text, const Fault *faults, int count)
{
    for (const Fault *f = faults; f < faults + count; f++)
        if (!CHECK(refused(replaced(text, f->from, f->to), f->line, f->cause))) printf("expected: %s\n", f->cause);
}

static void a_faulty_mps_file_gets_its_line_and_cause(void)
{
    static const Fault faults[] = {
        {"1.5", "1,5", 7, "with a point"},
        {"1.5", "1.5O", 7, "'1.5O' is not a number"},
        {"1.5", "nan", 7, "not a number"},
        {"1.5", "1e999", 7, "too large"},
        {"1.5", "1 .5", 7, "at least 6 fields"},
        {"need 3", "need", 8, "found 2 fields"},
        {"need 3", "Need 3", 8, "unknown row 'Need'"},
        {"need 3", "cap 3", 8, "duplicate"},
        {"need 3", "cost 3", 8, "duplicate"},
        {" G need", " G cap", 5, "duplicate row name 'cap'"},
        {" G need", " X need", 5, "row type 'X'"},
        {"cost 7", "cap 7", 11, "duplicate right-hand side"},
        {"cost 7", "cost inf", 11, "too large"},
        {"cost 7", "need 1e30", 11, "infinite"},
        {"rng need", "rng none", 13, "unknown row 'none'"},
        {"xb 8", "xc", 15, "bound of 'xc' has no value"},
        {"xb 8", "xb 8\n LO bnd 2", 16, "bound of '2' has no value"},
        {"xb 8", "xb 8\n FR bnd", 16, "no column"},
        {"xb 8", "xb", 15, "no value"},
        {"bnd xb 8", "xb 8x", 15, "not a number"},
        {"UP", "UB", 15, "bound type 'UB'"},
        {"UP", "SC", 15, "semi-continuous"},
        {"xb 8", "xb 8\n LO bnd xb 9", 16, "lower bound 9 and upper bound 8"},
        {"UP bnd xb 8", "LO bnd xb 1e30", 15, "no value of 'xb'"},
        {"ENDATA", " xa xb 0.5\nENDATA", 19, "one triangle"},
        {"QUADOBJ", "QMATRIX", 18, "no mirror image"},
        {"QUADOBJ", "QMATRIX\n xa xb 0.6", 19, "symmetric"},
        {"QUADOBJ", "QMATRIX\n xb xa 0.5", 19, "duplicate"},
        {"QUADOBJ", "QSECTION cap", 16, "quadratic constraints"},
        {"QUADOBJ", "QCMATRIX cap", 16, "quadratic constr"},
        {"QUADOBJ", "SOS", 16, "special ordered sets"},
        {"QUADOBJ", "CSECTION k 0 QUAD", 16, "cone"},
        {"RANGES", "RANGE", 12, "unknown section 'RANGE'"},
        {"RANGES", "RHS", 12, "a second RHS"},
        {"RANGES", "RANGES rng", 12, "unexpected 'rng'"},
        {"RANGES", "OBJNAME cost", 12, "must precede"},
        {" xa need 3", " m 'MARKER' 'SOSORG'", 8, "not supported"},
        {"ROWS\n", "", 2, "expected the ROWS"},
        {"COLUMNS", "RHS", 6, "expected COLUMNS"},
        {"ROWS", "OBJSENSE UP\nROWS", 2, "MIN or MAX"},
        {"ROWS", "OBJSENSE\nROWS", 3, "MIN or MAX"},
        {"ROWS", "OBJNAME cap\nROWS", 2, "not an N row"},
        {"ENDATA\n", "", 18, "cut short"},
    };
    check_faults(qps, faults, COUNT(faults));
}

static void no_truncation_of_an_mps_file_is_accepted(void)
{
    for (size_t size = 0; size < strlen(qps) - 1; size++) CHECK(!load_bytes(qps, size));
}

static void other_kinds_of_file_are_named(void)
{
    CHECK(refused("", 0, "empty") && refused("* nothing\n\n", 0, "empty"));
    CHECK(refused("\x1F\x8B\x08", 0, "gzip -dc") && refused("BZh9", 0, "bzip2") && refused("PK\3\4", 0, "unzip"));
    CHECK(refused("\3757zXZ", 0, "xz -dc") && refused("\x28\xB5\x2F\xFD", 0, "zstd"));
    CHECK(refused("\\ comment\nMinimize\n", 1, "LP format") && refused("\nmax: 3x;\n", 2, "LP format"));
    CHECK(bytes_refused("NAME\r\nROWS\n\0", 12, 3, "binary"));
}

static void many_names_keep_their_order(void)
{
    enum { NAME_COUNT = 20000 };
    static char text[40 * NAME_COUNT];
    char *end = text + sprintf(text, "ROWS\n");
    for (int i = 0; i < NAME_COUNT; i++) end += sprintf(end, " E r%d\n", i);
    end += sprintf(end, "COLUMNS\n");
    for (int j = 0; j < NAME_COUNT; j++) end += sprintf(end, " x%d r%d 1\n", j, NAME_COUNT - 1 - j);
    (void)sprintf(end, "ENDATA\n");
    if (!CHECK(load(text) && last_qp->n == NAME_COUNT)) return;
    for (int j = 0; j < NAME_COUNT; j++) CHECK(last_qp->A.rows[j] == NAME_COUNT - 1 - j);
}

/* ---- SDPA ---- */

static const char sdpa[] = "2\n"           /* 1 */
                           "2 \n"          /* 2 */
                           "3 -2\n"        /* 3 */
                           "10 2.5\n"      /* 4 */
                           "0 1 1 3 4\n"   /* 5 */
                           "1 1 3 3 5\n"   /* 6 */
                           "2 2 2 2 -6\n"; /* 7 */

static bool is_entry(ippmm_entry e, int matrix, int block, int row, int column, ippmm_real value)
{
    return e.matrix == matrix && e.block == block && e.row == row && e.column == column && e.value == value;
}

static bool is_the_sdp(void)
{
    const ippmm_lmi *lmi = &last_model.sdpa.lmi;
    const ippmm_matrices *f = &lmi->matrices;
    return lmi->n == 2 && EQUALS(lmi->c, 10, 2.5) && f->blocks == 2 && f->sizes[0] == 3 && f->sizes[1] == -2 &&
           f->count == 3 && is_entry(f->entries[0], 0, 0, 0, 2, -4) && is_entry(f->entries[1], 1, 0, 2, 2, 5) &&
           is_entry(f->entries[2], 2, 1, 1, 1, -6);
}

static void sdpa_is_read_with_its_quirks(void)
{
    static const char *const changes[][2] = {
        {"2\n2 \n", "\" a remark 1 2\n* another\n 2 = mDIM\n2=nBLOCK\n"},
        {"3 -2", "(3, -2) = bLOCKsTRUCT"},
        {"10 2.5", "{+10.0,+25D-1}"},
        {"10 2.5", "10\n2.5"},
        {"3 -2", "3\n-2"},
        {"1 3 4", "3 1 4"},
        {"\n", "\r\n\r\n"},
        {" ", "\t"},
        {"-6\n", "-6"},
        {"3 3 5", "3.0e+00, 3, 5 * remark"},
        {"-6\n", "-6\n* the end"},
    };
    CHECK(load(sdpa) && is_the_sdp() && !last_model.sdpa.integer_line);
    for (int k = 0; k < COUNT(changes); k++)
        if (!CHECK(load(replaced(sdpa, changes[k][0], changes[k][1])) && is_the_sdp())) printf("change %d\n", k);
    CHECK(load(replaced(sdpa, "-6\n", "-6\n*INTEGER\n*1\n")) && last_model.sdpa.integer_line == 8);
}

static void a_faulty_sdpa_file_is_refused_before_any_large_allocation(void)
{
    static const Fault faults[] = {
        {"2\n2 \n", "0\n2\n", 1, "number of variables"},
        {"2\n2 \n", "9999999\n2\n", 1, "room for"},
        {"2 \n", "9999999\n", 2, "room for"},
        {"2 \n", "1e12\n", 2, "number of blocks"},
        {"3 -2", "3 0", 3, "size 0"},
        {"3 -2", "30000 -2", 3, "too large"},
        {"3 -2", "3 -10000000", 3, "too large"},
        {"3 -2", "3 -2147483648", 3, "block's size"},
        {"3 -2", "3 -2 4", 3, "unexpected '4'"},
        {"2.5", "2,5", 4, "unexpected '5'"},
        {"10 2.5", "10", 5, "do not match"},
        {"2.5", "2.5.", 4, "not a number"},
        {"1 1 3 3", "3 1 3 3", 6, "the matrix"},
        {"1 1 3 3", "1 3 3 3", 6, "the block"},
        {"1 1 3 3", "1 1 0 3", 6, "the row"},
        {"1 1 3 3", "1 1 3 4", 6, "the column"},
        {"1 1 3 3", "1 1 2.5 3", 6, "whole number"},
        {"2 2 -6", "1 2 -6", 7, "diagonal"},
        {"-6", "inf", 7, "too large"},
        {"-6", "nan", 7, "not a number"},
        {" -6", "", 7, "found 4 fields"},
        {"-6", "-6,5", 7, "found 6 fields"},
        {"1 1 3 3", "0 1 3 1", 6, "duplicate of the entry on line 5"},
        {"2 2 2 2 -6\n", "", 6, "cut short"},
        {"0 1 1 3 4", "{ {0, 0, 4},", 5, "dense SDPA"},
    };
    largest_block = 0;
    check_faults(sdpa, faults, COUNT(faults));
    CHECK(refused("1\n1\n2\n", 3, "cut short") && largest_block < 4096);
}

/* ---- What both share ---- */

static bool reads_as(const char *text, double expected)
{
    double value;
    return parse_number(span_of(text), &value) && value == expected;
}

static void numbers_are_rounded_correctly(void)
{
    static const char *const bad[] = {"", "-", ".", "e5", "1e", "1e+", "--1", "1.2.3", "0x10", "1f", "1.5+3", "1_000"};
    static char text[2100] = "9007199254740993."; /* halfway between two doubles */
    double value;
    for (int k = 0; k < COUNT(bad); k++) CHECK(!parse_number(span_of(bad[k]), &value));
    CHECK(reads_as("1e99999999999999999999", INF) && reads_as("1e-99999999999999999999", 0) && reads_as("00.50", 0.5));
    memset(text + strlen(text), '0', 2000);
    CHECK(reads_as(text, 9007199254740992.0));
    text[2000] = '1';
    CHECK(reads_as(text, 9007199254740994.0));

    uint64_t seed = 1;
    for (int k = 0; k < 10000; k++) {
        volatile double expected = ldexp(uniform(&seed, -1, 1), pick(&seed, 2090) - 1070);
        (void)sprintf(text, "%.17g", expected);
        CHECK(reads_as(text, expected));
    }
}

static void a_locale_with_a_decimal_comma_changes_nothing(void)
{
    static const char *const locales[] = {"de_DE.UTF-8", "fr_FR.UTF-8", "tr_TR.UTF-8", "German"};
    for (int k = 0; k < COUNT(locales); k++)
        if (setlocale(LC_ALL, locales[k])) CHECK(load(qps) && is_the_qp());
    (void)setlocale(LC_ALL, "C");
}

static void each_failed_allocation_is_reported_and_leaks_nothing(void)
{
    static char wide[4096];
    const Span files[] = {span_of(qps),
                          span_of(sdpa),
                          {wide, widen(qps, 2, false, true, wide)},
                          span_of("ROWS\nCOLUMNS\nBOUNDS\n FR b q\nENDATA"),
                          span_of("ROWS\n N  c 1\nCOLUMNS\nBOUNDS\n FR b         q\nENDATA")};
    for (int k = 0; k < COUNT(files); k++)
        for (long allowed = 0;; allowed++) {
            allocations_left = allowed;
            bool read = load_bytes(files[k].start, files[k].length), failed = allocations_left < 0;
            allocations_left = -1;
            if (!failed) break;
            CHECK(!read && strstr(said.error.text, "memory") && live_blocks == 0);
        }
    model_free(&last_model);
    CHECK(live_blocks == 0);
}

static bool prints_as(void (*put)(FILE *, Span), const char *text, const char *expected)
{
    char printed[128] = "";
    FILE *file = tmpfile();
    if (!file) return true; /* a system without temporary files cannot tell */
    put(file, span_of(text));
    rewind(file);
    bool same = fgets(printed, sizeof printed, file) && !strcmp(printed, expected);
    (void)fclose(file);
    return same;
}

static void names_are_printed_as_plain_text(void)
{
    CHECK(prints_as(put_plain, "\xC3\xA9\xF0\x9F\x98\x80 \"", "\xC3\xA9\xF0\x9F\x98\x80 \""));
    CHECK(prints_as(put_plain, "\x1B[2J\x7F\xC2\x9B", "\\x1B[2J\\x7F\\xC2\\x9B"));
    CHECK(prints_as(put_plain, "\xE2\x80\xAE", "\\xE2\\x80\\xAE"));
    CHECK(prints_as(put_plain, "\xE9x\xC1\x81\xED\xA0\x80\xE2\x82", "\\xE9x\\xC1\\x81\\xED\\xA0\\x80\\xE2\\x82"));
    CHECK(prints_as(put_json_string, "a\"b\\c\n", "\"a\\\"b\\\\c\\\\x0A\""));
}

int main(void)
{
    RUN(a_free_file_gives_its_model_and_names);
    RUN(fixed_columns_allow_blanks_in_names_and_blank_names);
    RUN(the_way_a_file_is_saved_does_not_matter);
    RUN(utf16_and_utf32_are_decoded);
    RUN(maximising_negates_the_objective);
    RUN(a_range_widens_each_type_of_row);
    RUN(each_type_of_bound_sets_its_sides);
    RUN(an_integer_column_without_bounds_is_binary);
    RUN(what_readers_disagree_on_gets_a_warning);
    RUN(a_set_without_a_name_is_a_set_of_its_own);
    RUN(notes_after_the_end_are_ignored);
    RUN(more_of_a_model_after_the_end_gets_one_warning);
    RUN(a_column_may_first_appear_in_bounds_or_q);
    RUN(many_new_columns_share_a_warning);
    RUN(a_bound_finds_its_column_with_or_without_a_set);
    RUN(a_faulty_mps_file_gets_its_line_and_cause);
    RUN(no_truncation_of_an_mps_file_is_accepted);
    RUN(other_kinds_of_file_are_named);
    RUN(many_names_keep_their_order);
    RUN(sdpa_is_read_with_its_quirks);
    RUN(a_faulty_sdpa_file_is_refused_before_any_large_allocation);
    RUN(numbers_are_rounded_correctly);
    RUN(a_locale_with_a_decimal_comma_changes_nothing);
    RUN(each_failed_allocation_is_reported_and_leaks_nothing);
    RUN(names_are_printed_as_plain_text);
    return finish();
}
