/* The two things that the command needs beyond standard C. Each falls back on what standard C has. */
#ifndef CLI_PLATFORM_H
#define CLI_PLATFORM_H

#include <stdio.h>

double monotonic_seconds(void);
FILE *binary_stdin(void);

#endif
