# Builds for Windows with MinGW-w64, and runs the tests under Wine.

.PHONY: windows-tools windows-library test-windows test-windows-command test-windows-system

MINGW := x86_64-w64-mingw32
WINDOWS := $(TARGET)/windows
WINDOWS_RELEASE := $(WINDOWS)/x86_64-pc-windows-gnu/release
# Debian's cross compiler keeps its runtime DLLs beside these two files.
MINGW_DLLS = $(foreach dll,libwinpthread-1.dll libstdc++-6.dll,$(dir $(realpath $(shell $(MINGW)-g++ -print-file-name=$(dll)))))
WINE_SETTINGS = WINEPREFIX=$(WINDOWS)/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml=' LC_ALL=C.UTF-8 \
	WINEPATH='$(subst $() ,;,$(WINDOWS)/gmp/bin $(MINGW_DLLS))'
# The environment in which this Makefile builds for Windows.
FOR_WINDOWS = $(WITH_OWN_STD) $(WINE_SETTINGS) RUNNER=wine CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine \
	CARGO_TARGET_DIR=$(WINDOWS) CARGO_BUILD_TARGET=x86_64-pc-windows-gnu RUSTFLAGS='-Dwarnings -L $(WINDOWS)/startup' \
	CC=$(MINGW)-gcc CXX=$(MINGW)-g++ LD=$(MINGW)-ld AR=$(MINGW)-ar NM=$(MINGW)-nm OBJCOPY=$(MINGW)-objcopy \
	STRIP=$(MINGW)-strip CPPFLAGS=-I$(WINDOWS)/gmp/include LDFLAGS=-L$(WINDOWS)/gmp/lib PKG_CONFIG_PATH=$(WINDOWS)/gmp/lib/pkgconfig

# Without its preloader, Wine fails to start about one program in 3000.
windows-tools: cross-tools
	@$(NEED) $(MINGW)-g++=g++-mingw-w64-x86-64-win32 wine=wine /usr/lib/wine/wine64=wine64 \
		/usr/lib/wine/wine64-preloader=wine64-preloader m4=m4 pkg-config=pkg-config

$(WINDOWS)/gmp/bin/libgmp-10.dll: | windows-tools
	scripts/build-gmp $(WINDOWS)/gmp --host=$(MINGW)

# The two startup objects that rustc links into every MinGW program. -Zbuild-std does not build them.
$(WINDOWS)/startup/%.o: | windows-tools
	mkdir -p $(@D)
	RUSTC_BOOTSTRAP=1 /usr/bin/rustc --target x86_64-pc-windows-gnu --emit=obj -o $@ /usr/lib/rustlib/src/rust/library/rtstartup/$*.rs

# Wine's C: drive, set up as Windows 10.
$(WINDOWS)/wine/ready: tests/support/process_prng.c | windows-tools
	mkdir -p $(@D)
	$(WINE_SETTINGS) wine winecfg -v win10
	dll=$(@D)/drive_c/windows/system32/bcryptprimitives.dll; test -e $$dll || $(MINGW)-gcc $(WARNINGS) -shared $< -o $$dll
	touch $@

windows-library: $(WINDOWS)/gmp/bin/libgmp-10.dll $(WINDOWS)/wine/ready $(WINDOWS)/startup/rsbegin.o $(WINDOWS)/startup/rsend.o
	$(FOR_WINDOWS) $(MAKE) all relay

test-windows: windows-library
	$(FOR_WINDOWS) $(MAKE) test-portable
	for set in $(NARROWER_SETS); do $(FOR_WINDOWS) BERNMM_KERNEL=$$set wine $(WINDOWS_RELEASE)/c/values-shared.exe || exit; done
	$(MAKE) test-windows-command test-windows-system

$(WINDOWS)/bin/bernmm:
	mkdir -p $(@D)
	printf '\043!/bin/sh\nexec wine $(WINDOWS_RELEASE)/bernmm.exe "$$@"\n' > $@ && chmod +x $@

# These tests of the command need Unix's signals, limits, devices, terminals or links.
# tests/system/test_windows.py has their counterparts.
UNIX_TESTS := $(LIMITING_TESTS) a_stopped_range a_killed_search a_full_disk_keeps an_output_file_appears \
	devices_are_written a_terminal_gets_costs

# The tests themselves are built for Linux, and start the Windows program through Bash. Wine's server is
# started first, since it would otherwise inherit a test's pipes and keep them open.
test-windows-command: windows-library $(WINDOWS)/bin/bernmm
	$(WINE_SETTINGS) sh -c 'wineserver -k; wineserver -w; wineserver -p60; wine cmd /c exit' >/dev/null 2>&1
	$(WINE_SETTINGS) BERNMM_PROGRAM=$(WINDOWS)/bin/bernmm $(CARGO_WITH_FLAGS) test $(FEATURES) --no-fail-fast \
		$(addprefix --test ,command euler search verify) -- $(UNIX_TESTS:%=--skip %)

# A Python for Windows, from conda-forge. Later versions call a function that Wine 8.0 lacks. Set
# WINDOWS_PYTHON to use another python.exe.
WINDOWS_PYTHON ?= $(WINDOWS)/python/python.exe
$(WINDOWS)/python/python.exe:
	micromamba create -y -q -p $(@D) --platform win-64 -c conda-forge python=3.11

test-windows-system: shared windows-library $(WINDOWS_PYTHON) $(VENV)/tools.stamp
	@$(NEED) cmake=cmake
	$(FOR_WINDOWS) WINDOWS_PYTHON=$(WINDOWS_PYTHON) $(PYTEST) --tb=short tests/system/test_windows.py
