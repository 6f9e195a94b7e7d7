# Builds three programs for a Cortex-M4F, runs them in qemu, and prints what they take. See README.md.

BUILD ?= ../../build/firmware
LIBRARY ?= ../..
CROSS ?= arm-none-eabi-
QEMU ?= qemu-system-arm

# The most that the library may add to dense_qp, in bytes.
FLASH_LIMIT = 37376
STACK_LIMIT = 2048

TARGET = -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16
COMPILE = $(CROSS)gcc $(TARGET) -std=gnu99 -Os -ffunction-sections -fdata-sections -fstack-usage -I$(LIBRARY) \
    -Wall -Wextra -Wshadow -Wconversion -Wdouble-promotion
LINK = $(CROSS)gcc $(TARGET) -nostartfiles --specs=nano.specs -T board.ld -Wl,--gc-sections $(filter %.o,$^) -lm -o $@
# With -icount every instruction takes 2^shift ns of the board's time, which is a few ticks of its timer.
EMULATE = $(QEMU) -M mps2-an386 -display none -monitor none -serial null -semihosting -icount shift=7,sleep=off -kernel
HEADERS = board.h options.h $(LIBRARY)/ippmm.h Makefile

PROGRAMS = control_loop quadrotor dense_qp

.PHONY: all $(PROGRAMS)
.SECONDARY:
.DELETE_ON_ERROR:
.SUFFIXES:

all: $(PROGRAMS)

dense_qp: LIMITS = -v flash_limit=$(FLASH_LIMIT) -v stack_limit=$(STACK_LIMIT)
$(PROGRAMS): %: $(BUILD)/%.elf $(BUILD)/%.bare
	@$(EMULATE) $< >$(BUILD)/$@.log 2>&1 </dev/null || echo 'FAILED: the run' >>$(BUILD)/$@.log
	@$(CROSS)size $^ | awk -v program=$@ $(LIMITS) -f report.awk $(BUILD)/$@.log -

$(BUILD)/%.o: %.c $(HEADERS)
	@mkdir -p $(BUILD)
	$(COMPILE) -c $< -o $@

$(BUILD)/library_with_mpc.o: library.c $(HEADERS)
	@mkdir -p $(BUILD)
	$(COMPILE) -DIPPMM_WITH_MPC -c $< -o $@

$(BUILD)/control_loop.elf $(BUILD)/quadrotor.elf: $(BUILD)/library_with_mpc.o
$(BUILD)/dense_qp.elf: $(BUILD)/library.o
$(BUILD)/%.elf: $(BUILD)/%.o $(BUILD)/board.o board.ld
	$(LINK)

# The same program with its calls into the library left dangling, to measure what the library adds.
$(BUILD)/%.bare: $(BUILD)/%.o $(BUILD)/board.o board.ld
	$(LINK) -Wl,--unresolved-symbols=ignore-all
