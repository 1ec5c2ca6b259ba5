/* A program of release 0.2.0. It goes on from the bytes of a stream, or first writes them. */
#include <parstream.h>
#include <stdio.h>

int main(int argc, char **argv) {
    parstream_t rng;
    double values[50];
    FILE *file = fopen(argv[1], argc > 2 ? "wb" : "rb");
    if (argc > 2) {
        parstream_init(&rng, 12345, 2, 3), parstream_next_normal(&rng);
        fwrite(&rng, sizeof rng, 1, file);
    } else if (!fread(&rng, sizeof rng, 1, file)) {
        return 1;
    }
    for (int i = 0; i < 300; i++) printf("%.17g\n", parstream_next_normal(&rng));
    parstream_skip(&rng, 5), parstream_random(&rng, values, 50);
    printf("%.17g\n%.17g\n", values[49], parstream_next_ranmar(&rng));
    return parstream_error(&rng);
}
