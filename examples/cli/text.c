#include "text.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_SHOWN = 64,          /* bytes of a word in a message; two such words fit with the rest */
    MAX_DIGITS = 768,        /* no tie between two doubles has more significant digits */
    MAX_EXPONENT = 999999999 /* beyond any shift that the digits of one file can undo */
};

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v'; }

Span span_of(const char *string) { return (Span){string, strlen(string)}; }

static Span span_after(Span span, size_t count) { return (Span){span.start + count, span.length - count}; }

Span span_trim(Span span)
{
    while (span.length && is_blank(span.start[0])) span = span_after(span, 1);
    while (span.length && is_blank(span.start[span.length - 1])) span.length--;
    return span;
}

bool span_equal(Span a, Span b) { return a.length == b.length && (!a.length || !memcmp(a.start, b.start, a.length)); }

static int capital(char c) { return c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c; }

bool span_is(Span span, const char *keyword)
{
    size_t k = 0;
    while (k < span.length && keyword[k] && capital(span.start[k]) == keyword[k]) k++;
    return k == span.length && !keyword[k];
}

int span_shown_length(Span span)
{
    if (span.length <= MAX_SHOWN) return (int)span.length;
    int length = MAX_SHOWN;
    while (length > MAX_SHOWN - 3 && (span.start[length] & 0xC0) == 0x80) length--; /* keep a character whole */
    return length;
}

Span take_line(Span *rest)
{
    Span line = {rest->start, 0};
    while (line.length < rest->length && line.start[line.length] != '\n' && line.start[line.length] != '\r')
        line.length++;
    size_t end = line.length;
    if (end < rest->length && line.start[end] == '\r') end++;
    if (end < rest->length && line.start[end] == '\n') end++;
    *rest = span_after(*rest, end);
    return line;
}

Span take_word(Span *rest)
{
    size_t begin = 0;
    while (begin < rest->length && is_blank(rest->start[begin])) begin++;
    size_t end = begin;
    while (end < rest->length && !is_blank(rest->start[end])) end++;
    Span word = {rest->start + begin, end - begin};
    *rest = span_after(*rest, end);
    return word;
}

/* ---- Numbers ---- */

static bool take_one_of(Span *rest, char a, char b)
{
    if (!rest->length || (rest->start[0] != a && rest->start[0] != b)) return false;
    *rest = span_after(*rest, 1);
    return true;
}

static int take_sign(Span *rest)
{
    bool negative = rest->length && rest->start[0] == '-';
    (void)take_one_of(rest, '+', '-');
    return negative ? -1 : 1;
}

static Span take_digits(Span *rest)
{
    Span digits = {rest->start, 0};
    while (digits.length < rest->length && (unsigned)(digits.start[digits.length] - '0') < 10) digits.length++;
    *rest = span_after(*rest, digits.length);
    return digits;
}

/* Adds the exponent, if there is one. False if it has no digits. */
static bool take_exponent(Span *rest, long *exponent)
{
    if (!take_one_of(rest, 'e', 'E') && !take_one_of(rest, 'd', 'D')) return true;
    int sign = take_sign(rest);
    Span digits = take_digits(rest);
    long size = 0;
    for (size_t k = 0; k < digits.length; k++)
        size = size > MAX_EXPONENT / 10 ? MAX_EXPONENT : 10 * size + (digits.start[k] - '0');
    *exponent += sign * size;
    return digits.length > 0;
}

/* The digits of both spans as one integer, times 10^exponent. strtod gets no decimal point, so no locale matters. */
static double decimal_value(Span whole, Span fraction, long exponent)
{
    char text[MAX_DIGITS + 16], power[12];
    int length = 1, places = 0;
    text[0] = '0';
    for (size_t k = 0; k < whole.length + fraction.length; k++) {
        const char *digit = k < whole.length ? whole.start + k : fraction.start + (k - whole.length);
        if (length == 1 && *digit == '0') continue;
        if (length <= MAX_DIGITS + 1) {
            text[length++] = *digit;
        } else {
            if (*digit != '0') text[length - 1] = '1'; /* all that the tail can do is to break a tie */
            exponent++;
        }
    }
    text[length++] = 'e';
    if (exponent < 0) text[length++] = '-';
    for (long left = labs(exponent); left || !places; left /= 10) power[places++] = (char)('0' + left % 10);
    while (places) text[length++] = power[--places];
    text[length] = '\0';
    return strtod(text, NULL);
}

bool parse_number(Span word, double *value)
{
    int sign = take_sign(&word);
    if (span_is(word, "INF") || span_is(word, "INFINITY")) {
        *value = sign * HUGE_VAL;
        return true;
    }
    Span whole = take_digits(&word), fraction = {word.start, 0};
    if (take_one_of(&word, '.', '.')) fraction = take_digits(&word);
    long exponent = -(long)fraction.length;
    if (!(whole.length + fraction.length) || !take_exponent(&word, &exponent) || word.length) return false;
    *value = sign * decimal_value(whole, fraction, exponent);
    return true;
}

/* ---- Messages ---- */

bool refuse(Diagnostics *diagnostics, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    diagnostics->error.line = line;
    (void)vsnprintf(diagnostics->error.text, sizeof diagnostics->error.text, format, arguments);
    va_end(arguments);
    return false;
}

bool refuse_memory(Diagnostics *diagnostics) { return refuse(diagnostics, 0, "not enough memory to read the model"); }

bool refuse_number(Diagnostics *diagnostics, int line, Span word)
{
    const char *hint = memchr(word.start, ',', word.length) ? "; write decimals with a point, and no commas" : "";
    return refuse(diagnostics, line, "'%.*s' is not a number%s", SHOWN(word), hint);
}

void add_warning(Diagnostics *diagnostics, int line, const char *format, ...)
{
    if (diagnostics->warning_count++ >= MAX_WARNINGS) return;
    Message *message = &diagnostics->warnings[diagnostics->warning_count - 1];
    va_list arguments;
    va_start(arguments, format);
    message->line = line;
    (void)vsnprintf(message->text, sizeof message->text, format, arguments);
    va_end(arguments);
}
