"""One monitor shared by all browsers. It works only while one of them asks.

So that a run opens quickly, the work comes in turn: the page's files, then the readings and
trends, then the results, and last the points.
"""

from __future__ import annotations

import contextlib
import logging
import math
import threading
import time
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import daq
from rigs import ColdrigError, InputError, Rig

if TYPE_CHECKING:
    from coldrig.live.monitor import Happening, Layout, Monitor, Now, Search
    from coldrig.live.points import Point

_FRESH = 0.2  # seconds for which an update serves every browser
_SEARCH_PAUSE, _SEARCH_SHARE = 1.0, 0.1  # of one core, however long a plateau lasts
_TRENDS_FIRST = 1.0  # seconds that the results wait for them at most
_RETRY = 5.0  # seconds before a run that could not be read is opened anew

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Known:
    """What a browser has already, and need not be sent again."""

    session: str = ""
    events: int = 0
    edition: str = ""
    points: int = 0


@dataclass(frozen=True)
class Update:
    """`events` follow those that were known, and `points` replace all from `points_from` on."""

    known: Known
    layout: Layout | None
    now: Now
    events: Sequence[Happening]
    points_from: int
    points: Sequence[Point]
    #: Why the points are incomplete, if they are.
    points_remark: str


@dataclass(frozen=True)
class Trace:
    name: str
    x: list[float]
    y: list[float | None]


class Session:
    def __init__(self, run: daq.Run, rig: Rig | None = None) -> None:
        self._run, self._rig, self._lock = run, rig, threading.Lock()
        self._monitor: Monitor | None = None
        self._name, self._problem, self._retry_at = "", "", 0.0
        self._now: tuple[float, Now] | None = None
        self._searcher: threading.Thread | None = None
        self._search_at, self._points_remark = 0.0, ""
        self._trends_sent, self._loading = threading.Event(), True

    def open(self) -> None:
        """Read the run so far, ahead of the first browser."""
        with self._lock:
            self._opened()

    def update(self, known: Known) -> Update:
        with self._lock:
            monitor = self._opened()
            if self._now is None or time.monotonic() - self._now[0] > _FRESH:
                try:
                    now = monitor.update(loading=self._loading)
                except (ColdrigError, OSError) as error:
                    raise self._failed(error) from None
                self._now = time.monotonic(), now
            self._search(monitor)
            if known.session != self._name:
                known = Known()
            captured = monitor.captured
            start = min(known.points, captured.settled) if known.edition == monitor.edition else 0
            return Update(
                Known(self._name, len(monitor.events), monitor.edition, captured.settled),
                None if known.session else monitor.layout,
                self._now[1],
                monitor.events[known.events :],
                start,
                captured.points[start:],
                self._points_remark if self._now[1].scans else "",
            )

    def traces(self, names: Sequence[str], start: float, end: float, buckets: int) -> list[Trace]:
        with self._lock:
            history, traces = self._opened().history, []
            for name in names:
                if name not in history.channels:
                    raise InputError(f'The run has no channel "{name}".')
                x, y = history.trace(name, start, end, buckets)
                values = [None if math.isnan(value) else value for value in y.tolist()]
                traces.append(Trace(name, x.tolist(), values))
            self._trends_sent.set()
            return traces

    def add_event(self, kind: str, text: str, elapsed: float | None) -> Happening:
        with self._lock:
            self._now = None
            return self._opened().add_event(kind, text, elapsed)

    def _opened(self) -> Monitor:
        from coldrig.live.monitor import Monitor  # meanwhile, the browser loads its scripts

        if self._monitor is None:
            if time.monotonic() < self._retry_at:
                raise ColdrigError(self._problem)
            try:
                self._monitor = Monitor(self._run, self._rig)
            except (ColdrigError, OSError) as error:
                raise self._failed(error) from None
            self._name, self._points_remark = uuid.uuid4().hex, "Searching the run for points…"
        return self._monitor

    def _failed(self, error: Exception) -> ColdrigError:
        """A reader that failed may have skipped scans, so the next one starts from the first."""
        self._monitor, self._now = None, None
        self._problem, self._retry_at = str(error), time.monotonic() + _RETRY
        return error if isinstance(error, ColdrigError) else ColdrigError(self._problem)

    def _search(self, monitor: Monitor) -> None:
        if self._searcher and self._searcher.is_alive():
            return
        if (monitor.search_is_urgent or time.monotonic() >= self._search_at) and (
            search := monitor.search()
        ):
            self._searcher = threading.Thread(target=self._do, args=(monitor, search), daemon=True)
            self._searcher.start()

    def _load(self, search: Search) -> None:
        self._trends_sent.wait(_TRENDS_FIRST)
        with contextlib.suppress(Exception):  # the next update meets it again, and reports it
            search.rehearse()
        with self._lock:
            self._loading, self._now = False, None

    def _do(self, monitor: Monitor, search: Search) -> None:
        if self._loading:
            self._load(search)
        began, first = time.thread_time(), not search.before.points
        try:
            found = search()
        except Exception as error:  # a page that stays up must not hide it
            if not isinstance(error, ColdrigError) and str(error) not in self._points_remark:
                _log.exception("The search for points failed.")
            self._points_remark = f"The search for points failed: {error}"
        else:
            with self._lock:
                monitor.accept(search, found)
                self._points_remark = ""
        # The first search covers the whole run, which says nothing of what the next will cost.
        pause = 0 if first else (time.thread_time() - began) / _SEARCH_SHARE
        self._search_at = time.monotonic() + max(pause, _SEARCH_PAUSE)
