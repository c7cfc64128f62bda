# Builds, tests and installs bernmm. docs/development.md lists the targets.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
BINDIR ?= $(PREFIX)/bin
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share

CARGO ?= cargo
PYTHON ?= python3
CFLAGS ?= -O2
CXXFLAGS ?= -O2
WARNINGS := -Wall -Wextra -Werror
K ?= 100000

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml | head -n 1)
# The ABI version in the shared library's name. It must equal the number in build/platform.rs.
SOVERSION := 2
TARGET := $(abspath $(or $(CARGO_TARGET_DIR),target))
# `release` or `debug`. `make test` sets `debug`, which builds the Rust tests together with the library. The
# tests enable more features of some dependencies, so separate builds would compile those crates twice.
BUILD_TYPE := release
CARGO_BUILD := build $(if $(filter debug,$(BUILD_TYPE)),--lib --bins --tests,--release)
# The subfolder of a target directory in which Cargo puts its output.
PROFILE := $(CARGO_BUILD_TARGET:%=%/)$(BUILD_TYPE)
RELEASE := $(TARGET)/$(PROFILE)
VENV := $(TARGET)/venv

# $(NEED) WHAT=PACKAGE checks for a tool or a header. If all goals are among BUILD_GOALS, it only names the
# missing packages and fails. For any other goal it installs them.
BUILD_GOALS := all library shared archive preload relay pari install install-strip uninstall stage dist clean
NEED = CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' scripts/need $(if $(filter-out $(BUILD_GOALS),$(MAKECMDGOALS)),,--ask)

# The system to build for: Linux, Darwin or Windows. It is the C compiler's target, so a cross compiler sets
# it. If the compiler is still to be installed, it is this machine's system.
MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null || echo "$$(uname -m)-$$(uname -s)" | tr A-Z a-z)
SYSTEM ?= $(if $(findstring mingw,$(MACHINE)),Windows,$(if $(findstring darwin,$(MACHINE)),Darwin,Linux))
# SHARED is the shared library as Cargo names it, and SONAME the name by which programs load it.
SHARED = libbernmm.$(SO)
EXE :=
HAS_GLIBC :=
ifeq ($(SYSTEM),Windows)
SO := dll
EXE := .exe
SHARED := bernmm.dll
SONAME := $(SHARED)
FULL_NAME := $(SHARED)
STATIC_LIBS := -lntdll -luserenv -lws2_32
GMP := system
else ifeq ($(SYSTEM),Darwin)
SO := dylib
SONAME := libbernmm.$(SOVERSION).dylib
FULL_NAME := libbernmm.$(VERSION).dylib
STATIC_LIBS := -lm
# The compiler does not search Homebrew's folders by default.
BREW := $(shell brew --prefix 2>/dev/null)
override CPPFLAGS += $(BREW:%=-I%/include)
override LDFLAGS += $(BREW:%=-L%/lib)
else
SO := so
SONAME := libbernmm.so.$(SOVERSION)
FULL_NAME := libbernmm.so.$(VERSION)
STATIC_LIBS := -lpthread -lm -ldl
has_header = $(CC) $(CPPFLAGS) -E -include $(1) -x c /dev/null >/dev/null 2>&1
# The C library counts as glibc unless it is installed and lacks a header of glibc.
HAS_GLIBC := $(shell { $(call has_header,gnu/libc-version.h) || ! $(call has_header,stdio.h); } && echo yes)
ifeq ($(HAS_GLIBC),)
# Rust links musl statically by default, and then cannot build a shared library.
export RUSTFLAGS := $(filter-out -Ctarget-feature=-crt-static,$(RUSTFLAGS)) -Ctarget-feature=-crt-static
endif
endif

# Runs Cargo with make's CC, CPPFLAGS and LDFLAGS. scripts/gmp-cc applies them to the build of GMP, and
# build/platform.rs passes LDFLAGS to the linker. A Cargo that runs on Windows cannot start a shell script.
GMP_CC = $(if $(filter Windows_NT,$(OS)),$(CC),$(CURDIR)/scripts/gmp-cc)
CARGO_WITH_FLAGS = CC='$(GMP_CC)' BERNMM_CC='$(CC) $(CPPFLAGS)' BERNMM_CC_LDFLAGS='$(LDFLAGS)' \
	$(if $(RUNNER),BERNMM_RUNNER='$(RUNNER)') $(if $(strip $(LDFLAGS)),LDFLAGS='$(LDFLAGS)') $(CARGO)

# A shell command that succeeds if a C program can include the header $(1) and link with the flags $(2).
links = echo 'int main(void) { return 0; }' | $(CC) $(CPPFLAGS) -include $(1) -x c - $(LDFLAGS) $(2) -o /dev/null 2>/dev/null
HAS_PARI = $(if $(EXE),,$(shell $(call links,pari/pari.h,) && echo yes))

