"""Errors and warnings."""

import inspect
import os
import warnings
from types import FrameType

__all__ = [
    "BlockExhaustedError",
    "CheckpointError",
    "CorrelationWarning",
    "LaunchError",
    "MissingCheckpointError",
    "OverlapError",
    "OverlapWarning",
    "ParstreamError",
    "warn",
]


class ParstreamError(Exception):
    """Base of the errors that parstream defines."""


class BlockExhaustedError(ParstreamError, RuntimeError):
    """A call needed draws from outside the stream's block."""


class LaunchError(ParstreamError, RuntimeError):
    """Processes that were started together cannot reach each other through MPI."""


class CheckpointError(ParstreamError, OSError):
    """A checkpoint could not be written, read or trusted."""


class MissingCheckpointError(CheckpointError, FileNotFoundError):
    """There is no such file, which a caller may want to tell apart from a damaged one."""


class OverlapError(ParstreamError, RuntimeError):
    """The overlap check found generators that are not disjoint."""


class CorrelationWarning(UserWarning):
    """Blocks are disjoint but related, because they meet modulo 2^97 - 1."""


class OverlapWarning(UserWarning):
    """Numbers are being drawn twice, or surely will be."""


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning that points at the first caller outside the package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
