/* Preloaded into the command. Closing a written file fails as a full quota does on NFS, after
 * $GOOD_CLOSES such files. Each rename, link and sync of a directory is reported on standard error. */

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

int close(int file) {
  static atomic_long closes;
  struct stat status;
  const char *good = getenv("GOOD_CLOSES");
  int fails = good && fstat(file, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0 &&
              (fcntl(file, F_GETFL) & O_ACCMODE) != O_RDONLY && closes++ >= atol(good) && ftruncate(file, 0) == 0;
  int outcome = (int)syscall(SYS_close, file);
  if (fails) errno = EDQUOT;
  return fails ? -1 : outcome;
}

int fsync(int file) {
  struct stat status;
  if (fstat(file, &status) == 0 && S_ISDIR(status.st_mode)) dprintf(2, "synced %lu\n", status.st_ino);
  return (int)syscall(SYS_fsync, file);
}

int rename(const char *from, const char *to) {
  dprintf(2, "named %s\n", to);
  return renameat(AT_FDCWD, from, AT_FDCWD, to);
}

int linkat(int from_folder, const char *from, int to_folder, const char *to, int flags) {
  dprintf(2, "named %s\n", to);
  return (int)syscall(SYS_linkat, from_folder, from, to_folder, to, flags);
}
