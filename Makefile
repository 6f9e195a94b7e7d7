# ippmm.h needs no build. This makes the command, the examples and the tests: see `make help`.

BUILD ?= build
PREFIX ?= /usr/local
# Plain -O2, with no -march and no -std, is what a user of the header has. Test programs compile faster at -O1.
ifeq ($(origin CFLAGS),undefined)
CFLAGS = -O2
TEST_CFLAGS ?= -O1
endif
TEST_CFLAGS ?= $(CFLAGS)
WARNINGS ?= -Wall -Wextra
PRECISIONS ?= double float
TESTS ?= $(wildcard tests/test_*.c tests/test_*.sh examples/*.c)
SOAK_CASES ?= 1000000
FUZZ_CC ?= clang
FUZZ_SECONDS ?= 600
FUZZERS ?= $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))

MAKEFLAGS += --no-print-directory
VERSION := $(shell sed -n 's/^.define IPPMM_VERSION "\(.*\)"/\1/p' ippmm.h)
COMPILE = $(CC) -I. $(CPPFLAGS) $(WARNINGS)
LIBS = $(LDFLAGS) $(LDLIBS) -lm
COMMAND = $(BUILD)/ippmm
COMMAND_SOURCES = $(filter-out %/library.c,$(wildcard examples/cli/*.c))
SHARED_SOURCES = $(wildcard tests/*.h tests/fuzz/*.h examples/*.h examples/cli/*.[ch])
EXAMPLES = $(patsubst %.c,$(BUILD)/%,$(wildcard examples/*.c))

.PHONY: all demo test soak coverage fuzz lint firmware bench bench-mpc install uninstall dist clean help FORCE
.SECONDARY:
.PRECIOUS: $(BUILD)/logs/%.fuzz
.DELETE_ON_ERROR:
.SUFFIXES:

all: $(COMMAND) $(EXAMPLES) ## build the command, build/ippmm, and the examples

demo: $(COMMAND) $(filter %/closed_loop,$(EXAMPLES)) ## solve a sample model, then run a control loop
	$(RUN) $(COMMAND) examples/cli/sample.qps
	$(foreach program,$(filter %/closed_loop,$^),$(RUN) $(program))

# ---- Programs. The header is compiled once for each precision; a program that needs no more than that links it.

# Rewritten only when the compiler or its flags change, which then rebuilds everything.
$(BUILD)/flags: export FLAGS = $(COMPILE) $(CFLAGS) $(TEST_CFLAGS) $(LIBS)
$(BUILD)/flags: FORCE
	@mkdir -p $(addprefix $(BUILD)/,double float examples fuzz logs)
	@[ -f $@ ] && [ "$$(cat $@)" = "$$FLAGS" ] || printf '%s\n' "$$FLAGS" >$@

$(BUILD)/float/%: PRECISION = -DIPPMM_FLOAT

$(BUILD)/%/ippmm.o: examples/cli/library.c ippmm.h $(BUILD)/flags
	$(COMPILE) $(CFLAGS) $(PRECISION) -c $< -o $@

$(COMMAND): $(COMMAND_SOURCES) $(wildcard examples/cli/*.h) $(BUILD)/double/ippmm.o
	$(COMPILE) $(CFLAGS) $(filter-out %.h,$^) $(LIBS) -o $@

PROGRAM = $< $(shell awk -v object=$(filter %.o,$^) -f tests/library_flags.awk ippmm.h $<) $(LIBS) -o $@

$(BUILD)/examples/%: examples/%.c $(wildcard examples/*.h) $(BUILD)/double/ippmm.o
	$(COMPILE) $(CFLAGS) $(PROGRAM)

$(BUILD)/double/test_%: tests/test_%.c $(SHARED_SOURCES) $(BUILD)/double/ippmm.o
	$(COMPILE) $(TEST_CFLAGS) $(PROGRAM)

$(BUILD)/float/test_%: tests/test_%.c $(SHARED_SOURCES) $(BUILD)/float/ippmm.o
	$(COMPILE) $(TEST_CFLAGS) $(PRECISION) $(PROGRAM)

# ---- Tests. Each run leaves a log, and the logs are added up at the end.

in_each_precision = $(foreach precision,$(PRECISIONS),$(patsubst tests/%.c,$(precision)/%,$(filter tests/%.c,$(1))))
RUNS = $(call in_each_precision,$(TESTS)) $(basename $(filter examples/%.c,$(TESTS))) $(filter %.sh,$(TESTS))
SOAKS = $(call in_each_precision,$(filter tests/test_random_%,$(TESTS)))

test: $(RUNS:%=$(BUILD)/logs/%.log) ## run the tests in both precisions, and the examples (TESTS, PRECISIONS, CASES, RUN)
	@sh tests/run.sh total $^

soak: $(SOAKS:%=$(BUILD)/logs/%.soak) ## run the random tests on SOAK_CASES cases in all (a million)
	@sh tests/run.sh total $^

$(BUILD)/logs/%.log: $(BUILD)/% FORCE
	@sh tests/run.sh $(if $(filter examples/%,$*),example,test) $* $@ $(RUN) $< $(if $(findstring /test_random_,$*),$(CASES))

$(BUILD)/logs/%.sh.log: export RUN := $(RUN)
$(BUILD)/logs/%.sh.log: export TEST_COMPILE = $(COMPILE) $(TEST_CFLAGS)
$(BUILD)/logs/%.sh.log: export TEST_LIBS = $(LIBS)
$(BUILD)/logs/%.sh.log: %.sh $(COMMAND) FORCE
	@sh tests/run.sh test $< $@ sh $< $(COMMAND)

$(BUILD)/logs/%.soak: $(BUILD)/% FORCE
	@sh tests/run.sh soak $* $@ $(RUN) $< $$((($(SOAK_CASES) - 1) / $(words $(SOAKS)) + 1))

coverage: ## measure how many of the header's lines the tests run, and fail below 95% (gcc and gcov)
	@find $(BUILD)/coverage -name '*.gcda' -exec rm {} + 2>/dev/null || :
	@$(MAKE) test BUILD=$(BUILD)/coverage CFLAGS='-O0 --coverage' PRECISIONS=double
	@sh tests/coverage.sh $(BUILD)/coverage 95

# Not optimised: with sanitisers, clang takes minutes over the unrolled kernels.
FUZZ_COMPILE = $(FUZZ_CC) -I. $(CPPFLAGS) -gline-tables-only -fsanitize=address,undefined -fno-sanitize-recover=all

fuzz: $(FUZZERS:%=$(BUILD)/logs/%.fuzz) ## run each of FUZZERS for FUZZ_SECONDS (600) under ASan and UBSan (clang)

$(BUILD)/fuzz/ippmm.o: examples/cli/library.c ippmm.h $(BUILD)/flags
	$(FUZZ_COMPILE) -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp -c $< -o $@

$(BUILD)/fuzz/fuzz_%: tests/fuzz/fuzz_%.c $(SHARED_SOURCES) $(BUILD)/fuzz/ippmm.o
	$(FUZZ_COMPILE) -fsanitize=fuzzer $< $(filter %.o,$^) $(LIBS) -o $@

$(BUILD)/logs/%.fuzz: $(BUILD)/fuzz/fuzz_% FORCE
	@sh tests/fuzz/run.sh $* $< $(FUZZ_SECONDS) $@ $(FUZZ_OPTIONS)

lint: ## check format, clang-tidy, compiler warnings, Python and shell (the tools that .ci/install lists)
	@sh .ci/lint

# ---- Folders with a Makefile of their own.

firmware: ## build the Cortex-M control loop, run it in qemu, and print its flash, RAM and stack
	@$(MAKE) -C examples/firmware BUILD=$(abspath $(BUILD))/firmware

bench: ## race other solvers on generated problems, or on the folder PROBLEMS
bench-mpc: ## race other solvers on a control loop
bench bench-mpc: $(COMMAND)
	@$(MAKE) -C bench $@ BUILD=$(abspath $(BUILD)) PROBLEMS='$(abspath $(PROBLEMS))'

# ---- Packaging.

ROOT = $(DESTDIR)$(PREFIX)
FILL = sed 's|@VERSION@|$(VERSION)|; s|@PREFIX@|$(PREFIX)|'
DATA = include/ippmm.h share/pkgconfig/ippmm.pc $(addprefix share/cmake/ippmm/ippmm-config,.cmake -version.cmake)

install: $(COMMAND) ## install the header, the command, and pkg-config and CMake files (PREFIX, DESTDIR)
	install -d "$(ROOT)/bin" "$(ROOT)/include" "$(ROOT)/share/pkgconfig" "$(ROOT)/share/cmake/ippmm"
	install -m 755 $(COMMAND) "$(ROOT)/bin/ippmm"
	cp ippmm.h "$(ROOT)/include/"
	cp .packaging/ippmm-config.cmake "$(ROOT)/share/cmake/ippmm/"
	$(FILL) .packaging/ippmm-config-version.cmake.in >"$(ROOT)/share/cmake/ippmm/ippmm-config-version.cmake"
	$(FILL) .packaging/ippmm.pc.in >"$(ROOT)/share/pkgconfig/ippmm.pc"
	cd "$(ROOT)" && chmod 644 $(DATA)

uninstall: ## remove what install put there
	rm -f $(foreach file,bin/ippmm $(DATA),"$(ROOT)/$(file)")
	[ ! -d "$(ROOT)/share/cmake/ippmm" ] || rmdir "$(ROOT)/share/cmake/ippmm"

RELEASE = ippmm-$(VERSION)
RELEASED = ippmm.h examples tests bench Makefile README.md LICENSE .ci .packaging .clang-* .gitignore .*.toml .*.ini

dist: ## make the source tarball, build/ippmm-VERSION.tar.gz
	rm -rf $(BUILD)/$(RELEASE) && mkdir -p $(BUILD)/$(RELEASE)
	cp -R $(wildcard $(RELEASED)) $(BUILD)/$(RELEASE)
	cd $(BUILD) && tar -czf $(RELEASE).tar.gz --exclude __pycache__ --exclude '.*_cache' $(RELEASE) && rm -rf $(RELEASE)

clean: ## remove build/
	$(if $(filter $(patsubst %/,%,$(abspath $(BUILD)))/%,$(CURDIR)/),$(error BUILD='$(BUILD)' holds the sources))
	rm -rf $(BUILD)

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-10s %s\n", $$1, $$2 }' Makefile
	@echo 'CC, CPPFLAGS, CFLAGS, LDFLAGS, LDLIBS and BUILD (the output folder) can be set. Every target takes -j.'