# The Cargo feature for the command. Keep FEATURES below defined with `=`: `posix-library: CLI :=` in
# tests/cross.mk works only because FEATURES is expanded late.
CLI := cli,
# gmp-mpfr-sys refuses to build for another target without this feature.
CROSS := $(if $(CARGO_BUILD_TARGET),gmp-mpfr-sys/force-cross)
# GMP is `system` or `bundled`. The default is `system` if a C program can link a GMP of version 6.2 or later.
ifndef GMP
GMP := $(shell $(call links,gmp.h,-lgmp) && \
	printf '\043include <gmp.h>\n\043if __GNU_MP_RELEASE < 60200\n\043error\n\043endif\n' | $(CC) $(CPPFLAGS) -E - >/dev/null 2>&1 && \
	echo system || echo bundled)
endif
ifeq ($(GMP),system)
FEATURES = --no-default-features --features '$(CLI)system-gmp $(CROSS)'
GMP_LIBS := -lgmp
else
FEATURES = --no-default-features --features '$(CLI)$(CROSS)'
BUNDLED = $(patsubst %/lib/libgmp.a,%,$(shell ls -t $(RELEASE)/build/gmp-mpfr-sys-*/out/lib/libgmp.a | head -n 1))
GMP_CFLAGS = -I$(BUNDLED)/include
GMP_LIBS = $(BUNDLED)/lib/libgmp.a
endif

HEADERS := $(wildcard include/*.h include/bernmm/*.h)
LIBRARY := $(RELEASE)/$(SONAME)
ARCHIVE := $(RELEASE)/sealed/libbernmm.a
COMPILE_C = $(CC) $(WARNINGS) -Iinclude $(GMP_CFLAGS) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS)
COMPILE_CXX = $(CXX) $(WARNINGS) -Iinclude $(GMP_CFLAGS) $(CPPFLAGS) $(CXXFLAGS) $(LDFLAGS)

.PHONY: all library shared archive run header clean
.DELETE_ON_ERROR:

all: library preload $(if $(HAS_PARI),pari)

library: shared archive

shared: $(LIBRARY)

# Runs Cargo. The stamp file's name includes $(GMP), so switching between `system` and `bundled` rebuilds.
$(RELEASE)/gmp-$(GMP).stamp: Cargo.toml Cargo.lock $(shell find build src -name '*.rs')
ifeq ($(GMP),bundled)
	@echo 'bernmm: not using a system GMP (6.2 or later). Building on the bundled GMP, which must' >&2
	@echo 'bernmm: not be mixed with a host that replaces the allocator of its own GMP.' >&2
	@$(NEED) m4=m4
endif
	@$(NEED) '$(firstword $(CC))=gcc'
	@$(CARGO_WITH_FLAGS) $(CARGO_BUILD) $(FEATURES)
	@test -s $(RELEASE)/$(SHARED) || { echo 'bernmm: Cargo has built elsewhere than in $(RELEASE).' \
		'Name its target in CARGO_BUILD_TARGET, or its folder in CARGO_TARGET_DIR.' >&2; exit 1; }
	@rm -f $(RELEASE)/gmp-*.stamp && touch $@
# Marks the library as up to date even if Cargo did not relink it. A debug build must not do so, because Cargo
# would then rebuild the tests.
ifeq ($(BUILD_TYPE),release)
	@touch $(RELEASE)/$(SHARED)
endif

# Copies the sealed archive (see scripts/seal-archive) over Cargo's libbernmm.a. The sealed original is kept
# in a folder of its own, because every `cargo build` restores the unsealed one.
archive: $(ARCHIVE)
	@cmp -s $< $(RELEASE)/libbernmm.a || { rm -f $(RELEASE)/libbernmm.a && cp $< $(RELEASE)/libbernmm.a; }

$(ARCHIVE): $(RELEASE)/gmp-$(GMP).stamp scripts/seal-archive packaging/symbols.txt
	@mkdir -p $(@D)
	SYSTEM=$(SYSTEM) CC='$(CC)' scripts/seal-archive $(RELEASE)/deps/libbernmm.a $@ packaging/symbols.txt

$(LIBRARY): $(RELEASE)/gmp-$(GMP).stamp
	@$(if $(EXE),touch $@,ln -sf $(SHARED) $@)

# Builds the command and prints B_K. The build's messages go to standard error, so that standard output has
# only the value.
run:
	@$(MAKE) --no-print-directory shared BUILD_GOALS= >&2
	@$(RUNNER) $(RELEASE)/bernmm$(EXE) '$(K)'

header:
	BERNMM_WRITE_HEADER=1 $(CARGO_WITH_FLAGS) test $(FEATURES) --test header --bins -- --skip says_which_version

clean:
	rm -rf $(TARGET)

include hosts/hosts.mk
include packaging/install.mk
include tests/tests.mk
include tests/cross.mk
include tests/windows.mk
include tests/musl.mk
