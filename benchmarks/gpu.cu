// Normals on a GPU: ours from a kernel, and those of cuRAND's Philox. Each call waits for the end.
#include <curand.h>

#include <parstream.hpp>

template <class Value> __global__ void kernel(parstream::noise noise, uint64_t step, Value *out) {
    uint64_t id = blockIdx.x * uint64_t(blockDim.x) + threadIdx.x, all = gridDim.x * blockDim.x;
    double four[4];
    noise.normal(step, id, four);
    for (int k = 0; k < 4; k++) out[k * all + id] = Value(four[k]);
}

// n is a multiple of 1,024. These return 0, or an error of CUDA or cuRAND.
extern "C" int ours(void *out, size_t n, int bytes) {
    static parstream::noise noise(parstream::engine(12345, 0, 0), "langevin");
    static uint64_t step;
    if (bytes == 8)
        kernel<<<unsigned(n / 1024), 256>>>(noise, step++, static_cast<double *>(out));
    else
        kernel<<<unsigned(n / 1024), 256>>>(noise, step++, static_cast<float *>(out));
    return cudaGetLastError() | cudaDeviceSynchronize();
}

extern "C" int theirs(void *out, size_t n, int bytes) {
    static curandGenerator_t generator;
    int error = generator ? 0 : curandCreateGenerator(&generator, CURAND_RNG_PSEUDO_PHILOX4_32_10);
    if (error) return error;
    error = bytes == 8 ? curandGenerateNormalDouble(generator, static_cast<double *>(out), n, 0, 1)
                       : curandGenerateNormal(generator, static_cast<float *>(out), n, 0, 1);
    return error | cudaDeviceSynchronize();
}
