/* A stand-in for Windows's bcryptprimitives.dll, which Wine 8 lacks. Rust's standard library takes
 * one function from it, to seed its hash maps. */

#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T count) {
    return RtlGenRandom(bytes, (ULONG)count);
}
