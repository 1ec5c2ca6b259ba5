"""Write one of PractRand's inputs to standard output, without end. Each run has another job.

python inputs.py NAME RUN
"""

import os
import sys

SEED = 20261223


def main(name: str, job: int) -> None:
    assert name == "64-ranks"
    draw = f"draw --seed {SEED} --job {job} --ranks 64 --kind words --format raw --endless"
    os.execv(sys.executable, [sys.executable, "-m", "parstream", *draw.split()])


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
