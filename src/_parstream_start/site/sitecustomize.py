"""What our commands put on PYTHONPATH, so that a Python which lacks parstream says so.

Any Python must be able to run this, 2.7 too. It steps aside for the program's own module of this
name, through which some Pythons, such as EasyBuild's, find their packages.
"""

import os
import sys


def _enter():  # noqa: ANN202
    # type: () -> bool
    try:
        from _parstream_start import start
    except Exception:
        return False
    start()
    return True


def _stop_replica():  # noqa: ANN202
    # type: () -> None
    """This Python would have the same numbers in all replicas."""
    fields = os.getenv("PARSTREAM_RUN", os.getenv("OMPI_PARSTREAM_RUN", "")).split("\x1f")
    if fields[0] and "allow " + sys.executable not in fields:
        sys.stderr.write(
            "parstream: error: " + sys.executable + " lacks parstream, so it would draw the same "
            "numbers in all replicas: install it there. If that Python draws none, pass --allow "
            + sys.executable
            + " to parstream run\n"
        )
        sys.stderr.flush()
        os._exit(2)


def _say_that_it_lacks():  # noqa: ANN202
    # type: () -> None
    """Leave a note as _parstream_start/follow/notes.py does. Without it the audit must fail."""
    leg = os.getenv("PARSTREAM_AUDIT", os.getenv("OMPI_PARSTREAM_AUDIT"))
    if not (leg and os.path.exists(os.path.join(leg, "follow"))):
        return
    name = "python" + sys.executable.replace(os.sep, "-")[-200:]
    try:
        draft = os.path.join(leg, "." + os.uname()[1] + "." + str(os.getpid()))
        with open(draft, "w") as note:
            note.write("python\n" + sys.executable + "\n")
        os.rename(draft, os.path.join(leg, name + ".unseen"))
    except Exception:
        try:
            os.chmod(os.path.join(leg, "no-failure"), 0o644)
            with open(os.path.join(leg, "no-failure"), "w") as mark:
                mark.truncate(1)
        except Exception:
            pass


_here = os.path.dirname(os.path.abspath(__file__))
sys.path[:] = [_folder for _folder in sys.path if os.path.abspath(_folder) != _here]
_this = sys.modules.pop(__name__)  # Python 2 would clear a module that nothing refers to
_has_entered = _enter()
try:
    __import__(__name__)  # Python expects this to fail where there is no other
finally:
    if not (_has_entered or _enter()):
        _stop_replica()
        _say_that_it_lacks()
