/* The helpers of the C tests that differ between Unix and Windows. */

#ifndef SYSTEM_H
#define SYSTEM_H

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef _WIN32

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <tlhelp32.h>

static inline int count_threads(void) {
  HANDLE all = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
  THREADENTRY32 thread;
  thread.dwSize = sizeof thread;
  int count = 0;
  for (BOOL found = Thread32First(all, &thread); found; found = Thread32Next(all, &thread)) {
    count += thread.th32OwnerProcessID == GetCurrentProcessId();
  }
  CloseHandle(all);
  return count;
}

/* Creates a new temporary directory, and returns its name, or NULL on failure. */
static inline const char *new_folder(void) {
  char *name = _tempnam(NULL, "bernmm-test-");
  return name && mkdir(name) == 0 ? name : NULL;
}

/* Makes the program end with an error in `seconds`. Windows has no alarm, so a thread waits instead. */
static inline DWORD WINAPI sleep_and_exit(void *seconds) {
  Sleep(1000 * (DWORD)(size_t)seconds);
  _exit(1);
}
static inline void set_deadline(size_t seconds) { CreateThread(NULL, 0, sleep_and_exit, (void *)seconds, 0, NULL); }

#else

static inline int count_threads(void) {
  DIR *tasks = opendir("/proc/self/task");
  int count = 0;
  for (struct dirent *entry; tasks && (entry = readdir(tasks));) count += entry->d_name[0] != '.';
  if (tasks) closedir(tasks);
  return count;
}

static inline const char *new_folder(void) {
  static char name[32];
  return mkdtemp(strcpy(name, "/tmp/bernmm-test-XXXXXX"));
}

static inline void set_deadline(size_t seconds) { alarm((unsigned)seconds); }

#endif

/* Deletes all files in the directory `path`. */
static inline void empty_folder(const char *path) {
  DIR *folder = opendir(path);
  char name[1024];
  for (struct dirent *file; (file = readdir(folder));) {
    if (snprintf(name, sizeof name, "%s/%s", path, file->d_name) < (int)sizeof name) unlink(name);
  }
  closedir(folder);
}

#endif
