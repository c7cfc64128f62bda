# Other platforms: aarch64 under qemu, macOS by type-checking, and Linux without its extras.

.PHONY: cross-tools arm-library test-arm test-arm-short test-posix check-macos bench-arm

ARM := aarch64-unknown-linux-gnu
QEMU := qemu-aarch64 -cpu cortex-a72
CROSS_FEATURES := --no-default-features --features cli,system-gmp,gmp-mpfr-sys/force-cross
ARM_CARGO := RUSTC=/usr/bin/rustc CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER='$(QEMU)' CARGO_TARGET_DIR=$(TARGET)/cross /usr/bin/cargo
ARM_RELEASE := $(TARGET)/cross/$(ARM)/release

cross-tools:
	@scripts/need-cross

arm-library: cross-tools
	RUSTFLAGS=-Dwarnings $(ARM_CARGO) build --release --target $(ARM) $(CROSS_FEATURES)
	ln -sf libbernmm.so $(ARM_RELEASE)/libbernmm.so.$(SOVERSION)

$(BUILD)/%-arm: c-tests/%.c $(wildcard c-tests/*.h) $(HEADERS) arm-library | $(BUILD)
	aarch64-linux-gnu-gcc $(WARNINGS) -O2 -Iinclude -I/usr/include/aarch64-linux-gnu -std=c11 -D_GNU_SOURCE -DONE_GMP=1 $< -o $@ \
		-L$(ARM_RELEASE) -lbernmm -Wl,-rpath,$(ARM_RELEASE) -lgmp $(STATIC_LIBS)

test-arm-short: library $(HARNESSES:%=$(BUILD)/%-arm) $(VENV)/tools.stamp
	for program in $(HARNESSES); do $(QEMU) $(BUILD)/$$program-arm --light || exit; done
	$(PYTEST) tests/system/test_arm.py

test-arm: test-arm-short
	$(ARM_CARGO) test --target $(ARM) $(CROSS_FEATURES) --lib --test api --test checkpoint
	for set in neon portable; do BERNMM_KERNEL=$$set $(QEMU) $(BUILD)/values-arm || exit; done

check-macos: cross-tools
	RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Dwarnings $(ARM_CARGO) check -Zbuild-std=std,panic_unwind $(CROSS_FEATURES) \
		--target aarch64-apple-darwin --target x86_64-apple-darwin

# This is the code of `sys/` that macOS runs.
test-posix: $(HARNESSES:%=$(BUILD)/%-shared) $(BUILD)/interrupts-shared
	BERNMM_POSIX_ONLY=1 $(CARGO) build --release --lib $(FEATURES) --target-dir $(TARGET)/posix
	for program in $^; do LD_PRELOAD=$(TARGET)/posix/release/libbernmm.so $$program || exit; done

bench-arm: cross-tools
	@scripts/need llvm-mca-19=llvm-19
	$(PYTHON) benches/arm_model.py "$$(RUSTFLAGS='-C target-feature=+crt-static -L /usr/lib/aarch64-linux-gnu' \
		$(ARM_CARGO) build --release --target $(ARM) $(CROSS_FEATURES),internals --bench traced --target-dir $(TARGET)/cross/model \
		--message-format json-render-diagnostics | sed -n 's/.*"executable":"\([^"]*traced-[^"]*\)".*/\1/p')" $(BENCH)
