/* Tests that a program may load and free the DLL more often than Windows has TLS indexes, and that no thread
 * is left. The last argument is the DLL's path. */

#include "harness.h"

#define TLS_INDEXES 1088

static const char *path;

#define FUNCTION(library, name) ((__typeof__(name) *)(void (*)(void))GetProcAddress(library, #name))

static void the_dll_may_be_freed_after_each_call(void) {
  mpq_t b;
  mpq_init(b);
  for (int i = 0; i <= TLS_INDEXES; i++) {
    HMODULE library = LoadLibraryA(path);
    CHECK(library && FUNCTION(library, bernmm_bk)(b, 31622, i % 4) == BERNMM_OK);
    CHECK(FreeLibrary(library) && matches_fingerprint(b, 31622));
  }
  CHECK(is_alone_within(1));
  mpq_clear(b);
}

int main(int argc, char **argv) {
  begin(argc, argv);
  path = argv[argc - 1];
  RUN(the_dll_may_be_freed_after_each_call);
  return end("unload_windows");
}
