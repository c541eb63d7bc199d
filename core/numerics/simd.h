#pragma once

// Compiles a function for each vector instruction set and picks one when the program loads, so one binary suits any
// x86-64. ThreadSanitizer is not yet running when that choice is made.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define QUASISCOPE_VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), flatten))
#else
#define QUASISCOPE_VECTORISED
#endif
