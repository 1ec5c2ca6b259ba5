// Brownian particles in a harmonic trap, on a GPU. It first checks that the device has the host's
// noise, to the bit.
//
//     nvcc -O2 examples/brownian.cu $(parstream config --cflags --libs) && ./a.out
#include <cmath>
#include <cstdio>
#include <cstring>
#include <vector>

#include <parstream.hpp>

constexpr int PARTICLES = 1 << 16, STEPS = 1000, THREADS = 256;
constexpr double DT = 0.01, TEMPERATURE = 1.5;

__global__ void move(parstream::noise kicks, int step, double keep, double scale, double *x) {
    int id = blockIdx.x * blockDim.x + threadIdx.x;
    double kick[3];
    kicks.normal(step, id, kick);
    for (int k = 0; k < 3; k++) x[3 * id + k] = keep * x[3 * id + k] + scale * kick[k];
}

static void check(cudaError_t error) {
    if (error == cudaSuccess) return;
    std::fprintf(stderr, "CUDA: %s\n", cudaGetErrorString(error));
    std::exit(2);
}

// Return the positions after some steps from the origin.
static std::vector<double> run(const parstream::noise &kicks, int steps, double keep,
                               double scale) {
    std::vector<double> result(3 * PARTICLES);
    double *x;
    check(cudaMalloc(&x, result.size() * sizeof *x));
    check(cudaMemset(x, 0, result.size() * sizeof *x));
    for (int step = 0; step < steps; step++)
        move<<<PARTICLES / THREADS, THREADS>>>(kicks, step, keep, scale, x);
    check(cudaGetLastError());
    check(cudaMemcpy(result.data(), x, result.size() * sizeof *x, cudaMemcpyDeviceToHost));
    check(cudaFree(x));
    return result;
}

int main() {
    parstream::engine rng(12345, parstream::job_index(), 0); // seed, job, rank

    parstream::noise trial(rng, "trial");
    std::vector<double> kicks = run(trial, 1, 0, 1);
    int differing = 0;
    for (int id = 0; id < PARTICLES; id++)
        differing += std::memcmp(trial.normal<3>(0, id).data(), &kicks[3 * id], 24) != 0;
    std::printf("%d of %d particles differ between the device and the host\n", differing,
                PARTICLES);
    if (differing) return 1;

    double keep = std::exp(-DT), scale = std::sqrt(TEMPERATURE * (1 - keep * keep)), squares = 0;
    for (double x : run(parstream::noise(rng, "brownian"), STEPS, keep, scale)) squares += x * x;
    double measured = squares / (3 * PARTICLES);
    std::printf("temperature %.3f for %g\n", measured, TEMPERATURE);
    return std::fabs(measured / TEMPERATURE - 1) > 0.02;
}
