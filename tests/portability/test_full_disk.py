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


FILL_AND_DRAW = """
import contextlib, glob, os, parstream
rng = parstream.Stream.for_rank(1, 0)
rng.random(10)
for name in glob.glob(os.environ["PARSTREAM_AUDIT"] + "/*"):  # as the kernel does every 30 s
    with open(name) as journal:
        os.fsync(journal.fileno())
with open("trajectory", "wb", buffering=0) as file:
    for attempt in range(4):
        with contextlib.suppress(OSError):
            while True:
                file.write(os.urandom(4096))
        os.fsync(file.fileno())
print(rng.random(10).size)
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


def test_so_does_one_that_needs_a_new_block_for_each_change(tmp_path):
    (tmp_path / "disk").mkdir()
    run("truncate", "-s", "32M", "image", cwd=tmp_path)
    run("mkfs.btrfs", "--quiet", "--mixed", "image", cwd=tmp_path)
    mounted = ["unshare", "--mount", "sh", "-c", 'mount -o loop image disk && cd disk && exec "$@"']
    line = ["parstream", "audit", sys.executable, "-c", FILL_AND_DRAW]
    result = run(*mounted, "sh", *line, cwd=tmp_path, status=None)
    assert result.stdout == "10\n"
    assert (result.returncode, "No space left" in result.stderr) in [(2, True), (0, False)]
