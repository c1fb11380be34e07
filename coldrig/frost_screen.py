"""What the frost commands print."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from coldrig.calculator import columns_of, print_json, print_remarks
from coldrig.terminal import console, print_table, progress_bar, quantity_option
from evaluation.frost import flags
from evaluation.frost.designs import FrostComparison
from evaluation.frost.prediction import MODEL
from evaluation.report import frost_tables as show
from evaluation.report.quantities import Shown, results_table
from rigs import InputError, Rig, units

if TYPE_CHECKING:
    from coldrig.batch import Batch
    from evaluation.frost.overlay import FrostOverlay

_MOST_CYCLES = 40


def print_brief(results: pd.DataFrame, shown: Sequence[Shown]) -> None:
    """A table without its flags, which are explained below it."""
    table = results_table(results.drop(columns="flags", errors="ignore"), shown)
    print_table([column for column in table.columns if column.brief])


def print_comparison(comparison: FrostComparison, report: Path | None, *, as_json: bool) -> None:
    """One prediction over time and by row, or several side by side."""
    predictions, screen = comparison.predictions, console()
    if as_json:
        parts = {
            "case": [asdict(each.case) for each in predictions],
            "series": [each.series.to_dict("list") for each in predictions],
            "rows": [show.last_rows(each).to_dict("list") for each in predictions],
        }
        each = {name: part[0] if len(part) == 1 else part for name, part in parts.items()}
        print_json({**columns_of(comparison.summary), **each, "remarks": comparison.remarks})
        return
    first = predictions[0]
    air = first.model.outside.name
    screen.print(show.conditions(first))
    if len(predictions) > 1:
        print_brief(comparison.summary, show.design_columns(air))
    else:
        print_brief(show.sampled(first.series, 9 if first.frosts else 1), show.series_columns(air))
        if first.frosts:
            screen.print("\nAt the end, from the row that meets the air:")
            print_brief(show.last_rows(first), show.row_columns(air))
        screen.print("\n".join(["", *show.verdict(first)]))
    source = f"Method: {MODEL.source}. It holds for a surface below 0 °C."
    print_remarks(comparison.summary, (*comparison.remarks, source), flags.explain, "designs")
    if report:
        screen.print(f"Report: {report}")


def run_frost(
    inputs: Sequence[Path],
    out: Path,
    rig: Rig | None,
    defrosts: Sequence[tuple[float, float]],
    texts: Mapping[str, str],
    workers: int | None,
) -> int:
    """`coldrig evaluate --frost`, with its other options' `texts` by name; the exit status."""
    from coldrig.frost_files import evaluate_frost_files

    options: dict[str, Any] = dict(texts)
    for name in options.keys() & {"interval", "settle"}:
        options[name] = quantity_option(f"--{name}", texts[name], units.TIME)
    with progress_bar() as bar:
        task = bar.add_task("Evaluating", total=len(inputs) + 1)
        batch = evaluate_frost_files(
            inputs,
            out,
            rig,
            defrosts=defrosts,
            workers=workers,
            on_progress=lambda share: bar.update(task, completed=share, total=1),
            **options,
        )
    _print_batch(batch)
    return max((2 if isinstance(each, InputError) else 1 for each in batch.failures), default=0)


def _print_batch(batch: "Batch[FrostOverlay]") -> None:
    screen = console()
    for overlay in batch.evaluations:
        run = overlay.measured
        screen.print(run.source.name + " (simulated data)" * run.source.simulated)
        if len(run.cycles) <= _MOST_CYCLES:
            print_brief(run.cycles, show.cycle_columns(run.air))
        screen.print(show.headline(run))
        print_remarks(run.series, (*run.remarks, *overlay.remarks), flags.explain, "intervals")
    if batch.report:
        screen.print(f"Report: {batch.report}")
    for failure in batch.failures:
        console(stderr=True).print(f"Error: {failure}")
