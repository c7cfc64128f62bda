# Builds the libraries for hosts (see docs/hosts.md): the preload libbernmm-compat.so with its engine and the
# launcher bernmm-run, which need glibc, the Python package's callbacks, and the adapter for PARI.

.PHONY: preload relay pari

HOST_FLAGS := -D_GNU_SOURCE -fPIC
COMMON := $(wildcard hosts/common/*.[ch])
PRELOAD_SOURCES := $(addprefix hosts/compat/,binding.c cysignals.c dlsym.c engine.c flint.c flint_probes.c gp.c legacy.c mpfr.c objects.c pari.c python.c) $(wildcard hosts/compat/*.h) $(COMMON)

# `make WITH_PRELOAD=` leaves the preload out. It needs glibc's loader, and code for each CPU.
WITH_PRELOAD ?= $(and $(HAS_GLIBC),$(filter x86_64-% aarch64-% riscv64-%,$(MACHINE)))
PRELOAD := $(if $(WITH_PRELOAD),$(addprefix $(RELEASE)/,libbernmm-compat.so libbernmm-engine.so bernmm-run bernmm-python/sitecustomize.py))

# place_gp gives the sed arguments that make bernmm.gp load its libraries from the folder $(1).
place_gp = $(if $(PRELOAD),,-e '/takeover/d') -e 's|"\(libbernmm-[a-z]*\)\.so|"$(1)/\1.$(SO)|'

# On Linux the adapter does not link libpari, and takes PARI's symbols from the process that loads it. Apple's
# linker needs libpari for its thread-local variables. With -flat_namespace the process's own PARI still wins.
ifeq ($(SYSTEM),Darwin)
ADAPTER_FLAGS := -Wl,-install_name,$(RELEASE)/libbernmm-pari.dylib -Wl,-rpath,@loader_path \
	-Wl,-headerpad_max_install_names -Wl,-flat_namespace -lpari
else
ADAPTER_FLAGS := -Wl,-soname,libbernmm-pari.so -Wl,-rpath,'$$ORIGIN'
endif

preload: $(PRELOAD)

# The preload links only libc. It needs unwind tables because C++ exceptions pass through it, and -O2 so that
# the calls that it forwards to a host are tail calls.
$(RELEASE)/libbernmm-compat.so: $(PRELOAD_SOURCES) $(HEADERS) | $(if $(filter bundled,$(GMP)),$(LIBRARY))
	@mkdir -p $(@D)
	$(COMPILE_C) $(HOST_FLAGS) -O2 -fvisibility=hidden -funwind-tables -ftls-model=initial-exec -shared $(filter %.c,$^) -o $@ \
		-Wl,-soname,$(@F) -Wl,-rpath,'$$ORIGIN' -Wl,-z,nodelete -Wl,--as-needed -lpthread -ldl

# The engine links its unwinder statically, so that it does not load the system's libgcc_s in place of a
# host's own copy.
$(RELEASE)/libbernmm-engine.so: hosts/compat/borrowed_gmp.c hosts/compat/engine.map $(ARCHIVE)
	$(COMPILE_C) $(HOST_FLAGS) -fvisibility=hidden -shared -static-libgcc $< -o $@ -Wl,--whole-archive $(ARCHIVE) -Wl,--no-whole-archive \
		-Wl,-soname,$(@F) -Wl,--version-script=hosts/compat/engine.map -Wl,-Bsymbolic -Wl,-z,defs -Wl,--gc-sections $(STATIC_LIBS)

# The relay holds the C callbacks that the Python package passes to the library.
RELAY := $(RELEASE)/libbernmm-relay.$(if $(EXE),dll,so)

relay: $(RELAY)

$(RELAY): hosts/python/relay.c $(COMMON) | $(LIBRARY)
	$(COMPILE_C) $(HOST_FLAGS) -shared $< -o $@ $(if $(EXE),-static-libgcc,-lpthread)

# bernmm-run has its own copy of the Python takeover. It is named _bernmm_run, so it hides no package of the
# user's.
TAKEOVER_MODULES := $(patsubst %,hosts/python/bernmm/%.py,_abi _cache_handle _call _for_mpmath _for_sage _for_sympy _imports \
	_mpmath_table _patch _progress _serving _takeover)

$(RELEASE)/bernmm-python/sitecustomize.py: hosts/compat/sitecustomize.py $(TAKEOVER_MODULES) $(RELAY)
	rm -rf $(@D) && mkdir -p $(@D)/_bernmm_run && touch $(@D)/_bernmm_run/__init__.py
	cp $(TAKEOVER_MODULES) $(RELAY) $(@D)/_bernmm_run && cp $< $@

# Compiles bernmm-run. $(1) is the folder of the libraries, relative to the folder of bernmm-run.
compile_launcher = $(COMPILE_C) -D_GNU_SOURCE -DLIBRARY_FOLDER="\"$(1)\"" hosts/compat/run.c

$(RELEASE)/bernmm-run: hosts/compat/run.c | $(LIBRARY)
	$(call compile_launcher,.) -o $@

pari: preload $(RELEASE)/libbernmm-pari.$(SO) $(RELEASE)/bernmm.gp

$(RELEASE)/libbernmm-pari.$(SO): $(wildcard hosts/pari/*.[ch]) $(COMMON) $(HEADERS) $(LIBRARY)
	@$(NEED) pari/pari.h=libpari-dev
	$(COMPILE_C) $(HOST_FLAGS) -shared $(filter %.c,$^) -o $@ $(ADAPTER_FLAGS) -L$(RELEASE) -lbernmm $(GMP_LIBS) -lpthread

$(RELEASE)/bernmm.gp: hosts/pari/bernmm.gp $(LIBRARY)
	sed $(call place_gp,$(RELEASE)) $< > $@
