# Tests, lints and benchmarks. Each target installs what it needs.

.PHONY: compiler test test-portable test-portable-rust test-harness test-rust test-c test-sets test-assertions test-asan report-sets test-valgrind test-hosts test-install test-release test-mpi test-slurm test-builtin test-long lint bench bench-parts bench-gaps plot

BUILD := $(RELEASE)/c
# guest.c overrides functions of glibc, so other systems run fewer programs or their own.
HARNESSES := values errors cache $(if $(HAS_GLIBC),guest) $(if $(EXE),guest_windows)
HARNESS_HEADERS := $(wildcard c-tests/*.h)
HARNESS_PROGRAMS := $(foreach kind,shared static,$(HARNESSES:%=$(BUILD)/%-$(kind)$(EXE)))
# The C test programs. The slowest comes first, so that a parallel make starts it early.
C_TESTS := $(BUILD)/interrupts-shared $(HARNESS_PROGRAMS) $(BUILD)/archive $(BUILD)/compat $(BUILD)/compat-preload
# The programs that run with --light in the debug build of `make test`. The statically linked ones then skip
# the large sizes, which the shared library has passed, and the interrupt test tries fewer random moments. The
# release build runs them all in full.
LIGHT_TESTS := $(if $(filter debug,$(BUILD_TYPE)),$(BUILD)/interrupts-shared $(HARNESSES:%=$(BUILD)/%-static))
EXAMPLES := $(patsubst examples-c/%,$(BUILD)/example-%$(EXE),$(basename $(wildcard examples-c/*.c examples-c/*.cpp)))
RUN_PATH = -Wl,-rpath,$(RELEASE)
LINK_SHARED = -L$(RELEASE) -lbernmm $(if $(EXE),,$(RUN_PATH)) $(GMP_LIBS)
# The tests use POSIX threads and clocks, which MinGW has in a library of its own.
HARNESS_LIBS := $(STATIC_LIBS) $(if $(EXE),-lpthread)
# ONE_GMP enables the test of the host's allocator, which needs bernmm and the test to share the system's GMP.
HARNESS_FLAGS = -std=c11 -D_GNU_SOURCE -DONE_GMP=$(if $(filter system,$(GMP)),1,0)
NARROWER_SETS = $(if $(shell grep -lsw avx512ifma /proc/cpuinfo),avx2) portable
# These slow tests go through every instruction set themselves, so test-sets need not repeat them. Each is
# listed by name, since the other tests in their modules use only the set that BERNMM_KERNEL chooses.
EVERY_SET := batches_of_primes all_small_primes_and_indices random_primes each_side_of_each_plane_layout \
	primes_where_2_has_odd_or_tiny_order pieces_of_large_primes_up_to_the_overflow_bounds \
	every_set_agrees_with_the_alternating_sum the_kernels_agree_with_plain_parities_at_every_size \
	whole_tables_of_small_primes every_shape_of_p_less_1 columns_are_exact_at_large_primes \
	every_set_agrees_with_the_formula errors_are_as_modelled proven_plans_stay_far_inside_their_bound
PYTEST := $(VENV)/bin/python -m pytest -q

ifeq ($(PRELOAD),)
# The other tests need the preload, or inspect the process through interfaces that only glibc has.
test: test-portable
else
# The C tests link the same debug build as the Rust tests, with its overflow checks, and run in parallel with
# them.
test: compiler
	@$(MAKE) --no-print-directory BUILD_TYPE=debug BUILD_GOALS= all
	@$(MAKE) --no-print-directory BUILD_TYPE=debug -j2 --output-sync test-rust test-c
endif

# The tests that run on every system. RUNNER starts the programs of a cross build.
test-portable: test-harness test-portable-rust $(BUILD)/compat$(EXE) $(EXAMPLES)
	$(RUNNER) $(BUILD)/compat$(EXE)
	for program in $(EXAMPLES); do $(RUNNER) $$program || exit; done | tr -d '\r' | diff examples-c/expected.txt -

# The tests of the command need Bash, and some also need Linux's tools.
test-portable-rust:
	$(CARGO_WITH_FLAGS) test $(FEATURES) --no-fail-fast --lib --bins $(addprefix --test ,api checkpoint conversions header \
		layers numbers $(if $(EXE),,euler search) $(if $(filter Linux,$(SYSTEM)),command verify))

test-harness: all $(HARNESS_PROGRAMS) $(if $(EXE),$(BUILD)/unload_windows.exe)
ifeq ($(SYSTEM),Windows)
	cp $(LIBRARY) $(BUILD)
	$(RUNNER) $(BUILD)/unload_windows.exe $(SHARED)
endif
	for program in $(HARNESS_PROGRAMS); do $(RUNNER) $$program || exit; done

compiler:
	@$(NEED) '$(firstword $(CXX))=g++'

# Clearing MAKEFLAGS keeps rustc from asking the jobserver of a parallel make for job slots.
test-rust:
	MAKEFLAGS= $(CARGO_WITH_FLAGS) test $(FEATURES)

test-c: compiler all $(C_TESTS:%=%.run) $(BUILD)/unload $(EXAMPLES)
	$(COMPILE_C) -std=c99 -pedantic -fsyntax-only -x c include/bernmm.h
	$(COMPILE_CXX) -std=c++98 -pedantic -fsyntax-only -x c++ $(filter-out %/mpfr.h,$(HEADERS))
	nm -D --defined-only $(LIBRARY) | awk '{ print $$3 }' | LC_ALL=C sort | diff packaging/symbols.txt -
	nm -Dg --defined-only $(RELEASE)/libbernmm-compat.so | awk '{ print $$3 }' | LC_ALL=C sort | diff hosts/compat/exports.txt -
	nm -g --defined-only $(RELEASE)/libbernmm.a | awk 'NF == 3 { print $$3 }' | LC_ALL=C sort | diff packaging/symbols.txt -
	$(BUILD)/unload $(LIBRARY)
	for program in $(EXAMPLES); do $$program || exit; done | diff examples-c/expected.txt -

# The target PROGRAM.run runs one C test. It creates no file, so the test runs every time.
$(C_TESTS:%=%.run): %.run: % | all
	$< $(if $(filter $<,$(LIGHT_TESTS)),--light)

test-sets: $(BUILD)/values-shared $(BUILD)/guest-static
	for set in $(NARROWER_SETS); do BERNMM_KERNEL=$$set $(CARGO_WITH_FLAGS) test $(FEATURES) --lib --test api --test checkpoint --test euler -- $(EVERY_SET:%=--skip %) || exit; done
	for set in $(NARROWER_SETS); do for program in values-shared guest-static; do BERNMM_KERNEL=$$set $(BUILD)/$$program || exit; done; done

# The usual profile leaves out `debug_assert!` and the standard library's checks of unsafe code, which compile
# slowly.
test-assertions:
	MAKEFLAGS= $(CARGO_WITH_FLAGS) test $(FEATURES) --lib --target-dir $(TARGET)/assertions \
		--config profile.dev.debug-assertions=true --config profile.dev.opt-level=1

# Sanitizers need RUSTC_BOOTSTRAP on a stable compiler. Naming the target keeps them out of the build scripts.
test-asan:
	for set in '' $(NARROWER_SETS); do BERNMM_KERNEL=$$set RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Zsanitizer=address MAKEFLAGS= \
		$(CARGO_WITH_FLAGS) test $(FEATURES) --lib --target-dir $(TARGET)/asan \
		--target "$$(rustc -vV | sed -n 's/^host: //p')" -- $${set:+$(EVERY_SET:%=--skip %)} || exit; done

# The last word that --version prints is the instruction set in use.
report-sets: shared
	@echo "Instruction sets that ran natively:" \
		$$(for set in '' $(NARROWER_SETS); do BERNMM_KERNEL=$$set $(RELEASE)/bernmm --version | sed -n '$$s/.* //p'; done)

test-valgrind: $(HARNESSES:%=$(BUILD)/%-shared)
	@$(NEED) valgrind=valgrind
	for program in $^; do valgrind -q --error-exitcode=1 --leak-check=full --fair-sched=yes $$program --light || exit; done

$(BUILD)/%-shared$(EXE): c-tests/%.c $(HARNESS_HEADERS) $(HEADERS) $(LIBRARY) | $(BUILD)
	$(COMPILE_C) $(HARNESS_FLAGS) $< -o $@ $(LINK_SHARED) $(HARNESS_LIBS)

$(BUILD)/%-static$(EXE): c-tests/%.c $(HARNESS_HEADERS) $(HEADERS) $(ARCHIVE) | $(BUILD)
	$(COMPILE_C) $(HARNESS_FLAGS) $< -o $@ $(ARCHIVE) $(GMP_LIBS) $(HARNESS_LIBS)

# libneighbour.a, a second Rust static library, has Rust's own sqrt. -lm comes first so that libm's is linked.
$(BUILD)/archive: c-tests/archive.c c-tests/neighbour.rs $(HARNESS_HEADERS) $(HEADERS) $(ARCHIVE) | $(BUILD)
	MAKEFLAGS= rustc -O --crate-type staticlib c-tests/neighbour.rs -o $(BUILD)/libneighbour.a
	$(COMPILE_C) $(HARNESS_FLAGS) $< -o $@ -Wl,--whole-archive $(ARCHIVE) -Wl,--no-whole-archive -lm $(BUILD)/libneighbour.a $(GMP_LIBS) $(HARNESS_LIBS)

$(BUILD)/unload $(BUILD)/unload_windows.exe: c-tests/unload$(if $(EXE),_windows).c $(HARNESS_HEADERS) $(HEADERS) $(LIBRARY) | $(BUILD)
	$(COMPILE_C) $(HARNESS_FLAGS) $< -o $@ $(GMP_LIBS) $(HARNESS_LIBS)

$(BUILD)/compat$(EXE): c-tests/compat.cpp $(HARNESS_HEADERS) $(HEADERS) $(LIBRARY) | $(BUILD)
	$(COMPILE_CXX) -std=c++11 $< -o $@ $(LINK_SHARED) $(HARNESS_LIBS)

$(BUILD)/compat-preload: c-tests/compat.cpp $(HARNESS_HEADERS) $(HEADERS) $(PRELOAD) | $(BUILD)
	$(COMPILE_CXX) -std=c++11 -DFROM_THE_PRELOAD $< -o $@ -L$(RELEASE) -lbernmm-compat -Wl,-rpath,$(RELEASE) $(GMP_LIBS)

$(BUILD)/example-%$(EXE): examples-c/%.c $(HEADERS) $(LIBRARY) | $(BUILD)
	$(COMPILE_C) -std=c99 -pedantic $< -o $@ $(LINK_SHARED)

$(BUILD)/example-%$(EXE): examples-c/%.cpp $(HEADERS) $(LIBRARY) | $(BUILD)
	$(COMPILE_CXX) $< -o $@ $(LINK_SHARED)

$(BUILD):
	mkdir -p $@

# Installs the Python packages listed in scripts/requirements-NAME.txt.
$(VENV)/%.stamp: scripts/requirements-%.txt
	@$(NEED) $(PYTHON)=python3
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || scripts/need ensurepip=python3-venv
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install -q --disable-pip-version-check --only-binary :all: -r $<
	@touch $@

test-hosts: all pari $(VENV)/tools.stamp $(VENV)/peers.stamp
	@$(NEED) gp=pari-gp mpfr.h=libmpfr-dev luajit=luajit pkg-config=pkg-config cmake=cmake
	$(PYTEST) hosts/tests tests/system/test_record.py

test-install: $(VENV)/tools.stamp
	@$(NEED) pkg-config=pkg-config cmake=cmake pari/pari.h=libpari-dev
	$(PYTEST) tests/system/test_install.py

test-release: $(VENV)/tools.stamp
	@$(NEED) mmdebstrap=mmdebstrap git=git m4=m4 gmp.h=libgmp-dev pari/pari.h=libpari-dev
	$(PYTEST) tests/system/test_release.py

test-mpi: library $(VENV)/tools.stamp
	@$(NEED) mpirun=openmpi-bin
	$(PYTEST) tests/system/test_mpi.py

test-slurm: library $(VENV)/tools.stamp
	@$(NEED) slurmctld=slurmctld slurmd=slurmd sbatch=slurm-client munged=munge
	$(PYTEST) tests/system/test_slurm.py

test-builtin: library $(VENV)/tools.stamp
	@$(NEED) patch=patch gp=pari-gp
	$(PYTEST) -s tests/system/test_builtin.py

test-long: library $(BUILD)/record-shared $(VENV)/tools.stamp $(VENV)/peers.stamp
	@$(NEED) /usr/bin/time=time
	$(CARGO_WITH_FLAGS) test $(FEATURES) --lib -- --ignored --test-threads=1
	$(PYTEST) -s tests/system/test_long.py

lint: $(VENV)/tools.stamp
	$(CARGO) fmt --check
	$(CARGO_WITH_FLAGS) clippy --all-targets -- -D warnings
	$(CARGO_WITH_FLAGS) clippy --all-targets --features internals,num-rational,rug -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO_WITH_FLAGS) doc --no-deps --features num-rational,rug
	RUSTDOCFLAGS='-D warnings' $(CARGO_WITH_FLAGS) doc --no-deps --features num-rational,rug --document-private-items
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy benches/peers benches/arm_model.py hosts/compat/sitecustomize.py hosts/python/bernmm hosts/python/*.py

# For example: make bench BENCH='single --up-to 10000000', or BENCH='--against 5bc0895'
bench: library preload $(VENV)/peers.stamp
	@$(NEED) mpfr.h=libmpfr-dev /usr/bin/time=time
	@$(VENV)/bin/python benches/peers/run.py $(BENCH)

# The feature `internals` adds timers that slow the library, so this build has its own target directory.
bench-parts:
	$(CARGO_WITH_FLAGS) bench $(FEATURES) --features internals --target-dir $(TARGET)/internals --bench kernel --bench mul --bench long --bench profile

bench-gaps:
	$(CARGO_WITH_FLAGS) bench $(FEATURES) --features internals --target-dir $(TARGET)/internals --bench gaps -- '$(BENCH)'

plot: $(VENV)/plot.stamp
	$(VENV)/bin/python benches/peers/plot.py
