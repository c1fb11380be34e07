"""What a calculator has to say, in one form for the terminal and the page."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from evaluation.model import Model
from evaluation.prediction.cautions import explain
from evaluation.report.quantities import Shown, raised_flags, results_table, single_result_table
from evaluation.report.tables import Table

MOST_ROWS = 200
ALPHA_UNIT = "W/(m² K)"


@dataclass(frozen=True)
class Part:
    """A table under a heading, and sentences on it."""

    heading: str
    table: Table | None = None
    text: Sequence[str] = ()


@dataclass(frozen=True)
class Sheet:
    """`flags` are sentences on those raised. `files` are tables in SI, the main one first."""

    title: str
    lead: str
    parts: Sequence[Part]
    flags: Sequence[str] = ()
    remarks: Sequence[str] = ()
    files: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    simulated: bool = False


def briefly(table: Table) -> Table:
    """The table with every column marked as fit for a terminal."""
    return replace(table, columns=[replace(each, brief=True) for each in table.columns])


def rows_part(heading: str, results: pd.DataFrame, shown: Sequence[Shown]) -> Part:
    """One result a quantity a line, or several a row each."""
    if len(results) == 1:
        return Part(heading, briefly(single_result_table(results, shown)))
    more = f"These are the first {MOST_ROWS} of {len(results)} rows. --out and --json give all."
    table = results_table(results.head(MOST_ROWS), shown)
    return Part(heading, table, [more] * (len(results) > MOST_ROWS))


def listed(results: pd.DataFrame, shown: Sequence[Shown]) -> str:
    """The first row's values, in a line."""
    first = results.head(1)
    return "; ".join(f"{each.title} {each.cells(first)[0]} {each.unit}" for each in shown)


def in_every_row(results: pd.DataFrame, held: Sequence[Shown]) -> list[str]:
    return [f"In every row: {listed(results, held)}."] if held else []


def flag_sentences(*tables: pd.DataFrame) -> list[str]:
    raised = dict.fromkeys(flag for each in tables for flag in raised_flags(each))
    return [f"{flag}: {explain(flag)}" for flag in raised]


def by_key(shown: Iterable[Shown]) -> dict[str, Shown]:
    return {each.key: each for each in shown}


def exchanger_quantities(model: Model) -> dict[str, Shown]:
    """By its key, how each column of a prediction for this rig is shown."""
    shown: list[Shown] = []
    for side in model.sides:
        name = side.name
        unit, gain = ("l/s", 1e3) if side.fluid else ("m³/s", 1.0)
        shown += [
            Shown(f"t_{name}_in", f"t {name} in", "°C"),
            Shown(f"rh_{name}_in", "RH in", "%", 100, 3),
            Shown(f"p_{name}", f"p {name}", "hPa", 0.01),
            *[Shown("ice_fraction", "Ice in", "%", 100)] * (side is (model.slurry or model.inside)),
            Shown(f"flow_{name}", f"Flow {name}", unit, gain, 3),
            Shown(f"m_{name}", f"m {name}", "kg/s"),
            Shown(f"w_{name}", f"w {name}", "m/s", digits=3),
        ]
    outside, inside = (side.name for side in model.sides)
    return by_key(
        [
            *shown,
            Shown("q", "Duty", "W"),
            Shown(f"t_{outside}_out", f"t {outside} out", "°C"),
            Shown(f"rh_{outside}_out", "RH out", "%", 100, 3),
            Shown("deposit_rate", "Water or frost", "kg/h", 3600, 3),
            Shown(f"t_{inside}_out", f"t {inside} out", "°C"),
            Shown("ice_fraction_out", "Ice out", "%", 100),
            Shown("melted_share", "Area with no ice", "%", 100, 3),
            Shown("lmtd", "LMTD", "K"),
            Shown("ua", "UA", "W/K"),
            Shown("k", "k", ALPHA_UNIT),
            Shown("t_wall", "t wall", "°C", digits=3),
            Shown(f"alpha_{outside}", f"α {outside}", ALPHA_UNIT),
            Shown("fin_efficiency", "Fin efficiency", digits=3),
            Shown(f"re_{inside}", f"Re {inside}"),
            Shown(f"alpha_{inside}", f"α {inside}", ALPHA_UNIT),
            Shown("alpha_melted", "α with no ice", ALPHA_UNIT),
            Shown(f"dp_{inside}", "Δp", "kPa", 1e-3, 3),
            Shown("pumping_power", "Pumping", "W", digits=3),
        ]
    )
