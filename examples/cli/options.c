#include "options.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "entries.h"

/* In the order of ippmm_method and ippmm_newton. */
#define METHODS "ippmm|psipm|ocpm|cqpis"
#define NEWTONS "auto|dense|sparse|gmres|pcg"

const char options_help[] =
    "usage: ippmm FILE [options]\n"
    "\n"
    "Solves the LP, convex QP or SDP in FILE, which is MPS, QPS or sparse SDPA, told by its content.\n"
    "A FILE of - is standard input.\n"
    "\n"
    "  --method NAME         " METHODS " (default ippmm)\n"
    "  --newton NAME         " NEWTONS " (default auto; gmres and pcg are for psipm)\n"
    "  --eps-abs E           absolute tolerance (default 1e-8)\n"
    "  --eps-rel E           relative tolerance (default 1e-8)\n"
    "  --max-iterations N    iteration limit (default 200)\n"
    "  --time-limit SECONDS  time limit for one solve (default 0: none)\n"
    "  --no-polish           do not guess the active set to finish early\n"
    "  --relax               treat integer variables as continuous\n"
    "  --repeat N            set up and solve N times, and report the fastest\n"
    "  --json                print one JSON object and nothing else\n"
    "  --quiet               print the outcome only\n"
    "  --solution FILE       write the values by name; - is standard output\n"
    "  --help, --version\n"
    "\n"
    "Exit status: 0 for optimal, 1 for any other status, 2 for bad input or usage.\n";

/* An option as given: "--name value" or "--name=value". */
typedef struct {
    Span name;
    const char *value; /* NULL if the arguments end here */
    Diagnostics *diagnostics;
} Argument;

static bool is_named(const Argument *a, const char *name) { return span_equal(a->name, span_of(name)); }

static bool refuse_value(const Argument *a, const char *expected)
{
    if (!a->value) return refuse(a->diagnostics, 0, "%.*s needs %s", SHOWN(a->name), expected);
    Span value = span_of(a->value);
    return refuse(a->diagnostics, 0, "%.*s needs %s, not '%.*s'", SHOWN(a->name), expected, SHOWN(value));
}

static bool get_amount(const Argument *a, double *amount)
{
    if (a->value && parse_number(span_of(a->value), amount) && *amount >= 0) return true;
    return refuse_value(a, "a number that is not negative");
}

static bool get_tolerance(const Argument *a, ippmm_real *tolerance)
{
    double value = 0;
    if (!get_amount(a, &value)) return false;
    if (is_named(a, "--eps-rel") && value >= 1) return refuse_value(a, "a number below 1");
    if (!fits_real(value)) return refuse_value(a, "a finite number");
    *tolerance = (ippmm_real)value;
    return true;
}

static bool get_count(const Argument *a, int least, int *count)
{
    double value;
    if (!a->value || !parse_number(span_of(a->value), &value) || value != floor(value) || value < least)
        return refuse_value(a, least ? "a whole number from 1" : "a whole number from 0");
    if (value > INT_MAX) return refuse_value(a, "a smaller number");
    *count = (int)value;
    return true;
}

/* The value's position among choices separated by bars, or -1. */
static int find_choice(const Argument *a, const char *choices)
{
    for (int k = 0; a->value; k++) {
        Span choice = {choices, strcspn(choices, "|")};
        if (span_equal(choice, span_of(a->value))) return k;
        if (!choices[choice.length]) break;
        choices += choice.length + 1;
    }
    return -1;
}

static bool set_flag(const Argument *a, Options *options)
{
    if (is_named(a, "--relax")) options->relax = true;
    else if (is_named(a, "--json")) options->json = true;
    else if (is_named(a, "--quiet")) options->quiet = true;
    else if (is_named(a, "--help") || is_named(a, "-h")) options->help = true;
    else if (is_named(a, "--version")) options->version = true;
    else if (is_named(a, "--no-polish")) options->settings.polish = 0;
    else return false;
    return true;
}

static bool set_value(const Argument *a, Options *options)
{
    ippmm_settings *settings = &options->settings;
    if (is_named(a, "--eps-abs")) return get_tolerance(a, &settings->eps_abs);
    if (is_named(a, "--eps-rel")) return get_tolerance(a, &settings->eps_rel);
    if (is_named(a, "--max-iterations")) return get_count(a, 0, &settings->max_iterations);
    if (is_named(a, "--time-limit")) return get_amount(a, &options->time_limit);
    if (is_named(a, "--repeat")) return get_count(a, 1, &options->repeat);
    if (is_named(a, "--method")) {
        int choice = find_choice(a, METHODS);
        if (choice >= 0) settings->method = (ippmm_method)choice;
        return choice >= 0 || refuse_value(a, "one of " METHODS);
    }
    if (is_named(a, "--newton")) {
        int choice = find_choice(a, NEWTONS);
        if (choice >= 0) settings->newton = (ippmm_newton)choice;
        return choice >= 0 || refuse_value(a, "one of " NEWTONS);
    }
    if (is_named(a, "--solution")) {
        options->solution_path = a->value;
        return (a->value && *a->value && strncmp(a->value, "--", 2) != 0) || refuse_value(a, "a file's name");
    }
    return refuse(a->diagnostics, 0, "unknown option '%.*s'", SHOWN(a->name));
}

static bool check_combination(const Options *options, Diagnostics *diagnostics)
{
    if (!options->path) return refuse(diagnostics, 0, "no model file was given");
    if (options->settings.eps_abs == 0 && options->settings.eps_rel == 0)
        return refuse(diagnostics, 0, "--eps-abs and --eps-rel cannot both be 0");
    if (!options->solution_path) return true;
    if (!strcmp(options->solution_path, "-"))
        return !options->json || refuse(diagnostics, 0, "--json and --solution - cannot share standard output");
    return strcmp(options->solution_path, options->path) != 0 ||
           refuse(diagnostics, 0, "--solution would overwrite the model file");
}

bool options_parse(int argc, char **argv, Options *options, Diagnostics *diagnostics)
{
    *options = (Options){.settings = ippmm_defaults(), .repeat = 1};
    bool only_files = false;
    for (int k = 1; k < argc; k++) {
        Span word = span_of(argv[k]);
        const char *equals = strchr(argv[k], '=');
        Argument a = {{argv[k], strcspn(argv[k], "=")}, equals ? equals + 1 : argv[k + 1], diagnostics};
        if (only_files || argv[k][0] != '-' || word.length == 1) {
            if (options->path) return refuse(diagnostics, 0, "'%.*s' is a second model file", SHOWN(word));
            options->path = argv[k];
        } else if (!strcmp(argv[k], "--")) {
            only_files = true;
        } else if (set_flag(&a, options)) {
            if (equals) return refuse(diagnostics, 0, "%.*s takes no value", SHOWN(a.name));
        } else {
            if (!set_value(&a, options)) return false;
            if (!equals) k++;
        }
    }
    return options->help || options->version || check_combination(options, diagnostics);
}
