"""When to look at the generators that compiled code draws from; see audit/python/compiled.c.

A pool kills its idle workers. So a worker looks before it hands in each result, and tells its
journal that no look is due until it has its next task.
"""

import os
import sys

from .. import imports
from . import native

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["finish", "start"]

_PACKAGES = ("multiprocessing", "multiprocess")
# The functions in which workers wait for tasks, by the last part of their module's name.
_LOOPS = {
    ("pool", "worker"),
    ("process", "_process_worker"),  # concurrent.futures
    ("process_executor", "_process_worker"),  # joblib
    ("worker", "_worker_loop"),  # PyTorch's DataLoader
}


def finish() -> None:
    """Look, at a moment after which nothing is drawn for a while."""
    native.look()
    native.search_files()
    native.set_idle(True)


def _watch_queue(queue: "Any") -> None:
    plain_get, plain_put = queue.get, queue.put

    def get(*args: "Any", **keywords: "Any") -> "Any":
        task = plain_get(*args, **keywords)
        native.set_idle(task is None)  # which tells it to end
        return task

    def put(*args: "Any", **keywords: "Any") -> "Any":
        finish()
        return plain_put(*args, **keywords)

    queue.get, queue.put = get, put


def _watch_processes(module: "Any") -> None:
    plain = module.BaseProcess._bootstrap  # noqa: SLF001

    def _bootstrap(process: "Any", *args: "Any", **keywords: "Any") -> "Any":
        target = getattr(process, "_target", None)
        home = str(getattr(target, "__module__", "")).rpartition(".")[2]
        if (home, getattr(target, "__name__", "")) not in _LOOPS:
            native.set_idle(False)
        else:
            for each in process._args:  # noqa: SLF001
                if type(each).__name__.endswith("Queue") and hasattr(each, "__dict__"):
                    _watch_queue(each)
        return plain(process, *args, **keywords)

    module.BaseProcess._bootstrap = _bootstrap  # noqa: SLF001


def _after_fork() -> None:
    """Such a child runs none of the program yet, or is about to run another."""
    caller = sys._getframe().f_back  # noqa: SLF001
    package = str(caller and caller.f_globals.get("__name__")).partition(".")[0]
    native.set_idle(package in (*_PACKAGES, "subprocess"))


def start() -> None:
    """Look before each fork, and in the workers of pools."""
    native.set_idle(any(word.startswith("from multiprocess") for word in sys.orig_argv))
    os.register_at_fork(before=native.look, after_in_child=_after_fork)
    for package in _PACKAGES:
        imports.after_import(f"{package}.process", _watch_processes)
