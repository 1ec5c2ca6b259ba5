#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "places.h"

/* The starts of the names of files. */
static const char *const known_files[] = {
    /* MPI, its networks and launchers */
    "libmpi.", "libmpi_", "libmpich", "libmpifort", "libmpicxx", "libmca_", "mca_", "libopen-",
    "libpmi", "libprrte", "libucp", "libucs", "libuct", "libucc", "libfabric", "libpsm",
    "libibverbs", "librdmacm", "libmlx", "libhcoll", "libhwloc", "libevent", "libnccl", "libcxi",
    "libslurm", "libmunge", "libpals", "libdarshan", "hydra_", "mpiexec", "mpirun", "orted",
    "orterun", "prted", "prterun", "srun", "slurmstepd", "sbatch",
    /* the languages' own */
    "libc.", "libc-", "ld-", "libpthread", "libstdc++", "libc++", "libgomp", "libomp.", "libiomp",
    "libgfortran", "libifcore", "libflang", "libnvf", "libpython", "libLLVM", "libclang", "libasan",
    /* solvers, partitioners and files, which draw for their own ends */
    "libmetis", "libparmetis", "libscotch", "libptscotch", "libHYPRE", "libsuperlu", "libzoltan",
    "libdmumps", "libarpack", "libopenblas", "liblapack", "libblas.", "libmkl", "libfftw", "libtbb",
    "libhdf5", "libnetcdf", "libadios", "libcurl", "libssl", "libcrypto", "libcuda", "libcublas",
    "libcurand", "libcufft", "libnvidia", "libnvrtc",
    /* those that are followed in their own ways */
    "libparstream", "libgsl", "liblammps", "libOpenMM", NULL};
/* Packages of Python. Each may have a folder such as numpy.libs beside it. */
static const char *const known_packages[] = {"parstream",
                                             "_parstream_start",
                                             "numpy",
                                             "scipy",
                                             "sklearn",
                                             "scikit_learn",
                                             "skimage",
                                             "pandas",
                                             "pyarrow",
                                             "matplotlib",
                                             "PIL",
                                             "pillow",
                                             "h5py",
                                             "netCDF4",
                                             "mpi4py",
                                             "numba",
                                             "llvmlite",
                                             "torch",
                                             "triton",
                                             "nvidia",
                                             "jaxlib",
                                             "jax_plugins",
                                             "tensorflow",
                                             "cupy",
                                             "openmm",
                                             "OpenMM",
                                             "lammps",
                                             "zmq",
                                             "pyzmq",
                                             "grpc",
                                             "ray",
                                             "mkl_random",
                                             "hoomd",
                                             "espressomd",
                                             "torchvision",
                                             "torchaudio",
                                             "jax_cuda12_plugin",
                                             "jax_cuda13_plugin",
                                             NULL};
static const char *const system_folders[] = {"/usr/lib",   "/lib",   "/usr/bin/", "/bin/",
                                             "/usr/sbin/", "/sbin/", NULL};

static int starts_with_any(const char *text, const char *const *starts) {
    for (; *starts; starts++)
        if (!strncmp(text, *starts, strlen(*starts))) return 1;
    return 0;
}

static int is_of_conda(const char *path, const char *folder) {
    char records[1100];
    const char *end = strstr(path, folder);
    if (end) snprintf(records, sizeof records, "%.*s/conda-meta", (int)(end - path), path);
    return end && !access(records, F_OK);
}

ps_owner ps_owner_of_file(const char *path) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    const char *package = strstr(path, "-packages/");
    int is_libfabrics = strstr(name, "-fi.so") != NULL; /* it names each network's plug-in so */
    if (starts_with_any(name, known_files) || is_libfabrics || strstr(path, "/lib-dynload/") ||
        (!strncmp(name, "python", 6) && !strstr(name, ".so")) || strstr(name, "vdso"))
        return PS_OF_KNOWN;
    if (package) {
        package += strlen("-packages/");
        for (const char *const *known = known_packages; *known; known++)
            if (!strncmp(package, *known, strlen(*known)) && strchr("/.", package[strlen(*known)]))
                return PS_OF_KNOWN;
        return strstr(package, ".libs/") ? PS_OF_SYSTEM : PS_OF_USER;
    }
    if (is_of_conda(path, "/lib/") || is_of_conda(path, "/bin/")) return PS_OF_SYSTEM;
    return starts_with_any(path, system_folders) ? PS_OF_SYSTEM : PS_OF_USER;
}
