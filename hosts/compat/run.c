/* bernmm-run: runs a command with libbernmm-compat.so preloaded. A shell script would drop the
 * variables whose names the shell does not like, exported functions among them. */

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char usage[] =
    "usage: bernmm-run COMMAND [ARGUMENT...]\n"
    "Runs COMMAND, such as sage, python or gp, with bernmm behind the Bernoulli numbers of its FLINT and PARI.\n"
    "BERNMM_TRACE=1 lists on standard error the calls that bernmm serves.\n";

/* LIBRARY_FOLDER is relative to this program, so an installed tree may move. */
static char *find_library(void) {
  char *program = realpath("/proc/self/exe", NULL), path[2 * PATH_MAX];
  if (!program) return NULL;
  *strrchr(program, '/') = 0;
  snprintf(path, sizeof path, "%s/%s/libbernmm-compat.so", program, LIBRARY_FOLDER);
  return realpath(path, NULL);
}

static int refuse(const char *cause, const char *detail) {
  fprintf(stderr, "bernmm-run: %s%s\n", cause, detail);
  return 125;
}

int main(int argc, char **argv) {
  if (argc > 1 && (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0)) return fputs(usage, stdout) < 0;
  char **command = argv + 1 + (argc > 1 && strcmp(argv[1], "--") == 0), *library = find_library(), *list;
  if (!*command) return fputs(usage, stderr), 2;
  if (!library) return refuse("cannot find libbernmm-compat.so in ", LIBRARY_FOLDER " from this program");
  if (strpbrk(library, " :")) return refuse("the loader cannot preload a path with a space or a colon: ", library);
  /* Others stay in front, since a sanitizer must be first. */
  const char *others = getenv("LD_PRELOAD");
  if (!others || !strstr(others, library)) {
    int has_others = others && *others;
    if (asprintf(&list, "%s%s%s", has_others ? others : "", has_others ? ":" : "", library) < 0 ||
        setenv("LD_PRELOAD", list, 1) != 0) {
      return refuse("out of memory", "");
    }
  }
  execvp(*command, command);
  int error = errno;
  fprintf(stderr, "bernmm-run: %s: %s\n", *command, strerror(error));
  return error == ENOENT ? 127 : 126;
}
