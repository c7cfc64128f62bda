/* Runs a Windows program and sends it console events. Usage: console_event PROGRAM [ARGUMENT...]
 *
 * Each digit on standard input sends that event: 0 for Ctrl-C, 1 for Ctrl-Break, or 2 for closing the
 * console. At the end of the input it waits for the program, and prints its exit status to standard error in
 * hexadecimal. An event is delivered as Windows does it, by a new thread in the program that calls
 * CtrlRoutine. */

#include <stdio.h>
#include <string.h>
#include <windows.h>

int main(void) {
  STARTUPINFOW startup = {.cb = sizeof startup,
                          .dwFlags = STARTF_USESTDHANDLES,
                          .hStdOutput = GetStdHandle(STD_OUTPUT_HANDLE),
                          .hStdError = GetStdHandle(STD_ERROR_HANDLE)};
  PROCESS_INFORMATION child;
  /* The command line without its first word, the quoted or unquoted name of this program. */
  wchar_t *line = GetCommandLineW();
  line = wcschr(*line == L'"' ? wcschr(line + 1, L'"') : line, L' ') + 1;
  if (!CreateProcessW(NULL, line, NULL, NULL, TRUE, 0, NULL, NULL, &startup, &child)) return 1;
  void (*deliver)(void) = (void (*)(void))GetProcAddress(GetModuleHandleA("kernelbase"), "CtrlRoutine");
  for (int digit; (digit = getchar()) != EOF;) {
    if (!CreateRemoteThread(child.hProcess, NULL, 0, (LPTHREAD_START_ROUTINE)deliver, (void *)(size_t)(digit - '0'), 0, NULL)) return 1;
  }
  DWORD status;
  WaitForSingleObject(child.hProcess, INFINITE);
  return !GetExitCodeProcess(child.hProcess, &status) || fprintf(stderr, "%lx", status) < 0;
}
