/* Text in memory: its lines, words and numbers, and the messages that point into it. */
#ifndef CLI_TEXT_H
#define CLI_TEXT_H

#include <stdbool.h>
#include <stddef.h>

/* A run of bytes that something else owns. It has no terminator. */
typedef struct {
    const char *start;
    size_t length;
} Span;

/* The two arguments with which "%.*s" puts a span in a message, shortened if it is long. */
#define SHOWN(span) span_shown_length(span), (span).start

Span span_of(const char *string);
Span span_trim(Span span);
bool span_equal(Span a, Span b);
bool span_is(Span span, const char *keyword); /* in any case; the keyword is in capitals */
int span_shown_length(Span span);
bool is_blank(char c);

/* Each takes the next piece off the front of `rest`. A line ends in LF, CRLF or CR. The word is empty at the end. */
Span take_line(Span *rest);
Span take_word(Span *rest);

/* A decimal number with an optional E or D exponent, or an infinity, read the same in every locale. */
bool parse_number(Span word, double *value);

typedef struct {
    int line; /* from 1, or 0 for the file as a whole */
    char text[320];
} Message;

enum { MAX_WARNINGS = 8 };

/* What reading has to say. The texts quote the file's bytes as they are: print them with put_plain. */
typedef struct {
    Message error;
    Message warnings[MAX_WARNINGS]; /* the first few */
    int warning_count;              /* of all */
} Diagnostics;

#if defined(__GNUC__) && !defined(_WIN32)
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, format_index + 1)))
#else
#define PRINTF_LIKE(format_index)
#endif

/* Those that return a value return false, for the caller to pass on. */
bool refuse(Diagnostics *diagnostics, int line, const char *format, ...) PRINTF_LIKE(3);
bool refuse_memory(Diagnostics *diagnostics);
bool refuse_number(Diagnostics *diagnostics, int line, Span word);
void add_warning(Diagnostics *diagnostics, int line, const char *format, ...) PRINTF_LIKE(3);

#endif
