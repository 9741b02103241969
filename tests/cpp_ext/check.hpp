// The one assertion of the C++ tests. Unlike assert, it stays on in release builds and carries on after a failure.
#pragma once

#include <cstdio>

inline int failed_checks = 0;

#define CHECK(condition)                                                        \
    do {                                                                        \
        if (!(condition)) {                                                     \
            std::printf("%s:%d: failed: %s\n", __FILE__, __LINE__, #condition); \
            ++failed_checks;                                                    \
        }                                                                       \
    } while (false)

inline int exit_status() { return failed_checks == 0 ? 0 : 1; }
