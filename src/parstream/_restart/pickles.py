"""The pickle of a Job, which is part of that of every Stream."""

import copyreg
from collections.abc import Sequence
from typing import Any

from .._arguments import PICKLE_VERSION, check_pickle_version
from .._generators.job import Job, Progress
from .._math.seeds import decode_seed, encode_seed, replaced
from .._stored.formats import pickled_channels, unpickle_channels, upgrade_progress

__all__: list[str] = []


def _numbers(progress: Progress) -> tuple[Any, ...]:
    return (*progress[:4], [_numbers(thread) for thread in progress.threads])


def _progress(numbers: Sequence[Any]) -> Progress:
    consumed, length, spawned, offset, threads = upgrade_progress(numbers)
    return Progress(consumed, length, spawned, offset, tuple(map(_progress, threads)))


def _reduce(job: Job) -> tuple[Any, ...]:
    saved = {
        "version": PICKLE_VERSION,
        "seed": encode_seed(job.seed),
        "number": job.number,
        "block_length": job.block_length,
        "size": job.size,
        "number_given": job.number_given,
        "shared": job.shared,
        "absent": [progress and _numbers(progress) for progress in job.absent],
        "channels": pickled_channels(job.channels, job.baths),
    }
    return _restore, (saved,)


def _restore(saved: dict[str, Any]) -> Job:
    """Unpickle a Job, less its communicator. Pickles name this function; see `_pickles`."""
    check_pickle_version(saved["version"])
    channels, baths = unpickle_channels(saved)
    return Job(
        replaced(decode_seed(saved["seed"])),
        saved["number"],
        saved["block_length"],
        saved["size"],
        saved["number_given"],
        shared=saved["shared"],
        absent=[numbers and _progress(numbers) for numbers in saved["absent"]],
        baths=baths,
        channels=channels,
        is_restored=True,
    )


copyreg.pickle(Job, _reduce)
