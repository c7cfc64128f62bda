# Builds for Linux with musl, as on Alpine, and runs the tests that need no C++ compiler.

.PHONY: musl-tools test-musl

MUSL := $(TARGET)/musl
# The environment in which this Makefile builds for musl. Unlike a real compiler for musl, musl-gcc leaves out
# the index of the unwind tables unless it is asked.
FOR_MUSL = $(WITH_OWN_STD) CARGO_TARGET_DIR=$(MUSL) CARGO_BUILD_TARGET=x86_64-unknown-linux-musl \
	CARGO_TARGET_X86_64_UNKNOWN_LINUX_MUSL_LINKER=musl-gcc RUSTFLAGS='-Dwarnings -Clink-self-contained=no' \
	CC=musl-gcc CPPFLAGS=-I$(MUSL)/include LDFLAGS='-L$(MUSL)/lib -Wl,-rpath,$(MUSL)/lib -Wl,--eh-frame-hdr'

musl-tools: cross-tools
	@$(NEED) musl-gcc=musl-tools m4=m4

$(MUSL)/lib/libgmp.so: | musl-tools
	scripts/build-gmp $(MUSL) CC=musl-gcc

# Rust unwinds through libgcc, and Debian builds that only for glibc. This linker script stands in for it:
# the static unwinder, and the one function of glibc that it needs.
$(MUSL)/lib/libgcc_s.so: tests/support/find_object.c | musl-tools
	mkdir -p $(@D)
	musl-gcc $(WARNINGS) -fPIC -c $< -o $(@D)/find_object.o
	echo 'INPUT($(shell cc -print-file-name=libgcc_eh.a) $(@D)/find_object.o)' > $@

test-musl: $(MUSL)/lib/libgmp.so $(MUSL)/lib/libgcc_s.so
	$(FOR_MUSL) $(MAKE) all install DESTDIR=$(MUSL)/installed
	$(FOR_MUSL) $(MAKE) test-harness test-portable-rust STATIC_LIBS=-lgcc_s
