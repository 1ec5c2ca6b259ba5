# What `_platform` needs of platform.h.

cdef extern from "platform/platform.h":
    const bint ps_is_linux
    int ps_nameless_file(const char *label)
    void ps_announce_folder(const char *path)
    void ps_fence_all_threads() nogil

IS_LINUX = ps_is_linux


def announce_folder(bytes path):
    ps_announce_folder(path)


def nameless_file(str label):
    cdef int file = ps_nameless_file(label.encode())
    if file < 0:
        PyErr_SetFromErrno(OSError)
    return file
