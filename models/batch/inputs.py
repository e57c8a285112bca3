"""From the command line's files, folders and budgets to lists."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from cpfire import limits
from cpfire.errors import InputError
from cpfire.models.batch.manifest import NAME as MANIFEST
from cpfire.models.batch.manifest import folder_of
from cpfire.readers.text import read_bytes
from cpfire.sources import is_built_in, require_file

_SPAN = re.compile(r"\s*([0-9]{1,30})\s*(?:(?:-|–|\.\.)\s*([0-9]{1,30})\s*)?")


def parse_budgets(text: str) -> list[int]:
    """``1-3,7`` is 1, 2, 3 and 7."""
    budgets: dict[int, None] = {}
    for part in text.split(","):
        span = _SPAN.fullmatch(part)
        if span is None or int(span[2] or span[1]) < int(span[1]):
            raise InputError(f"--budgets takes numbers and ranges, such as 1-10 or 1,2,5, not {text!r}")
        first, last = int(span[1]), limits.whole(int(span[2] or span[1]), "the budget", 0, limits.BUDGET)
        limits.require(len(budgets) + last - first + 1, limits.BATCH_CASES, "budgets")
        budgets |= dict.fromkeys(range(first, last + 1))
    return list(budgets)


@dataclass(frozen=True)
class Input:
    """A graph as it was given, and its content's SHA-256, which is empty if there is no content to read."""

    given: str
    digest: str

    @property
    def built_in(self) -> bool:
        return is_built_in(self.given)

    def read(self) -> bytes | None:
        if self.built_in:
            return None
        data = read_bytes(self.given)
        if hashlib.sha256(data).hexdigest() != self.digest:
            raise InputError("the file changed during the run")
        return data


def _digest(path: str) -> str:
    try:
        return hashlib.sha256(read_bytes(path)).hexdigest()
    except InputError:
        return ""


def _files(folder: str) -> Iterator[str]:
    """All files below a folder, but for hidden ones and the output of batches."""
    for root, folders, names in os.walk(folder):
        folders[:] = sorted(f for f in folders if not f.startswith(".") and not Path(root, f, MANIFEST).exists())
        for name in sorted(names):
            path = os.path.join(root, name)
            table = name.lower().endswith(".csv") and (folder_of(Path(path)) / MANIFEST).exists()
            if not name.startswith(".") and not table and (os.path.isfile(path) or not os.path.exists(path)):
                yield path


def gather(arguments: Sequence[str], own: Sequence[str]) -> list[Input]:
    """Each graph once. Files of the run's `own` are not taken from folders."""
    found: dict[str, Input] = {}
    skipped = set(map(os.path.realpath, own))
    for argument in arguments:
        if is_built_in(argument):
            found[argument] = Input(argument, "")
            continue
        if argument == "-":
            raise InputError("batch cannot read standard input, since it could not resume; give files")
        require_file(argument)
        paths = [argument]
        if os.path.isdir(argument):
            paths = [path for path in _files(argument) if os.path.realpath(path) not in skipped]
            if not paths:
                raise InputError(f"{argument}: the folder holds no files")
        for path in paths:
            if (real := os.path.realpath(path)) not in found:
                found[real] = Input(path, _digest(path))
    return list(found.values())
