// Generators as a plugin or a later LAMMPS would make them, in a class that parstream does not
// know.
namespace LAMMPS_NS {
class LAMMPS;

struct RanMars {
    RanMars(LAMMPS *, int);
    ~RanMars();
    double gaussian();
    char memory[512];
};

struct RanPark {
    RanPark(LAMMPS *, int);
    double gaussian();
    void reset(int, double *);
    char memory[512];
};

struct FixMine {
    static RanMars *mars(LAMMPS *lammps, int seed);
    static RanPark *park(LAMMPS *lammps, int seed);
};

RanMars *FixMine::mars(LAMMPS *lammps, int seed) { return new RanMars(lammps, seed); }
RanPark *FixMine::park(LAMMPS *lammps, int seed) { return new RanPark(lammps, seed); }

extern "C" void draw(LAMMPS *lammps, char kind, int seed, int count) {
    if (kind == 'p' || kind == 'a') {
        RanPark *park = FixMine::park(lammps, seed);
        for (int i = 0; i < count; i++) {
            double place[3] = {1.0 * i, 1.0 * count, 0};
            if (kind == 'a') park->reset(seed, place);
            park->gaussian();
        }
    } else {
        RanMars *mars = FixMine::mars(lammps, seed);
        for (int i = 0; i < count; i++) mars->gaussian();
        if (kind == 'e') delete mars;
    }
}
} // namespace LAMMPS_NS
