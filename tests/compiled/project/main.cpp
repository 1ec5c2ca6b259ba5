#include <cstdio>
#include <parstream.hpp>

int main() { std::printf("%.17g\n", parstream::engine(12345, 0, 0).normal()); }
