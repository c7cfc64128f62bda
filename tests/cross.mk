# Tests for other platforms: aarch64 under qemu, the preload also on riscv64, macOS and Windows by
# type-checking, and a build for Linux that uses POSIX interfaces alone. windows.mk and musl.mk run tests for
# those systems.

.PHONY: cross-tools forwarding-tools arm-library posix-library test-arm test-arm-short test-posix test-forwarding check-systems bench-arm

ARM := aarch64-unknown-linux-gnu
QEMU := qemu-aarch64 -cpu cortex-a72
CROSS_FEATURES := --no-default-features --features cli,system-gmp,gmp-mpfr-sys/force-cross
# Debian's Cargo and rustc, which scripts/need-cross installs with the standard library for aarch64. MAKEFLAGS
# is cleared so that Cargo does not wait for job slots from a parallel make.
ARM_CARGO := MAKEFLAGS= RUSTC=/usr/bin/rustc CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER='$(QEMU)' CARGO_TARGET_DIR=$(TARGET)/cross /usr/bin/cargo
ARM_RELEASE := $(TARGET)/cross/$(ARM)/release

# Makes Debian's Cargo build the standard library from source, for a target that has no compiled one.
WITH_OWN_STD := MAKEFLAGS= CARGO=/usr/bin/cargo RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_unwind

cross-tools:
	@scripts/need-cross

arm-library: cross-tools
	RUSTFLAGS=-Dwarnings $(ARM_CARGO) build --release --target $(ARM) $(CROSS_FEATURES)
	ln -sf libbernmm.so $(ARM_RELEASE)/libbernmm.so.$(SOVERSION)

$(BUILD)/%-arm: c-tests/%.c $(HARNESS_HEADERS) $(HEADERS) arm-library | $(BUILD)
	aarch64-linux-gnu-gcc $(WARNINGS) -O2 -Iinclude -I/usr/include/aarch64-linux-gnu -std=c11 -D_GNU_SOURCE -DONE_GMP=1 $< -o $@ \
		-L$(ARM_RELEASE) -lbernmm -Wl,-rpath,$(ARM_RELEASE) -lgmp $(STATIC_LIBS)

test-arm-short: library $(HARNESSES:%=$(BUILD)/%-arm) $(VENV)/tools.stamp
	for program in $(HARNESSES); do $(QEMU) $(BUILD)/$$program-arm --light || exit; done
	$(PYTEST) tests/system/test_arm.py

$(TARGET)/cross/bin/bernmm:
	mkdir -p $(@D)
	printf '\043!/bin/sh\nexec $(QEMU) $(TARGET)/cross/$(ARM)/debug/bernmm "$$@"\n' > $@ && chmod +x $@

# The tests that cannot run under qemu, because the memory limit that they set would apply to qemu itself.
# test-arm also omits tests/disk.rs, whose preloaded library would be loaded into qemu and not into bernmm.
LIMITING_TESTS := a_file_that_outgrows_the_memory a_range_that_cannot_end a_shard_is_refused a_small_address_space \
	a_table_is_not_held_whole limits_hold_for_endless the_memory_check_is_the_estimate

test-arm: test-arm-short $(TARGET)/cross/bin/bernmm
	BERNMM_PROGRAM=$(TARGET)/cross/bin/bernmm $(ARM_CARGO) test --target $(ARM) $(CROSS_FEATURES) --no-fail-fast \
		--lib --bins --test api --test checkpoint --test command --test euler --test verify -- $(LIMITING_TESTS:%=--skip %)
	for set in neon portable; do BERNMM_KERNEL=$$set $(QEMU) $(BUILD)/values-arm || exit; done

forwarding-tools: cross-tools
	@$(NEED) riscv64-linux-gnu-gcc=gcc-riscv64-linux-gnu
	@CC=riscv64-linux-gnu-gcc scripts/need stdio.h=libc6-dev-riscv64-cross

test-forwarding: forwarding-tools $(VENV)/tools.stamp
	$(PYTEST) tests/system/test_forwarding.py

TYPE_CHECK = RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Dwarnings $(ARM_CARGO) check -Zbuild-std=std,panic_unwind $(CROSS_FEATURES)

# For Windows, gmp-mpfr-sys reads this machine's gmp.h. The macro gives it the type that a limb has there.
check-systems: cross-tools
	$(TYPE_CHECK) --target aarch64-apple-darwin --target x86_64-apple-darwin
	CC=$(CURDIR)/scripts/gmp-cc BERNMM_CC='$(CC) -D_LONG_LONG_LIMB' PKG_CONFIG_ALLOW_SYSTEM_LIBS=1 \
		$(TYPE_CHECK) --target x86_64-pc-windows-gnu

# Builds the library with BERNMM_POSIX_ONLY, which selects the code of src/sys that macOS runs.
# `posix-library: CLI :=` drops the feature `cli` for this target. That works because FEATURES is defined with
# `=`, and so is expanded late, when the recipe runs.
posix-library: CLI :=
posix-library:
	MAKEFLAGS= BERNMM_POSIX_ONLY=1 $(CARGO_WITH_FLAGS) build --release --lib $(FEATURES) --target-dir $(TARGET)/posix

test-posix: $(HARNESSES:%=$(BUILD)/%-shared) $(BUILD)/interrupts-shared | posix-library
	for program in $^; do LD_PRELOAD=$(TARGET)/posix/$(PROFILE)/libbernmm.so $$program || exit; done

bench-arm: cross-tools
	@$(NEED) llvm-mca-19=llvm-19
	$(PYTHON) benches/arm_model.py "$$(RUSTFLAGS='-C target-feature=+crt-static -L /usr/lib/aarch64-linux-gnu' \
		$(ARM_CARGO) build --release --target $(ARM) $(CROSS_FEATURES),internals --bench traced --target-dir $(TARGET)/cross/model \
		--message-format json-render-diagnostics | sed -n 's/.*"executable":"\([^"]*traced-[^"]*\)".*/\1/p')" $(BENCH)
