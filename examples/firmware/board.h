/* What the programs need of the board. It runs main, prints the stack used, and exits with main's outcome. */
#ifndef BOARD_H
#define BOARD_H

/* Prints "<name>: <value>" on the debugger's console. */
void board_report(const char *name, unsigned value);

/* Time what runs between them, and print its ticks. */
void board_begin_step(void);
void board_end_step(void);

#endif
