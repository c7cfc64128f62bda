# The preload with its engine and its launcher, and the adapter for PARI.

.PHONY: preload pari

HOST_FLAGS := -D_GNU_SOURCE -fPIC
COMMON := $(wildcard hosts/common/*.[ch])
PRELOAD_SOURCES := $(addprefix hosts/compat/,binding.c cysignals.c engine.c flint.c gp.c legacy.c objects.c pari.c) $(wildcard hosts/compat/*.h) $(COMMON)

PRELOAD := $(addprefix $(RELEASE)/,libbernmm-compat.so libbernmm-engine.so bernmm-run)

preload: $(PRELOAD)

# It links libc alone. Exceptions pass through it, and calls that it leaves to the host are tail calls.
$(RELEASE)/libbernmm-compat.so: $(PRELOAD_SOURCES) $(HEADERS) | $(LIBRARY)
	$(COMPILE_C) $(HOST_FLAGS) -O2 -fvisibility=hidden -funwind-tables -ftls-model=initial-exec -shared $(filter %.c,$^) -o $@ \
		-Wl,-soname,$(@F) -Wl,-rpath,'$$ORIGIN' -Wl,-z,nodelete -Wl,--as-needed -lpthread -ldl

# Its unwinder is its own, so that the system's libgcc_s does not displace a host's.
$(RELEASE)/libbernmm-engine.so: hosts/compat/borrowed_gmp.c hosts/compat/engine.map $(ARCHIVE)
	$(COMPILE_C) $(HOST_FLAGS) -fvisibility=hidden -shared -static-libgcc $< -o $@ -Wl,--whole-archive $(ARCHIVE) -Wl,--no-whole-archive \
		-Wl,-soname,$(@F) -Wl,--version-script=hosts/compat/engine.map -Wl,-Bsymbolic -Wl,-z,defs -Wl,--gc-sections $(STATIC_LIBS)

# $(1) is where the libraries lie, seen from the launcher.
compile_launcher = $(COMPILE_C) -D_GNU_SOURCE -DLIBRARY_FOLDER="\"$(1)\"" hosts/compat/run.c

$(RELEASE)/bernmm-run: hosts/compat/run.c | $(LIBRARY)
	$(call compile_launcher,.) -o $@

pari: preload $(RELEASE)/libbernmm-pari.so $(RELEASE)/bernmm.gp

# PARI's own symbols come from the process that loads this.
$(RELEASE)/libbernmm-pari.so: $(wildcard hosts/pari/*.[ch]) $(COMMON) $(HEADERS) $(LIBRARY)
	@scripts/need pari/pari.h=libpari-dev
	$(COMPILE_C) $(HOST_FLAGS) -shared $(filter %.c,$^) -o $@ -Wl,-soname,$(@F) $(BESIDE_LIBRARY) $(GMP_LIBS) -lpthread

$(RELEASE)/bernmm.gp: hosts/pari/bernmm.gp $(LIBRARY)
	sed 's|"libbernmm-|"$(RELEASE)/libbernmm-|' $< > $@
