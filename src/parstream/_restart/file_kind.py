"""Telling what a file is without parsing it, which for a large one takes minutes."""

import json
import os
import re
from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

from .format import FILE, KEYS

__all__ = ["FileKind"]

_WINDOW = 2**16
_CHUNK = 2**22
_BLANK = "\0\ufeff \t\r\n"
_OPENING = f'{{"format":"{FILE}"'
_BLANK_BYTES = b"\0 \t\r\n\xef\xbb\xbf\xfe\xff"
_KEY = re.compile(rb'"([ -!#-~]*)"\s*:')
_CLOSING = re.compile(rb'\n \],\n "sha256": "[0-9a-f]{64}"\n\}\n\Z')


def _has_only_our_keys(data: bytes) -> bool:
    keys = {key.decode() for key in _KEY.findall(data.replace(b"\0", b""))}
    return all(key in KEYS or key.isdigit() for key in keys)


class FileKind:
    """What kind of file an open one is, from a quick look."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.size = os.fstat(file.fileno()).st_size
        head = file.read(_WINDOW)
        self._begins_like_ours = head[:1] in b"{\0"  # zeros are what a crash leaves
        self._encoding = json.detect_encoding(head)
        self._head = head.decode(self._encoding, "replace").lstrip(_BLANK)

    def _chunks(self) -> Iterator[bytes]:
        self._file.seek(0)
        return iter(partial(self._file.read, _CHUNK), b"")

    def _has_format(self) -> bool:
        gap = b"\0" * {"utf-16": 1, "utf-32": 3}.get(self._encoding[:6], 0)
        name, before = gap.join(bytes([letter]) for letter in FILE.encode()), b""
        for chunk in self._chunks():
            if name in chunk or name in before + chunk[: len(name)]:
                return True
            before = chunk[-len(name) :]
        return False

    def _opens_as_ours(self) -> bool:
        start = re.sub(f"[{_BLANK}]", "", self._head)
        return bool(start) and _OPENING.startswith(start[: len(_OPENING)])

    def may_be_checkpoint(self) -> bool:
        """Tell whether it is an object that begins with our keys and names our format."""
        if self._opens_as_ours():
            return True
        return (
            self._head.startswith("{")
            and _has_only_our_keys(self._head.encode())
            and self._has_format()
        )

    def is_replaceable(self) -> bool:
        """Tell whether it is blank or a checkpoint, even with its start or end destroyed."""
        if self._opens_as_ours():
            return True
        if not self._head and not any(chunk.strip(_BLANK_BYTES) for chunk in self._chunks()):
            return True
        self._file.seek(max(self.size - 128, 0))
        if self._begins_like_ours and _CLOSING.search(self._file.read()):
            return True
        # A user's own JSON may have a checkpoint somewhere inside it.
        return self.may_be_checkpoint() and all(map(_has_only_our_keys, self._chunks()))
