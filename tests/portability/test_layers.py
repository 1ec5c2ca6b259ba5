"""The parts of the C code call each other in one direction only."""

import inspect
import re
import sysconfig

from support import ROOT, run

from parstream._platform import linux, posix

SRC = ROOT / "src" / "native"
ORDER = ["kernel", "platform", "places", "launch", "replica", "drawing", "library"]
ORDER += [f"audit/{part}" for part in ("journal", "trackers", "search", "compiled", "python")]
ORDER += [f"lammps/{part}" for part in ("host", "generators", "messages", "entry")]


def test_the_architecture_page_shows_that_order():
    page = (ROOT / "docs" / "architecture.md").read_text().partition("`src/native` | Job |")[2]
    rows = re.findall(r"(?m)^\| `(.*?)` \|", page.partition("\n\n")[0])
    assert rows[::-1] == ORDER


def symbols(part, folder):
    """Return the names that a part defines, and those that it needs from elsewhere."""
    folder = folder / part.replace("/", "-")
    folder.mkdir()
    sources = [*(SRC / part).glob("*.c"), *(SRC / part).glob("isa/baseline.c")]
    includes = [f"-I{each}" for each in (SRC, SRC / "kernel", SRC / "library" / "include")]
    includes.append(f"-I{sysconfig.get_path('include')}")
    flags = ["-D_GNU_SOURCE", "-DPS_NO_UNROLL", "-fno-stack-protector"]
    run("gcc", *flags, *includes, "-c", *sources, cwd=folder)
    found = re.findall(r"(\w) (\S+)\n", run("nm", "-g", *folder.glob("*.o")).stdout)
    defined = {name for kind, name in found if kind != "U"}
    return defined, {name for _, name in found} - defined


def test_each_part_calls_only_those_before_it_and_the_kernel_no_system(tmp_path):
    folders = {path.parent.relative_to(SRC).as_posix() for path in SRC.rglob("*.c")}
    assert folders - {"kernel/isa", "kernel/flags"} == set(ORDER)
    defined, needed = zip(*(symbols(part, tmp_path) for part in ORDER), strict=True)
    events = set(re.findall(r"\bps_\w+", (SRC / "drawing" / "events.h").read_text()))
    calls = {
        (caller, callee)
        for caller, wanted in zip(ORDER, needed, strict=True)
        for callee, offered in zip(ORDER, defined, strict=True)
        if wanted & offered - events and callee != "audit/compiled"  # which stands in for libc
    }
    assert [pair for pair in calls if ORDER.index(pair[0]) < ORDER.index(pair[1])] == []
    streams = [path for part in ORDER[:7] for path in (SRC / part).rglob("*.[ch]")]
    assert [path for path in streams if '#include "audit/' in path.read_text()] == []
    outside = needed[0]
    pure = r"mem\w+|exp|log|log1p|sqrt|isspace|tolower|__ctype\w+|_GLOBAL_OFFSET_TABLE_"
    assert [name for name in outside if not re.fullmatch(pure, name)] == []


def test_only_the_platform_layers_and_the_preloads_name_what_some_systems_lack():
    words = r"/proc\b|memfd|prctl|getauxval|sigtimedwait|import fcntl|sys\.platform|_GNU_SOURCE"
    words += r"|__linux__|__APPLE__"
    ends = "[ch]", "hpp", "py", "px[di]"
    files = [path for end in ends for path in SRC.parent.rglob(f"*.{end}")]
    files = [path for path in files if path.parent.name != "compiled"]
    naming = {path.relative_to(SRC.parent) for path in files if re.search(words, path.read_text())}
    folders = {path.parts[1] for path in naming}
    assert folders - {"lammps"} == {"platform", "_platform"}


def test_both_platform_layers_offer_the_same():
    def signatures(module):
        members = {name: getattr(module, name) for name in module.__all__}
        members |= inspect.getmembers(members.pop("SharedFile"), inspect.isroutine)
        return {k: len(inspect.signature(v).parameters) for k, v in members.items() if k[0] != "_"}

    assert signatures(linux) == signatures(posix)
