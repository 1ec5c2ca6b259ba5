#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host.h"

typedef struct {
    const char *class, *style;
} known;

/* These lists hold every class that makes a RanMars or a RanPark in the LAMMPS of 4 Jul 2026, and
 * in that of Debian 12, but for the OpenMP styles, whose threads have no name. The kinds are
 * explained in host.h, and tools/reference.py lists their styles in the manual.
 *
 * A class's kind decides its numbers, so it may change only if those were wrong. */
static const known BY_RANK_CALLERS[] = {
    {"FixAppendAtoms", "fix append/atoms"},
    {"FixBondBreak", "fix bond/break"},
    {"FixBondCreate", "fix bond/create"},
    {"FixBondReact", "fix bond/react"},
    {"FixBondSwap", "fix bond/swap"},
    {"FixBrownianBase", "fix brownian"},
    {"FixFFL", "fix ffl"},
    {"FixGJF", "fix gjf"},
    {"FixGLD", "fix gld"},
    {"FixGLE", "fix gle"},
    {"FixLangevin", "fix langevin"},
    {"FixLangevinSpin", "fix langevin/spin"},
    {"FixLbFluid", "fix lb/fluid"},
    {"FixNVEDotcLangevin", "fix nve/dotc/langevin"},
    {"FixPAFI", "fix pafi"},
    {"FixQBMSST", "fix qbmsst"},
    {"FixQTB", "fix qtb"},
    {"FixRigid", "fix rigid"},
    {"FixRigidSmall", "fix rigid/small"},
    {"FixSRD", "fix srd"},
    {"FixTFMC", "fix tfmc"},
    {"FixTTM", "fix ttm"},
    {"FixTTMGrid", "fix ttm/grid"},
    {"FixTTMMod", "fix ttm/mod"},
    {"FixTempCSLD", "fix temp/csld"},
    {"FixTempCSVR", "fix temp/csvr"},
    {"FixWallFlow", "fix wall/flow"},
    {"FixWallPiston", "fix wall/piston"},
    {"FixWallReflectStochastic", "fix wall/reflect/stochastic"},
    {"PairBrownian", "pair brownian"},
    {"PairDPD", "pair dpd"},
    {"PairDPDCoulSlaterLong", "pair dpd/coul/slater/long"},
    {"PairDPDExt", "pair dpd/ext"},
    {"PairDPDExtTstat", "pair dpd/ext/tstat"},
    {"PairDPDTstat", "pair dpd/tstat"},
    {"PairDPDfdt", "pair dpd/fdt"},
    {"PairDPDfdtEnergy", "pair dpd/fdt/energy"},
    {"PairDSMC", "pair dsmc"},
    {"PairEDPD", "pair edpd"},
    {"PairMDPD", "pair mdpd"},
    {"PairTDPD", "pair tdpd"},
};

static const known ONE_SEED_CALLERS[] = {{"FixLangevinDrude", "fix langevin/drude"}};

/* Its seed is a constant + me + the number of atoms on the rank. */
static const known CHANCE_SEEDS_CALLERS[] = {
    {"PairSDPDTaitwaterIsothermal", "pair sdpd/taitwater/isothermal"},
};

static const known OWN_SEEDS_CALLERS[] = {
    {"FixBAOAB", "fix baoab"},
    {"FixPIMDLangevin", "fix pimd/langevin"},
    {"FixPolarizeBEMGMRES", "fix polarize/bem/gmres"},
    {"FixPolarizeBEMICC", "fix polarize/bem/icc"},
    {"FixTTMThermal", "fix ttm/thermal"},
    {"PairDPDIntel", "pair dpd/intel"},
    {"RandPoolWrap", "KOKKOS's pool for debugging"},
};

static const known SET_UP_CALLERS[] = {
    {"CreateAtoms", "create_atoms"},
    {"DeleteAtoms", "delete_atoms"},
    {"DisplaceAtoms", "displace_atoms"},
    {"Set", "set"},
};

static const known INCIDENTAL_CALLERS[] = {{"DumpImage", "dump image"}, {"Image", "dump image"}};

/* Most draw decisions that all ranks take alike. In atom/swap, charge/regulation and gcmc the ranks
 * also take turns at one seed on purpose. gemc, hmc, sgcmc, variables and velocity also pass a seed
 * per rank, and prd one per partition. */
