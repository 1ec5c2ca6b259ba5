"""What `parstream audit` puts on PYTHONPATH, so that a Python which lacks parstream says so.

Any Python must be able to run this, 2.7 too. It then steps aside for the program's own module of
this name.
"""

import os
import sys

_here = os.path.dirname(os.path.abspath(__file__))
sys.path[:] = [_folder for _folder in sys.path if os.path.abspath(_folder) != _here]

try:
    from _parstream_start import start
except Exception:
    _leg = os.getenv("PARSTREAM_AUDIT", os.getenv("OMPI_PARSTREAM_AUDIT"))
    if _leg and os.path.exists(os.path.join(_leg, "follow")):
        _name = "python" + sys.executable.replace(os.sep, "-")[-200:]
        # A note as _parstream_start/follow/notes.py leaves them. Without it the verdict must not be
        # OK.
        try:
            _draft = os.path.join(_leg, "." + os.uname()[1] + "." + str(os.getpid()))
            with open(_draft, "w") as _note:
                _note.write("python\n" + sys.executable + "\n")
            os.rename(_draft, os.path.join(_leg, _name + ".unseen"))
        except Exception:
            try:  # noqa: SIM105
                os.remove(os.path.join(_leg, "no-failure"))
            except OSError:
                pass
else:
    start()

_this = sys.modules.pop(__name__)  # Python 2 would clear a module that nothing refers to
__import__(__name__)  # Python expects this to fail where there is no other
