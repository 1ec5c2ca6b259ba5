"""The option ``pytest --parstream-audit``. pytest loads this for every suite, so it imports little.

The audit must start before a conftest.py makes a generator. `parstream._cli._pytest` does the rest.
A suite that is already inside an audit is left to that one.
"""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from . import follow, frames, setting

__all__: list[str] = []


def pytest_addoption(parser: pytest.Parser) -> None:
    """Define the option."""
    parser.getgroup("parstream").addoption(
        "--parstream-audit",
        action="store_true",
        help="fail each test that draws the same random numbers twice",
    )


def pytest_configure(config: pytest.Config) -> None:
    """Define the marker, which a suite may have whether or not it is audited."""
    config.addinivalue_line(
        "markers",
        "allow_repeats(*places): under --parstream-audit, this test may draw numbers twice; with "
        "places such as 'model.py:12', only there",
    )


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config: pytest.Config) -> None:
    """Start the audit, if that is asked for."""
    if not early_config.known_args_namespace.parstream_audit or setting("PARSTREAM_AUDIT"):
        return
    frames.hidden += [os.path.abspath(sys.argv[0])] * (os.path.basename(sys.argv[0]) == "pytest")
    for name in "pytest", "_pytest", "pluggy":
        frames.hidden += (os.path.join(path, "") for path in sys.modules[name].__path__)
    before, process = dict(os.environ), os.getpid()
    folder = Path(tempfile.mkdtemp(prefix="parstream-audit-"))
    atexit.register(lambda: shutil.rmtree(folder, True) if os.getpid() == process else None)
    (leg := folder / "leg-1").mkdir()
    for name in "follow", "no-failure":  # as parstream/_audit/read/folder.py describes
        (leg / name).touch()
    os.environ["PARSTREAM_AUDIT"] = str(leg)
    follow.start()
    from parstream._cli._pytest import EachTest

    plugin = EachTest(leg, before)
    early_config.add_cleanup(plugin.leave_children_out)
    early_config.pluginmanager.register(plugin, "parstream-audit")
    plugin.start()