static const known IN_COMMON_CALLERS[] = {
    {"FixAtomSwap", "fix atom/swap"},
    {"FixChargeRegulation", "fix charge/regulation"},
    {"FixDeposit", "fix deposit"},
    {"FixElectrodeThermo", "fix electrode/thermo"},
    {"FixEvaporate", "fix evaporate"},
    {"FixGCMC", "fix gcmc"},
    {"FixGEMC", "fix gemc"},
    {"FixHMC", "fix hmc"},
    {"FixMolSwap", "fix mol/swap"},
    {"FixNeighborSwap", "fix neighbor/swap"},
    {"FixPour", "fix pour"},
    {"FixPressLangevin", "fix press/langevin"},
    {"FixSemiGrandCanonicalMC", "fix sgcmc"},
    {"FixWidom", "fix widom"},
    {"PRD", "prd"},
    {"Temper", "temper"},
    {"TemperGrem", "temper/grem"},
    {"TemperNPT", "temper/npt"},
    {"Variable", "variable"},
    {"Velocity", "velocity"},
    {"colvarproxy_lammps", "fix colvars"},
};

/* Any other caller goes by the name of its class. */
static const known UNKNOWN_CALLERS[] = {{"", "an unnamed caller, such as an OpenMP thread"}};

static const known OUT_OF_REACH_CALLERS[] = {
    {"FixLambdaThermostatAPIP", "fix lambda_thermostat/apip"},
    {"FixShardlow", "fix shardlow"},
};

static const known PERHAPS_OUT_OF_REACH_CALLERS[] = {{"FixIPI", "fix ipi"},
                                                     {"FixPlumed", "fix plumed"}};

#define LIST(kind) {kind, kind##_CALLERS, sizeof kind##_CALLERS / sizeof *kind##_CALLERS}
static const struct {
    int kind;
    const known *rows;
    size_t count;
} LISTS[] = {
    LIST(BY_RANK),      LIST(ONE_SEED),
    LIST(CHANCE_SEEDS), LIST(OWN_SEEDS),
    LIST(IN_COMMON),    LIST(UNKNOWN),
    LIST(SET_UP),       LIST(INCIDENTAL),
    LIST(OUT_OF_REACH), LIST(PERHAPS_OUT_OF_REACH),
};

enum { LIST_COUNT = sizeof LISTS / sizeof *LISTS };

void class_in(const char *symbol, char *class, size_t size) {
    const char *space = strstr(symbol, "9LAMMPS_NS");
    char *name = NULL;
    long length = strtol(space                       ? space + 10
                         : strncmp(symbol, "_ZN", 3) ? ""
                                                     : symbol + 3,
                         &name, 10);
    snprintf(class, size, "%.*s", (int)length, length > 0 ? name : "");
}

void look_up_class(caller *c, const char *class) {
    c->kind = UNKNOWN;
    snprintf(c->style, sizeof c->style, "%s", class);
    for (size_t i = 0; i < LIST_COUNT; i++)
        for (const known *row = LISTS[i].rows; row < LISTS[i].rows + LISTS[i].count; row++)
            if (!strcmp(class, row->class)) c->kind = LISTS[i].kind, strcpy(c->style, row->style);
}

int names_known_style(const char *word) {
    for (size_t i = 0; i < LIST_COUNT; i++)
        for (const known *row = LISTS[i].rows; row < LISTS[i].rows + LISTS[i].count; row++)
            if (names_style(word, row->style)) return 1;
    return 0;
}

static void identify(caller *c) {
    Dl_info info;
    const char *symbol = dladdr(c->address, &info) && info.dli_sname ? info.dli_sname : "";
    char class[sizeof c->style];
    class_in(symbol, class, sizeof class);
    look_up_class(c, class);
    c->is_allowed = is_allowed(c->style) || is_allowed(class);
    c->is_unnamed = !*class, c->is_velocity = !strcmp(class, "Velocity");
    c->spans_partitions =
        c->kind == IN_COMMON &&
        (!strncmp(class, "Temper", 6) || !strcmp(class, "PRD") || !strcmp(class, "FixGEMC"));
    if (!strcmp(class, "FixDeposit") || !strcmp(class, "FixEvaporate") || !strcmp(class, "FixPour"))
        c->discards = 30;
    /* The `next` command draws only the time for which it waits for a lock file. */
    if (strstr(symbol, "8Variable4nextE")) c->kind = INCIDENTAL;
}

static caller *seen;

/* Searching LAMMPS's symbols takes a millisecond, so each place is looked up once. */
caller *caller_at(const void *address) {
    caller *c = seen;
    while (c && c->address != address) c = c->next;
    if (c) return c;
    c = allocate(NULL, sizeof *c);
    c->address = address, c->next = seen;
    identify(c);
    return seen = c;
}

int has_made_generator(const char *style) {
    const caller *c = seen;
    while (c && strcmp(c->style, style)) c = c->next;
    return c != NULL;
}

const caller *first_caller(void) { return seen; }
