"""Every call that only some systems have. `linux` and `posix` offer the same names."""

import os
import sys
from typing import TYPE_CHECKING

if sys.platform == "win32":
    raise ImportError("parstream does not run on Windows itself: use it inside WSL (wsl --install)")

from . import calls

__all__ = ["IS_LINUX", "calls", "system"]

IS_LINUX = calls.IS_LINUX and os.path.isdir("/proc/self")

if TYPE_CHECKING or IS_LINUX:
    from . import linux as system
else:
    from . import posix as system
