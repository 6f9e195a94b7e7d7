# Builds two programs for a Cortex-M4F, runs them in qemu, and prints what they take. See README.md.

BUILD ?= ../../build/firmware
LIBRARY ?= ../..
CROSS ?= arm-none-eabi-
QEMU ?= qemu-system-arm

# The most that the library may add to dense_qp, in bytes.
FLASH_LIMIT = 24576
STACK_LIMIT = 2048

TARGET = -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16
COMPILE = $(CROSS)gcc $(TARGET) -std=gnu99 -Os -ffunction-sections -fdata-sections -fstack-usage -I$(LIBRARY) \
    -Wall -Wextra -Wshadow -Wconversion -Wdouble-promotion
LINK = $(CROSS)gcc $(TARGET) -nostartfiles --specs=nano.specs -T board.ld -Wl,--gc-sections $(filter %.o,$^) -lm -o $@
EMULATE = $(QEMU) -M mps2-an386 -display none -monitor none -serial null -semihosting -kernel
HEADERS = board.h options.h $(LIBRARY)/ippmm.h Makefile

.PHONY: all control_loop dense_qp
.SECONDARY:
.DELETE_ON_ERROR:
.SUFFIXES:

all: control_loop dense_qp

dense_qp: LIMITS = -v flash_limit=$(FLASH_LIMIT) -v stack_limit=$(STACK_LIMIT)
control_loop dense_qp: %: $(BUILD)/%.elf $(BUILD)/%.bare
	@$(EMULATE) $< >$(BUILD)/$@.log 2>&1 </dev/null || echo 'FAILED: the run' >>$(BUILD)/$@.log
	@$(CROSS)size $^ | awk -v program=$@ $(LIMITS) -f report.awk $(BUILD)/$@.log -

$(BUILD)/%.o: %.c $(HEADERS)
	@mkdir -p $(BUILD)
	$(COMPILE) -c $< -o $@

$(BUILD)/library_with_mpc.o: library.c $(HEADERS)
	@mkdir -p $(BUILD)
	$(COMPILE) -DIPPMM_WITH_MPC -c $< -o $@

$(BUILD)/control_loop.elf: $(BUILD)/library_with_mpc.o
$(BUILD)/dense_qp.elf: $(BUILD)/library.o
$(BUILD)/%.elf: $(BUILD)/%.o $(BUILD)/board.o board.ld
	$(LINK)

# The same program with its calls into the library left dangling, to measure what the library adds.
$(BUILD)/%.bare: $(BUILD)/%.o $(BUILD)/board.o board.ld
	$(LINK) -Wl,--unresolved-symbols=ignore-all
