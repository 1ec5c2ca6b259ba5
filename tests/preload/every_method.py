"""Run under ``parstream lammps --replica 2``: our RanMars against LAMMPS's own, set alike."""

import ctypes
import random
import sys

import parstream

if sys.argv[1] == "pypi":
    from lammps import lammps
    from mpi4py import MPI

    instance = lammps(comm=MPI.COMM_SELF, cmdargs=["-log", "none", "-screen", "none"])
    library, handle = instance.lib, instance.lmp
else:
    library = ctypes.CDLL(sys.argv[1])  # not global, as some drivers load it
    library.lammps_open_no_mpi.restype = ctypes.c_void_p
    words = (ctypes.c_char_p * 5)(b"lmp", b"-log", b"none", b"-screen", b"none")
    handle = ctypes.c_void_p(library.lammps_open_no_mpi(5, words, None))


class Mars:
    def __init__(self, source):
        self.source, self.memory = source, ctypes.create_string_buffer(4096)
        self.call("C1EPNS_6LAMMPSEi", handle, 777)

    def call(self, mangled, *arguments):
        function = self.source["_ZN9LAMMPS_NS7RanMars" + mangled]
        function.restype = ctypes.c_double
        doubles = (ctypes.c_double(a) if type(a) is float else a for a in arguments)
        return function(self.memory, *doubles)

    def subset(self):
        marks, scratch = (ctypes.c_int * 50)(), (ctypes.c_int * 50)()
        self.call("13select_subsetEliPiS1_", ctypes.c_int64(20), 50, marks, scratch)
        return list(marks)

    def state(self):
        self.call("9get_stateEPd", doubles := (ctypes.c_double * 103)())
        return doubles


ours, real = Mars(ctypes.CDLL(None)), Mars(library)
assert list(ours.state()) == list(real.state())
in_job = parstream.lammps.RanMars(parstream.Stream.for_rank(777, 0, job=2)).get_state()
real.call("9set_stateEPd", (ctypes.c_double * 103)(*in_job))
CALLS = [
    ("7uniformEv",),
    ("8gaussianEv",),
    ("8gaussianEdd", 0.3, 1.7),
    ("8rayleighEd", 0.7),
    ("9besselexpEddd", 1.2, 0.4, -0.7),
]
choices = random.Random(1)
for _ in range(1500):
    call = choices.choice(CALLS)
    for _ in range(choices.choice([1, 1, 2, 3, 7, 400])):
        assert ours.call(*call) == real.call(*call), call
    if choices.random() < 0.05:
        assert ours.subset() == real.subset()
        saved = ours.state(), real.state()
        for mars, state in zip((ours, real), saved, strict=True):
            mars.call("7uniformEv"), mars.call("9set_stateEPd", state)
print("exact")
