/* The ippmm command: reads a model, solves it and reports. README.md is its manual. */
#include <errno.h>
#include <string.h>

#include "plain.h"
#include "platform.h"
#include "report.h"

enum { EXIT_OPTIMAL, EXIT_NOT_OPTIMAL, EXIT_REFUSED };

/* "ippmm: FILE: line 12: cause", with the parts that apply. */
static void print_message(const char *path, const char *kind, const Message *message)
{
    (void)fflush(stdout);
    fputs("ippmm: ", stderr);
    if (path) {
        put_plain(stderr, span_of(strcmp(path, "-") ? path : "standard input"));
        fputs(": ", stderr);
    }
    if (message->line) fprintf(stderr, "line %d: ", message->line);
    fputs(kind, stderr);
    put_plain(stderr, span_of(message->text));
    putc('\n', stderr);
}

static int print_refusal(const char *path, const Diagnostics *diagnostics)
{
    print_message(path, "", &diagnostics->error);
    return EXIT_REFUSED;
}

static int print_system_error(const char *path, const char *action)
{
    Diagnostics diagnostics;
    (void)refuse(&diagnostics, 0, "cannot %s: %s", action, strerror(errno));
    return print_refusal(path, &diagnostics);
}

static void print_warnings(const char *path, const Diagnostics *diagnostics)
{
    int count = diagnostics->warning_count;
    for (int k = 0; k < count && k < MAX_WARNINGS; k++) print_message(path, "warning: ", &diagnostics->warnings[k]);
    if (count > MAX_WARNINGS) fprintf(stderr, "ippmm: warnings not shown: %d\n", count - MAX_WARNINGS);
}

static bool read_file(const Options *options, Model *model, Diagnostics *diagnostics)
{
    FILE *file = strcmp(options->path, "-") ? fopen(options->path, "rb") : binary_stdin();
    if (!file) return refuse(diagnostics, 0, "cannot open: %s", strerror(errno));
    bool read = model_read(file, model, diagnostics);
    (void)fclose(file);
    if (!read) return false;

    int line = model->format == FORMAT_MPS ? model->mps.first_integer_line : model->sdpa.integer_line;
    if (!line || options->relax) return true;
    model_free(model);
    return refuse(diagnostics, line, "integer variables are not supported; --relax treats them as continuous");
}

static int solve_and_report(const Options *options, const Model *model, FILE *solution)
{
    Diagnostics diagnostics;
    Outcome outcome;
    if (!options->json && !options->quiet) report_model(stdout, model);
    if (!solve_model(model, options, &outcome, &diagnostics)) {
        ippmm_destroy(outcome.solver);
        return print_refusal(options->path, &diagnostics);
    }
    if (options->json) report_json(stdout, model, &outcome);
    else if (!options->quiet || solution != stdout) report_outcome(stdout, &outcome, options->quiet);
    if (solution) report_solution(solution, model, &outcome);
    int status = outcome.result->status == IPPMM_OPTIMAL ? EXIT_OPTIMAL : EXIT_NOT_OPTIMAL;
    ippmm_destroy(outcome.solver);
    return status;
}

static bool close_output(FILE *file)
{
    bool failed = ferror(file);
    return fclose(file) == 0 && !failed;
}

/* The solution file is opened first, so that a bad path does not cost a solve. */
static int run_model(const Options *options, const Model *model)
{
    const char *path = options->solution_path;
    if (!path || !strcmp(path, "-")) return solve_and_report(options, model, path ? stdout : NULL);
    FILE *solution = fopen(path, "w");
    if (!solution) return print_system_error(path, "write");
    int status = solve_and_report(options, model, solution);
    return close_output(solution) ? status : print_system_error(path, "write");
}

static int run_command(int argc, char **argv)
{
    Diagnostics diagnostics;
    Options options;
    Model model;
    if (!options_parse(argc, argv, &options, &diagnostics)) {
        print_message(NULL, "", &diagnostics.error);
        fputs("usage: ippmm FILE [options]; ippmm --help lists them\n", stderr);
        return EXIT_REFUSED;
    }
    if (options.help || options.version) {
        fputs(options.help ? options_help : "ippmm " IPPMM_VERSION "\n", stdout);
        return 0;
    }
    if (!read_file(&options, &model, &diagnostics)) return print_refusal(options.path, &diagnostics);
    print_warnings(options.path, &diagnostics);
    int status = run_model(&options, &model);
    model_free(&model);
    return status;
}

int main(int argc, char **argv)
{
    int status = run_command(argc, argv);
    return fflush(stdout) == 0 && !ferror(stdout) ? status : print_system_error("standard output", "write");
}
