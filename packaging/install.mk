# The targets install, install-strip, uninstall, stage and dist. They use only commands and options that
# Linux, macOS and MSYS2 all have.

.PHONY: install install-strip uninstall stage dist

STRIP ?= strip
INSTALL_NAME_TOOL ?= install_name_tool
LICENSEDIR ?= $(DATADIR)/licenses/bernmm
# Windows looks for a DLL beside programs.
SHAREDDIR = $(if $(EXE),$(BINDIR),$(LIBDIR))
CMAKEDIR = $(LIBDIR)/cmake/bernmm
# The linker flag in bernmm.pc that lets a program find the library at run time. It is empty for /usr/lib and
# /lib, which the loader searches anyway, and on macOS and Windows, which have no need of it.
RPATH ?= $(if $(filter-out Linux,$(SYSTEM))$(filter /usr/lib% /lib%,$(LIBDIR)),,-Wl,-rpath,$${libdir})
# The command that refreshes the loader's cache, without which a new library in /usr/local/lib is not found.
# It runs only for root, and does nothing with DESTDIR or without glibc.
LDCONFIG ?= $(if $(and $(HAS_GLIBC),$(if $(DESTDIR),,yes)),PATH="$$PATH:/sbin" ldconfig,:)
REFRESH_LOADER = if [ "$$(id -u)" = 0 ]; then $(LDCONFIG) || echo 'bernmm: ldconfig has failed' >&2; fi
# Spells the folder $(1) for bernmm.pc: relative to ${prefix} if it lies under PREFIX, so that the installed
# tree can be moved, and otherwise as an absolute path.
from_prefix = $$(scripts/relative '$(PREFIX)' '$(1)' | sed -e 's|^\.\..*|$(1)|' -e t -e 's|^|$${prefix}/|')
# A command that replaces the @NAME@ placeholders of a template.
FILL = sed -e 's|@VERSION@|$(VERSION)|g' -e 's|@PREFIX@|$(PREFIX)|g' -e 's|@STATIC_LIBS@|$(STATIC_LIBS)|g' \
	-e 's|@SONAME@|$(SONAME)|g' -e 's|@FULL_NAME@|$(FULL_NAME)|g' \
	-e 's|@GMP_INCLUDE@|$(filter -I%,$(CPPFLAGS))|g' -e 's|@GMP_LIB@|$(filter -L%,$(LDFLAGS))|g' -e 's|@RPATH@|$(RPATH)|g' \
	-e "s|@LIBDIR@|$(call from_prefix,$(LIBDIR))|g" -e "s|@INCLUDEDIR@|$(call from_prefix,$(INCLUDEDIR))|g" \
	-e "s|@SHAREDDIR_FROM_LIBDIR@|$$(scripts/relative '$(LIBDIR)' '$(SHAREDDIR)')|g" \
	-e "s|@INCLUDEDIR_FROM_LIBDIR@|$$(scripts/relative '$(LIBDIR)' '$(INCLUDEDIR)')|g" $(call place_gp,$(LIBDIR))
# Installs the files $(2) in the folder $(3), with mode $(1).
put = install -d '$(DESTDIR)$(3)' && install -m $(1) $(2) '$(DESTDIR)$(3)'
# Fills in the template $(1), and installs it under the name $(3) in the folder $(2).
put_filled = install -d '$(DESTDIR)$(2)' && $(FILL) $(1) > '$(DESTDIR)$(2)/$(3)' && chmod 644 '$(DESTDIR)$(2)/$(3)'
COMPLETIONS := bash-completion/completions/bernmm zsh/site-functions/_bernmm fish/vendor_completions.d/bernmm.fish

install: all
	$(call put,644,$(ARCHIVE),$(LIBDIR))
ifeq ($(SYSTEM),Windows)
	$(call put,755,$(LIBRARY),$(SHAREDDIR))
	$(call put,644,$(RELEASE)/libbernmm.dll.a,$(LIBDIR))
else
	install -m 755 $(RELEASE)/$(SHARED) '$(DESTDIR)$(LIBDIR)/$(FULL_NAME)'
	ln -sf $(FULL_NAME) '$(DESTDIR)$(LIBDIR)/$(SONAME)'
	ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/$(SHARED)'
