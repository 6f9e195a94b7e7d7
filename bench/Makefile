# Run from the top level as `make bench` and `make bench-mpc`, which build the command first. See README.md.

BUILD ?= $(abspath ../build)
PYTHON ?= python3
CFLAGS ?= -O2
BLAS ?= -lopenblas

OUT = $(BUILD)/bench
VENV = $(BUILD)/venv
COMPILE = mkdir -p $(OUT) && $(CC) -I.. $(CPPFLAGS) -Wall -Wextra
READERS = $(filter-out %/main.c %/library.c,$(wildcard ../examples/cli/*.c))
ONE_THREAD = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 RAYON_NUM_THREADS=1

.PHONY: bench bench-mpc bench-dense
.DELETE_ON_ERROR:

bench: $(VENV)/installed $(if $(PROBLEMS),,$(OUT)/counts)
	@$(ONE_THREAD) $(VENV)/bin/python -B bench.py --build $(BUILD) $(PROBLEMS) $(OPTIONS)

bench-mpc: $(VENV)/installed $(OUT)/controller.so
	@$(ONE_THREAD) $(VENV)/bin/python -B bench_mpc.py --build $(BUILD) $(OPTIONS)

bench-dense: $(OUT)/dense
	@$(ONE_THREAD) $< $(OPTIONS)

$(VENV)/installed: requirements.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@

# It times nothing, so it is built for a short compilation.
$(OUT)/counts: counts.c ../ippmm.h $(READERS) $(wildcard ../examples/cli/*.h)
	@$(COMPILE) -O0 $< $(READERS) $(LDFLAGS) $(LDLIBS) -lm -o $@

$(OUT)/controller.so: controller.c ../ippmm.h
	@$(COMPILE) $(CFLAGS) -shared -fPIC $< $(LDFLAGS) $(LDLIBS) -lm -o $@

$(OUT)/dense: dense.c ../ippmm.h
	@$(COMPILE) $(CFLAGS) $< $(LDFLAGS) $(LDLIBS) $(BLAS) -lm -o $@
