"""Which windows become points: those found, those marked, or those given by hand."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from evaluation.steady.search import Steadiness, Window
from rigs import InputError


def manual_windows(steadiness: Steadiness, spans: Iterable[tuple[float, float]]) -> list[Window]:
    """Windows as given, in seconds of `elapsed`, cut to the time that the data cover."""
    windows, (first, last) = [], steadiness.times[[0, -1]]
    for start, end in spans:
        window = Window(float(max(start, first)), float(min(end, last)), "manual")
        rows = steadiness.rows(window)
        if not start < end or rows.stop <= rows.start:
            raise InputError(
                f"The window {start:g}:{end:g} holds no readings. "
                f"The data run from {first:g} to {last:g} s."
            )
        windows.append(window)
    return windows


def with_marks(steadiness: Steadiness, found: list[Window], events: pd.DataFrame) -> list[Window]:
    """The windows found, and the operator's marks.

    A mark in a steady window, or just after it, labels that window. Any other mark gets the
    minimum duration that leads up to it.
    """
    windows, extra = list(found), []
    marks = events[(events["kind"] == "mark") & events["elapsed"].notna()]
    for at, text in zip(marks["elapsed"], marks["text"].fillna(""), strict=True):
        index = int(np.searchsorted([window.start for window in found], at, "right")) - 1
        if index >= 0 and at <= found[index].end + steadiness.max_gap:
            note = "; ".join(filter(None, (windows[index].note, text)))
            windows[index] = replace(windows[index], origin="mark", note=note)
        else:
            start = min(at, max(at - steadiness.duration, steadiness.times[0]))
            extra.append(Window(float(start), float(at), "mark", text))
    return sorted(windows + extra, key=lambda window: window.start)


def with_notes(windows: list[Window], events: pd.DataFrame) -> list[Window]:
    """Each window with the notes that were typed during it."""
    notes = events[events["kind"] == "note"]

    def noted(window: Window) -> Window:
        during = notes["text"][notes["elapsed"].between(window.start, window.end)].dropna()
        return replace(window, note="; ".join(filter(None, (window.note, *during))))

    return [noted(window) for window in windows] if len(notes) else windows
