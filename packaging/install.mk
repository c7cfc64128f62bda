# make install, make uninstall and make dist.

.PHONY: install uninstall dist

CMAKEDIR = $(LIBDIR)/cmake/bernmm
FILL = sed -e 's|@VERSION@|$(VERSION)|g' -e 's|@SOVERSION@|$(SOVERSION)|g' -e 's|@PREFIX@|$(PREFIX)|g' \
	-e 's|@LIBDIR@|$(LIBDIR)|g' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|g' -e 's|@STATIC_LIBS@|$(STATIC_LIBS)|g' \
	-e "s|@INCLUDEDIR_FROM_LIBDIR@|$$(realpath -ms --relative-to='$(LIBDIR)' '$(INCLUDEDIR)')|g" \
	-e 's|"libbernmm-|"$(LIBDIR)/libbernmm-|'
# Installs the template $(1) as $(2).
install_filled = $(FILL) $(1) | install -D -m 644 /dev/stdin '$(DESTDIR)$(2)'

install: all
	install -D -m 755 $(RELEASE)/libbernmm.so '$(DESTDIR)$(LIBDIR)/libbernmm.so.$(VERSION)'
	ln -sf libbernmm.so.$(VERSION) '$(DESTDIR)$(LIBDIR)/libbernmm.so.$(SOVERSION)'
	ln -sf libbernmm.so.$(SOVERSION) '$(DESTDIR)$(LIBDIR)/libbernmm.so'
	install -m 644 $(ARCHIVE) '$(DESTDIR)$(LIBDIR)'
	install -m 755 $(RELEASE)/libbernmm-compat.so $(RELEASE)/libbernmm-engine.so '$(DESTDIR)$(LIBDIR)'
	install -D -m 644 -t '$(DESTDIR)$(INCLUDEDIR)' include/bernmm.h
	install -D -m 644 -t '$(DESTDIR)$(INCLUDEDIR)/bernmm' include/bernmm/*.h
	install -D -m 755 -t '$(DESTDIR)$(BINDIR)' $(RELEASE)/bernmm
	$(call compile_launcher,$$(realpath -ms --relative-to='$(BINDIR)' '$(LIBDIR)')) -o '$(DESTDIR)$(BINDIR)/bernmm-run'
	chmod 755 '$(DESTDIR)$(BINDIR)/bernmm-run'
	install -D -m 755 -t '$(DESTDIR)$(DATADIR)/bernmm' hosts/slurm/submit.sh
	$(call install_filled,docs/bernmm.1,$(DATADIR)/man/man1/bernmm.1)
	$(call install_filled,packaging/bernmm.pc.in,$(LIBDIR)/pkgconfig/bernmm.pc)
	$(call install_filled,packaging/bernmmConfig.cmake.in,$(CMAKEDIR)/bernmmConfig.cmake)
	$(call install_filled,packaging/bernmmConfigVersion.cmake.in,$(CMAKEDIR)/bernmmConfigVersion.cmake)
ifneq ($(HAS_PARI),)
	install -m 755 $(RELEASE)/libbernmm-pari.so '$(DESTDIR)$(LIBDIR)'
	install -m 644 hosts/pari/pari_adapter.h '$(DESTDIR)$(INCLUDEDIR)/bernmm'
	$(call install_filled,hosts/pari/bernmm.gp,$(DATADIR)/bernmm/bernmm.gp)
endif

uninstall:
	for file in libbernmm.so libbernmm.so.$(SOVERSION) libbernmm.so.$(VERSION) libbernmm.a libbernmm-compat.so \
		libbernmm-engine.so libbernmm-pari.so pkgconfig/bernmm.pc cmake/bernmm/bernmmConfig.cmake cmake/bernmm/bernmmConfigVersion.cmake; \
		do rm -f '$(DESTDIR)$(LIBDIR)'/$$file; done
	for file in $(HEADERS:include/%=%) bernmm/pari_adapter.h; do rm -f '$(DESTDIR)$(INCLUDEDIR)'/$$file; done
	for file in man/man1/bernmm.1 bernmm/bernmm.gp bernmm/submit.sh; do rm -f '$(DESTDIR)$(DATADIR)'/$$file; done
	rm -f '$(DESTDIR)$(BINDIR)/bernmm' '$(DESTDIR)$(BINDIR)/bernmm-run'
	for folder in '$(DESTDIR)$(CMAKEDIR)' '$(DESTDIR)$(INCLUDEDIR)/bernmm' '$(DESTDIR)$(DATADIR)/bernmm'; \
		do [ ! -d "$$folder" ] || rmdir --ignore-fail-on-non-empty "$$folder"; done

DIST := Cargo.toml Cargo.lock LICENSE Makefile README.md build cbindgen.toml pyproject.toml rustfmt.toml \
	benches c-tests docs examples-c hosts include packaging scripts src tests

dist:
	@mkdir -p $(TARGET)
	tar -czf $(TARGET)/bernmm-$(VERSION).tar.gz --sort=name --owner=0 --group=0 --numeric-owner \
		--exclude=__pycache__ --exclude='*.egg-info' --exclude=hosts/python/build \
		--transform 's|^|bernmm-$(VERSION)/|' $(DIST)
	@echo $(TARGET)/bernmm-$(VERSION).tar.gz
