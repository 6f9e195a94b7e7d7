/* Start-up code for a Cortex-M4F, with a timer, and a console and an exit status by semihosting. */
#include "board.h"

#include <stdint.h>

/* From board.ld. The stack grows down from stack_top, and static data must end below stack_floor. */
extern volatile uint32_t data_image[], data_start[], data_end[], bss_end[], stack_floor[], stack_top[];
extern volatile uint32_t coprocessor_access;
extern volatile struct {
    uint32_t enabled, value, reload; /* it counts down */
} timer;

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

void board_begin_step(void) { timer.value = UINT32_MAX; }

void board_end_step(void) { board_report("ticks of a step", UINT32_MAX - timer.value); }

/* Times a loop of known length, so that ticks can be turned into instructions. */
static void calibrate_timer(void)
{
    uint32_t rounds = 1000000 / 2;
    timer.reload = UINT32_MAX;
    timer.enabled = 1;
    board_begin_step();
    __asm__ volatile("1: subs %0, #1; bne 1b" : "+r"(rounds) : : "cc");
    board_report("ticks of a million instructions", UINT32_MAX - timer.value);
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
    calibrate_timer();

    int failed = main();

    for (word = bss_end; *word == UNTOUCHED;) word++;
    board_report("stack bytes", (uintptr_t)stack - (uintptr_t)word);
    if ((uintptr_t)word < (uintptr_t)stack_floor) {
        print("the stack outgrew the room that board.ld keeps for it\n");
        failed = 1;
    }
    call_host(EXIT, failed ? EXITED_BY_ERROR : EXITED_NORMALLY);
}

/* Reset, the non-maskable interrupt and the hard fault. board.ld puts the first stack pointer before them. */
__attribute__((used, section(".vectors"))) static void (*const vectors[])(void) = {board_reset, fault, fault};
