/* A bcryptprimitives.dll for Wine 8.0, which lacks one. Rust's standard library imports this one function
 * from it. Windows 10 has the real DLL. */

#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T bytes) { return RtlGenRandom(data, (ULONG)bytes); }
