/* Printing bytes from a file or an argument so that they stay plain text. */
#ifndef CLI_PLAIN_H
#define CLI_PLAIN_H

#include <stdio.h>

#include "text.h"

/* UTF-8 passes. Other bytes, control characters and invisible ones appear as \xNN. */
void put_plain(FILE *out, Span text);
void put_json_string(FILE *out, Span text); /* the same text, quoted */

#endif
