"""Parts and journals into a DataFrame, with no second copy of a long run in memory."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from daq.parallel import in_parallel
from daq.status import STATUSES
from daq.store import journal, layout
from rigs import ColdrigError


@contextmanager
def _part(path: Path) -> Iterator[Any]:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            yield file
    except (pa.ArrowException, OSError) as error:
        raise ColdrigError(
            f"{path} is damaged ({error}). "
            "Restore it from a copy, or move it away to read the rest."
        ) from None


@dataclass(frozen=True)
class Segment:
    """The last `rows` of a part, or of those that a journal had when it was looked at."""

    rows: int
    path: Path
    #: A journal's rows; None for a part.
    table: Any = None

    def last(self, rows: int) -> "Segment":
        return replace(self, rows=rows)

    def read(self, columns: Sequence[str]) -> Any:
        if self.table is not None:
            table = self.table.select(columns)
        else:
            with _part(self.path) as file:
                table = file.read(columns, use_threads=False)
        return table.slice(max(table.num_rows - self.rows, 0))


def segment(run: Path, number: int, channels: Sequence[str]) -> Segment | None:
    part, source = layout.part_path(run, number), layout.journal_path(run, number)
    if not part.exists():
        try:
            records = journal.unpack(source.read_bytes(), len(channels))
            return Segment(len(records), source, journal.as_table(records, channels))
        except (FileNotFoundError, PermissionError):
            if not part.exists():  # else it was sealed just now
                if source.exists():
                    raise
                return None
    with _part(part) as file:
        return Segment(file.metadata.num_rows, part)


class Columns:
    """A run's columns as NumPy arrays. A status column holds places in `words`."""

    def __init__(
        self, names: Sequence[str], statuses: Iterable[str], segments: Sequence[Segment]
    ) -> None:
        *starts, self.rows = accumulate((each.rows for each in segments), initial=0)
        self.words, self._lock = [str(status) for status in STATUSES], threading.Lock()
        kinds = {"time": "datetime64[us]", **dict.fromkeys(statuses, "int8")}
        self.arrays = {name: np.empty(self.rows, kinds.get(name, "float64")) for name in names}
        list(in_parallel(self._fill, list(zip(starts, segments, strict=True))))

    def _fill(self, placed: tuple[int, Segment]) -> None:
        at, source = placed
        table = source.read(list(self.arrays))
        for name, array in self.arrays.items():
            start = at
            for chunk in table[name].chunks:
                numbers = self._codes(chunk) if array.dtype == np.int8 else chunk.to_numpy(False)
                array[start : start + len(chunk)] = numbers
                start += len(chunk)

    def _codes(self, chunk: Any) -> Any:
        words = chunk.dictionary.to_pylist()
        with self._lock:
            self.words += [word for word in words if word not in self.words]
        places = np.array([self.words.index(word) for word in words], np.int8)
        return places[chunk.indices.to_numpy()]

    def frame(self, names: Sequence[str]) -> Any:
        import pandas as pd  # the recorder does without it

        def column(array: Any) -> Any:
            if array.dtype == np.int8:
                return pd.Categorical.from_codes(array, self.words, validate=False)
            return pd.DatetimeIndex(array, tz="UTC") if array.dtype.kind == "M" else array

        return pd.DataFrame({name: column(self.arrays[name]) for name in names}, copy=False)
