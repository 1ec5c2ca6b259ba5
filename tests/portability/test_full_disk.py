import sys

from support import run

FILL_AND_SAVE = """
import contextlib, os, parstream
rng = parstream.Stream.for_rank(1, 0)
rng.save("run.json")
good = open("run.json").read()
with contextlib.suppress(OSError), open("filler", "wb") as file:
    file.write(bytes(10**6))
rng.skip(5)
try:
    rng.save("run.json")
except parstream.CheckpointError as error:
    print(error, sorted(os.listdir()), open("run.json").read() == good)
"""


def on_small_disk(folder):
    script = 'mount -t tmpfs -o size=16k none "$0" && cd "$0" && exec "$@"'
    return ["unshare", "--map-root-user", "--mount", "sh", "-c", script, folder]


def test_a_full_disk_leaves_the_last_good_checkpoint(tmp_path):
    output = run(*on_small_disk(tmp_path), sys.executable, "-c", FILL_AND_SAVE).stdout
    assert "No space left on device" in output
    assert output.endswith("['filler', 'run.json'] True\n")


def test_a_full_disk_ends_the_audit_and_not_the_program(tmp_path):
    code = "import parstream as p; print(len({r.random() for r in p.Stream(1).spawn(999)}))"
    line = ["parstream", "audit", sys.executable, "-c", code]
    result = run(*on_small_disk(tmp_path), *line, status=2)
    assert result.stdout == "999\n"
    assert ("No space left" in result.stderr, "NO VERDICT" in result.stderr) == (True, True)
