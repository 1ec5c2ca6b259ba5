/* All that the headers must know about compilers for GPUs. None of it is for programs to use.
 *
 * CUDA, HIP and Clang's OpenMP read a file once for the host and once for each device. GCC's OpenMP
 * reads it once for both. */
#ifndef PARSTREAM_DEVICE_H
#define PARSTREAM_DEVICE_H

#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__) || defined(__NVPTX__) ||             \
    defined(__AMDGCN__)
#define PARSTREAM_IS_DEVICE_PASS_ 1
#else
#define PARSTREAM_IS_DEVICE_PASS_ 0
#endif

/* PARSTREAM_ANYWHERE_ marks a function that a kernel may call. PARSTREAM_HOST_ marks one that
 * it must not, and that is or calls a function of the library. The marks are the same, because nvcc
 * only warns if a __host__ __device__ lambda calls an unmarked function, and then compiles the
 * kernel to nothing. With the mark, the build fails for want of the library's function. */
#if defined(__CUDACC__) || defined(__HIP__)
#define PARSTREAM_HAS_KERNELS_
#define PARSTREAM_ANYWHERE_ __attribute__((host)) __attribute__((device))
#else
#define PARSTREAM_ANYWHERE_
#endif
#define PARSTREAM_HOST_ PARSTREAM_ANYWHERE_

/* A function that a kernel may call, and that is always inlined. */
#ifdef __GNUC__
#define PARSTREAM_ONE_ PARSTREAM_ANYWHERE_ __attribute__((always_inline)) static inline
#else
#define PARSTREAM_ONE_ static inline
#endif

#if defined(_OPENMP) && defined(__GNUC__) && !defined(PARSTREAM_HAS_KERNELS_)
#define PARSTREAM_MAY_OFFLOAD_
#endif

/* Define name(), which returns a function of the host there, and a null pointer on a device. */
#if PARSTREAM_IS_DEVICE_PASS_
#define PARSTREAM_ON_HOST_(type, name, function)                                                   \
    PARSTREAM_ANYWHERE_ static inline type *name(void) { return NULL; }
#elif defined(PARSTREAM_MAY_OFFLOAD_)
/* Code that may be offloaded cannot even name the function. So the host puts it in a variable, of
 * which each device has a copy that stays null. */
#define PARSTREAM_ON_HOST_(type, name, function)                                                   \
    static inline type **name##variable_(void) {                                                   \
        static type *variable;                                                                     \
        return &variable;                                                                          \
    }                                                                                              \
    __attribute__((constructor(101))) static void name##set_(void) {                               \
        *name##variable_() = function;                                                             \
    }                                                                                              \
    static inline type *name(void) { return *name##variable_(); }
#else
#define PARSTREAM_ON_HOST_(type, name, function)                                                   \
    PARSTREAM_ANYWHERE_ static inline type *name(void) { return function; }
#endif

#if defined(__NVCC__) && PARSTREAM_IS_DEVICE_PASS_
#define PARSTREAM_UNROLL_ _Pragma("unroll")
#elif defined(__GNUC__) && __GNUC__ >= 8 && !defined(__NVCC__)
#define PARSTREAM_UNROLL_ _Pragma("GCC unroll 10")
#else
#define PARSTREAM_UNROLL_
#endif

#endif
