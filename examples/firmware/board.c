/* Start-up code for a Cortex-M4F, with a console and an exit status by semihosting. */
#include "board.h"

#include <stdint.h>

/* From board.ld. The stack grows down from stack_top, towards bss_end. */
extern volatile uint32_t data_image[], data_start[], data_end[], bss_end[], stack_top[], coprocessor_access;

int main(void);
void board_reset(void);

enum { WRITE_STRING = 0x04, EXIT = 0x18, EXITED_NORMALLY = 0x20026, EXITED_BY_ERROR = 0x20023 };
#define FULL_ACCESS_TO_FPU (0xfU << 20)
#define UNTOUCHED 0xa5c3e187U

static void call_host(uintptr_t operation, uintptr_t argument)
{
    __asm__ volatile("mov r0, %0; mov r1, %1; bkpt 0xab" : : "r"(operation), "r"(argument) : "r0", "r1", "memory");
}

static void print(const char *text) { call_host(WRITE_STRING, (uintptr_t)text); }

void board_report(const char *name, unsigned value)
{
    char digits[12], *first = digits + 10;
    first[0] = '\n', first[1] = 0;
    do {
        *--first = (char)('0' + value % 10);
    } while (value /= 10);
    print(name), print(": "), print(first);
}

static void fault(void)
{
    print("the processor faulted\n");
    call_host(EXIT, EXITED_BY_ERROR);
}

/* The free RAM is filled with a pattern. What is left of it afterwards shows how deep the stack went. */
void board_reset(void)
{
    volatile uint32_t *word = data_start, *stack = stack_top;
    __asm__ volatile("mov %0, sp" : "=r"(stack));
    coprocessor_access |= FULL_ACCESS_TO_FPU;
    __asm__ volatile("dsb; isb" : : : "memory");
    for (volatile uint32_t *from = data_image; word != data_end;) *word++ = *from++;
    while (word != bss_end) *word++ = 0;
    while (word != stack) *word++ = UNTOUCHED;

    int failed = main();

    for (word = bss_end; *word == UNTOUCHED;) word++;
    board_report("stack bytes", (uintptr_t)stack - (uintptr_t)word);
    call_host(EXIT, failed ? EXITED_BY_ERROR : EXITED_NORMALLY);
}

/* Reset, the non-maskable interrupt and the hard fault. board.ld puts the first stack pointer before them. */
__attribute__((used, section(".vectors"))) static void (*const vectors[])(void) = {board_reset, fault, fault};