endif
	$(call put,644,LICENSE,$(LICENSEDIR))
	$(call put,644,include/bernmm.h,$(INCLUDEDIR))
	$(call put,644,include/bernmm/*.h,$(INCLUDEDIR)/bernmm)
	$(call put,755,$(RELEASE)/bernmm$(EXE),$(BINDIR))
	$(call put,755,hosts/slurm/submit.sh,$(DATADIR)/bernmm)
	$(foreach file,$(COMPLETIONS),$(call put,644,packaging/completions/$(notdir $(file)),$(DATADIR)/$(dir $(file))) &&) true
	$(call put_filled,docs/bernmm.1,$(DATADIR)/man/man1,bernmm.1)
	$(call put_filled,packaging/bernmm.pc.in,$(LIBDIR)/pkgconfig,bernmm.pc)
	$(call put_filled,packaging/bernmmConfig.cmake.in,$(CMAKEDIR),bernmmConfig.cmake)
	$(call put_filled,packaging/bernmmConfigVersion.cmake.in,$(CMAKEDIR),bernmmConfigVersion.cmake)
ifeq ($(SYSTEM),Darwin)
	$(INSTALL_NAME_TOOL) -id '$(LIBDIR)/$(SONAME)' '$(DESTDIR)$(LIBDIR)/$(FULL_NAME)'
endif
ifneq ($(PRELOAD),)
	$(call put,755,$(RELEASE)/libbernmm-compat.so $(RELEASE)/libbernmm-engine.so,$(LIBDIR))
	$(call put,644,$(RELEASE)/bernmm-python/*.py,$(LIBDIR)/bernmm-python)
	$(call put,644,$(RELEASE)/bernmm-python/_bernmm_run/*.*,$(LIBDIR)/bernmm-python/_bernmm_run)
	$(call compile_launcher,$$(scripts/relative '$(BINDIR)' '$(LIBDIR)')) -o '$(DESTDIR)$(BINDIR)/bernmm-run'
	chmod 755 '$(DESTDIR)$(BINDIR)/bernmm-run'
endif
ifneq ($(HAS_PARI),)
	$(call put,755,$(RELEASE)/libbernmm-pari.$(SO),$(LIBDIR))
ifeq ($(SYSTEM),Darwin)
	$(INSTALL_NAME_TOOL) -id '$(LIBDIR)/libbernmm-pari.dylib' -change @rpath/$(SONAME) '$(LIBDIR)/$(SONAME)' \
		'$(DESTDIR)$(LIBDIR)/libbernmm-pari.dylib'
endif
	$(call put,644,hosts/pari/pari_adapter.h,$(INCLUDEDIR)/bernmm)
	$(call put_filled,hosts/pari/bernmm.gp,$(DATADIR)/bernmm,bernmm.gp)
endif
	@$(REFRESH_LOADER)

install-strip: install
	$(STRIP) $(if $(filter Darwin,$(SYSTEM)),-x,--strip-unneeded) \
		'$(DESTDIR)$(SHAREDDIR)/$(FULL_NAME)' '$(DESTDIR)$(BINDIR)/bernmm$(EXE)' \
		$(if $(PRELOAD),'$(DESTDIR)$(LIBDIR)/libbernmm-engine.so')

uninstall:
	for file in $(SHARED) $(SONAME) $(FULL_NAME); do rm -f '$(DESTDIR)$(SHAREDDIR)'/$$file; done
	for file in libbernmm.a libbernmm.dll.a libbernmm-compat.so libbernmm-engine.so \
		libbernmm-pari.$(SO) pkgconfig/bernmm.pc cmake/bernmm/bernmmConfig.cmake cmake/bernmm/bernmmConfigVersion.cmake; \
		do rm -f '$(DESTDIR)$(LIBDIR)'/$$file; done
	rm -rf '$(DESTDIR)$(LIBDIR)/bernmm-python'
	for file in $(HEADERS:include/%=%) bernmm/pari_adapter.h; do rm -f '$(DESTDIR)$(INCLUDEDIR)'/$$file; done
	for file in man/man1/bernmm.1 bernmm/bernmm.gp bernmm/submit.sh $(COMPLETIONS); do rm -f '$(DESTDIR)$(DATADIR)'/$$file; done
	rm -f '$(DESTDIR)$(BINDIR)/bernmm$(EXE)' '$(DESTDIR)$(BINDIR)/bernmm-run' '$(DESTDIR)$(LICENSEDIR)/LICENSE'
	for folder in '$(DESTDIR)$(CMAKEDIR)' '$(DESTDIR)$(INCLUDEDIR)/bernmm' '$(DESTDIR)$(DATADIR)/bernmm' '$(DESTDIR)$(LICENSEDIR)'; \
		do rmdir "$$folder" 2>/dev/null || true; done
	@$(REFRESH_LOADER)

DIST := CHANGELOG.md CITATION.cff Cargo.toml Cargo.lock LICENSE Makefile README.md build cbindgen.toml pyproject.toml rustfmt.toml \
	benches c-tests docs examples-c hosts include packaging scripts src tests
STAGE ?= $(TARGET)/bernmm-$(VERSION)

# Copies the files of DIST to STAGE. They pass through a tar file, because STAGE may lie inside hosts/python,
# which is being copied.
stage:
	@mkdir -p $(TARGET) '$(STAGE)'
	@tar -cf $(TARGET)/stage.tar --exclude=__pycache__ --exclude='*.egg-info' --exclude=hosts/python/build \
		--exclude=hosts/python/dist --exclude='hosts/python/bernmm-*' $(DIST)
	@tar -xf $(TARGET)/stage.tar -C '$(STAGE)' && rm $(TARGET)/stage.tar

dist:
	@rm -rf $(TARGET)/bernmm-$(VERSION) && $(MAKE) -s stage STAGE=$(TARGET)/bernmm-$(VERSION)
	@tar -czf $(TARGET)/bernmm-$(VERSION).tar.gz --numeric-owner -C $(TARGET) bernmm-$(VERSION)
	@rm -rf $(TARGET)/bernmm-$(VERSION) && echo $(TARGET)/bernmm-$(VERSION).tar.gz
