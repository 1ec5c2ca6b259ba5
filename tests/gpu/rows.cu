// Write the rows of values.h from a CUDA kernel.
#include <cstdio>

#include "../devices/values.hpp"

__global__ void kernel(parstream::noise noise, row *rows) {
    int i = blockIdx.x * blockDim.x + threadIdx.x;
    if (i < IDS) fill(noise, i, rows + i);
}

int main() {
    static row rows[IDS];
    row *on_device;
    cudaError_t error = cudaMalloc(&on_device, sizeof rows);
    if (!error) {
        parstream::noise noise(parstream::engine(12345, 7, 0), "langevin");
        kernel<<<IDS / 64 + 1, 64>>>(noise, on_device);
        error = cudaGetLastError();
    }
    if (!error) error = cudaMemcpy(rows, on_device, sizeof rows, cudaMemcpyDeviceToHost);
    if (error) return std::fprintf(stderr, "CUDA: %s\n", cudaGetErrorString(error)), 2;
    std::fwrite(rows, sizeof rows, 1, stdout);
}
