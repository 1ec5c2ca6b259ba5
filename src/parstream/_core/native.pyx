# cython: language_level=3, boundscheck=False, wraparound=False, binding=False, auto_pickle=False
# cython: freethreading_compatible=True
"""The binding of the C code. It is one extension, so that there is one chosen instruction set."""

cimport cython
cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals, PyErr_SetFromErrno
from cpython.float cimport PyFloat_AS_DOUBLE
from cpython.long cimport PyLong_AsLongLongAndOverflow, PyLong_AsUnsignedLongLongMask
from cpython.number cimport PyIndex_Check, PyNumber_Index
from cpython.pycapsule cimport PyCapsule_New
from cpython.pyport cimport PY_SSIZE_T_MAX
from cpython.pythread cimport (
    NOWAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock, PyThread_type_lock,
)
from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t, uintptr_t
from libc.string cimport memcpy
from numpy.random cimport BitGenerator, bitgen_t
from numpy.random.bit_generator cimport SeedSequence
from posix.dlfcn cimport RTLD_LAZY, dlopen, dlsym
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec
from posix.unistd cimport getpid

from .kernel cimport *

import _thread
import os
import sys
from functools import partial

import numpy as np

from .._arguments import integer, show
from .._errors import BlockExhaustedError, OverlapError, ParstreamError

cnp.import_array()

include "constants.pxi"
include "threads.pxi"
include "arguments.pxi"
include "polynomials.pxi"
include "marks.pxi"
include "journal.pxi"
include "tracing.pxi"
include "steps.pxi"
include "noise.pxi"
include "forks.pxi"
include "interrupts.pxi"
include "ledger.pxi"
include "mutex.pxi"
include "source.pxi"
include "changes.pxi"
include "values.pxi"
include "unlocked.pxi"
include "lending.pxi"
include "bit_generator.pxi"
include "distributions.pxi"
include "methods.pxi"
include "particles.pxi"
include "numba.pxi"
include "random_state.pxi"
