"""Which instruction sets both the processor and the operating system support."""

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
    #define ecgsk_has_avx2() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    #define ecgsk_has_avx512() (__builtin_cpu_supports("avx512f") \\
        && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") \\
        && __builtin_cpu_supports("avx512bw"))
    #elif defined(_M_X64) && !defined(_M_ARM64EC)
    #include <intrin.h>
    static int ecgsk_has(unsigned int features, unsigned int saved_registers) {
        const int fma_osxsave_avx = 1 << 12 | 1 << 27 | 1 << 28;
        int info[4];
        __cpuid(info, 1);
        if ((info[2] & fma_osxsave_avx) != fma_osxsave_avx) return 0;
        __cpuidex(info, 7, 0);
        return (info[1] & features) == features
            && (_xgetbv(0) & saved_registers) == saved_registers;
    }
    #define ecgsk_has_avx2() ecgsk_has(1u << 5, 0x06)
    #define ecgsk_has_avx512() ecgsk_has(1u << 16 | 1u << 17 | 1u << 30 | 1u << 31, 0xE6)
    #else
    #define ecgsk_has_avx2() 0
    #define ecgsk_has_avx512() 0
    #endif
    """
    bint ecgsk_has_avx2()
    bint ecgsk_has_avx512()


def supported():
    found = {"baseline": True, "avx2": ecgsk_has_avx2(), "avx512": ecgsk_has_avx512()}
    return [name for name in found if found[name]]
