import pickle
import platform
import sys
from pathlib import Path

import pytest
from support import python, run, stream

from parstream import _core


@pytest.mark.parametrize("isa", [isa for isa in _core.available_isas() if isa != _core.isa()])
def test_known_answers_on_the_other_paths(isa):
    env = {"PARSTREAM_ISA": isa}
    assert python("from parstream import _core; print(_core.isa())", env=env).stdout.strip() == isa
    names = ["known_answers", "integers"]
    tests = [Path(__file__).with_name(f"test_{name}.py") for name in names]
    tests += ["-k", "not every_type"]
    assert " passed" in run(sys.executable, "-m", "pytest", "-q", *tests, env=env).stdout


@pytest.mark.parametrize("use", ["Ranmar(1)", "Jump(1)", "Stream.for_rank(1, 0)"])
def test_an_unknown_path_is_refused(use):
    result = python(f"import parstream; parstream.{use}", env={"PARSTREAM_ISA": "sse9"}, status=1)
    assert "PARSTREAM_ISA='sse9'" in result.stderr
    assert "baseline" in result.stderr


ROUNDING_UP = f"""
import ctypes, pickle, sys, parstream
ctypes.CDLL("libm.so.6").fesetround({0x800 if platform.machine() == "x86_64" else 0x400000})
"""


@pytest.mark.parametrize("isa", _core.available_isas())
def test_wrong_answers_refuse_every_first_use(isa):
    copies = [pickle.dumps(x) for x in (stream(), stream().noise("a"))]
    uses = ["parstream.Ranmar(1)", "parstream.Stream.for_rank(1, 0)"]
    uses += [f"pickle.loads({copy})" for copy in copies]
    tries = "".join(
        f"try: {use}\nexcept parstream.ParstreamError as error: print(error)\n" for use in uses
    )
    lines = python(ROUNDING_UP + tries, env={"PARSTREAM_ISA": isa}).stdout.splitlines()
    assert [f"the {isa} path" in line and "rounding mode" in line for line in lines] == [True] * 4


def test_wrong_answers_refuse_in_c_also_a_lent_stream():
    first, second = ROUNDING_UP.strip().split("\n")
    code = f"""{first}
rng = parstream.Stream.for_rank(1, 0)
c = ctypes.CDLL(parstream.get_include() + "/../lib/libparstream.so")
c.parstream_next_random.restype, c.parstream_strerror.restype = ctypes.c_double, ctypes.c_char_p
{second}
with rng.lend() as pointer:
    print(c.parstream_next_random(pointer), c.parstream_error(pointer))
    print(c.parstream_strerror(c.parstream_init((ctypes.c_int64 * 768)(), 1, 0, 0)))
"""
    result = python(code, status=1)
    assert result.stdout.startswith("nan 11\nb'parstream fails its check of known answers")
    assert "the C library refused to draw" in result.stderr
