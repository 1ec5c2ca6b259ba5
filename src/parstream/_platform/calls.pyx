# cython: language_level=3, boundscheck=False, wraparound=False, binding=False, auto_pickle=False
# cython: freethreading_compatible=True
"""The binding of launch.h and platform.h. Unlike `_core` it needs no NumPy, so a command starts soon.

It reads os.environ, which lacks what MPI has set for itself since.
"""

from cpython.exc cimport PyErr_SetFromErrno
from libc.stdint cimport int64_t, uint64_t

import os


cdef extern from "launch/launch.h":
    ctypedef struct ps_launcher:
        const char *name
        const char *rank
        const char *size
        const char *connection
        bint is_certain

    ctypedef struct ps_launch:
        const ps_launcher *launcher
        int rank, tasks
        bint has_size

    ctypedef struct ps_scheduler:
        const char *name
        const char *index

    ctypedef struct ps_array_task:
        const ps_scheduler *scheduler
        int64_t index

    enum:
        PS_SCHEDULER_COUNT
        PS_LAUNCHER_COUNT
        PS_LAUNCH_MESSAGE_SIZE
        PS_LAUNCH_IS_RIGHT
        PS_LAUNCH_IS_WRONG

    const ps_launcher *ps_launchers
    ps_launch ps_find_launch(const char *(*)(const char *, void *) noexcept, void *context)
    const ps_scheduler *ps_schedulers
    ps_array_task ps_find_array_task(const char *(*)(const char *, void *) noexcept, void *context)
    int ps_judge_launch(const ps_launch *, int world_size, const char *library, const char *farm,
                        char *message)


def launchers():
    cdef const ps_launcher *row = ps_launchers
    return [
        (row[i].name.decode(), row[i].rank.decode(), row[i].size.decode(),
         row[i].connection.decode(), row[i].is_certain)
        for i in range(PS_LAUNCHER_COUNT)
    ]


def schedulers():
    cdef const ps_scheduler *row = ps_schedulers
    return [(row[i].name.decode(), row[i].index.decode()) for i in range(PS_SCHEDULER_COUNT)]


cdef const char *look_up(const char *name, void *kept) noexcept:
    """Return a variable. The list `kept` holds on to it, or to the exception that prevented it."""
    cdef bytes value
    try:
        text = os.environ.get(name.decode())
        if text is not None:
            value = os.fsencode(text)
            (<list>kept).append(value)
            return value
    except BaseException as error:
        (<list>kept).append(error)
    return NULL


cdef int raise_any(list kept) except -1:
    for each in kept:
        if isinstance(each, BaseException):
            raise each
    return 0


cdef ps_launch current_launch() except *:
    cdef list kept = []
    cdef ps_launch found = ps_find_launch(look_up, <void *>kept)
    raise_any(kept)
    return found


def find_array_task():
    """Return the scheduler's place in the table and the task's index, or None."""
    cdef list kept = []
    cdef ps_array_task found = ps_find_array_task(look_up, <void *>kept)
    raise_any(kept)
    if found.scheduler != NULL:
        return found.scheduler - ps_schedulers, found.index


def find_launch():
    """Return the launcher's index, the rank, the tasks and `has_size`, or None."""
    cdef ps_launch found = current_launch()
    if found.launcher != NULL:
        return found.launcher - ps_launchers, found.rank, found.tasks, found.has_size


def judge_launch(int world_size, str library, str farm):
    """Return whether the launch is surely wrong, and a message unless it is right."""
    cdef ps_launch found = current_launch()
    cdef char[PS_LAUNCH_MESSAGE_SIZE] message
    verdict = ps_judge_launch(&found, world_size, library.encode(), farm.encode(), message)
    text = None if verdict == PS_LAUNCH_IS_RIGHT else message.decode(errors="replace")
    return verdict == PS_LAUNCH_IS_WRONG, text


cdef extern from "platform/platform.h":
    const bint ps_is_linux
    int ps_nameless_file(const char *label)
    void ps_announce_folder(const char *path)

cdef extern from "kernel/layout.h":
    const char *PS_VERSION
    const uint64_t PS_LAST_JOB
    uint64_t ps_digest(uint64_t start, const void *data, size_t bytes)
    uint64_t __atomic_fetch_add(uint64_t *, uint64_t, int) nogil
    int __ATOMIC_SEQ_CST

cdef extern from "replica/replica.h":
    ctypedef struct ps_replica_memory:
        pass
    const uint64_t PS_LOG_BYTES

IS_LINUX = ps_is_linux
VERSION, LAST_JOB = PS_VERSION.decode(), PS_LAST_JOB
RUN_BYTES, LOG_BYTES = sizeof(ps_replica_memory), PS_LOG_BYTES


def digest(bytes data):
    return ps_digest(len(data), <const char *>data, len(data))


def count_up(uint64_t[::1] words, size_t index):
    """Add 1 to a word and return what it was, atomically even between processes."""
    if index >= <size_t>words.shape[0]:
        raise IndexError(index)
    return __atomic_fetch_add(&words[index], 1, __ATOMIC_SEQ_CST)


def announce_folder(bytes path):
    ps_announce_folder(path)


def nameless_file(str label):
    cdef int file = ps_nameless_file(label.encode())
    if file < 0:
        PyErr_SetFromErrno(OSError)
    return file
