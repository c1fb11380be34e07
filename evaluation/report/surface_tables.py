"""An ice rink and a cryogenic wall in tables, for the report and the terminal alike."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from evaluation.arrays import KELVIN
from evaluation.report.quantities import Shown
from evaluation.surfaces import cryo, rink

INPUTS = (
    *(Shown("t_air", "Air", "°C", digits=3), Shown("rh", "RH", "%", 100, 3)),
    *(Shown("velocity", "Velocity", "m/s", digits=3), Shown("t_surface", "Ice", "°C", digits=3)),
    *(Shown("length", "Length", "m", digits=3), Shown("field_length", "Field", "m", digits=3)),
    Shown("pressure", "Pressure", "hPa", 0.01),
)
ALPHA = Shown("alpha", "α", "W/(m² K)")
DRY, WET, TOTAL = (Shown(f"q{end}", f"q {end[1:]}".strip(), "W/m²") for end in ("_dry", "_wet", ""))
DEPOSIT = Shown("deposit", "Deposit", "g/(m² h)", 3.6e6, 3)
LOAD = Shown("load", "Total load", "kW", 1e-3)
FLUXES = (ALPHA, DRY, WET, TOTAL, DEPOSIT)
METHOD = Shown("method", "Method")
BY_METHOD = (METHOD, *FLUXES, LOAD)
FACTORS = (
    Shown("moisture_factor", "Moisture factor ξ"),
    Shown("lewis_factor", "σ c_p/α"),
    Shown("re", "Re"),
    *(
        Shown(f"load_{name}", f"Load from {name}", "kW", 1e-3)
        for name in ("radiation", "lights", "people")
    ),
)
NUMBERS = (Shown("nu", "Nu"), Shown("sh", "Sh"))
DEPTH = Shown("z", "Below the top", "m", digits=3)

RINK_METHODS = {
    "": "Frozen surface",
    "_natural": "1.31 Δt^0.25",
    "_linear": "3.41 + 3.55 w",
    "_outdoor": "Outdoor rink",
    "_mixed": "Mixed air",
}
CRYO_METHODS = {"_barron_han": "Barron and Han", "_whitehurst": "Whitehurst"}


def by_method(result: Mapping[str, object], methods: Mapping[str, str]) -> pd.DataFrame:
    """One result as a line a method, from the columns whose names end in that method's word."""
    keys = [each.key for each in (*NUMBERS, *FLUXES, LOAD)]
    return pd.DataFrame(
        {"method": title, **{key: result[key + end] for key in keys if key + end in result}}
        for end, title in methods.items()
        if f"alpha{end}" in result
    )


def rink_columns(results: pd.DataFrame) -> list[Shown]:
    """For a table of many lines: the inputs that vary, the results, and each rule's total."""
    varied = [each for each in INPUTS if each.key in results and results[each.key].nunique() > 1]
    rules = [replace(TOTAL, key=f"q_{rule}", title=f"q {rule}") for rule in rink.RULES]
    return [*varied, *FLUXES, Shown("moisture_factor", "ξ"), LOAD, *rules]


def wall_columns(local: pd.DataFrame) -> tuple[pd.DataFrame, list[Shown]]:
    """For a table of local values: the wall in K, and the two solutions side by side."""
    pairs = [
        replace(
            each, key=each.key + end, title=f"{each.title} {title[0]}", brief=each is not DEPOSIT
        )
        for each in (*NUMBERS, TOTAL, DEPOSIT)
        for end, title in CRYO_METHODS.items()
    ]
    first = [replace(DEPTH, title="z"), Shown("kelvin", "Wall", "K")]
    return local.assign(kelvin=local["t_surface"] + KELVIN), [
        *first,
        *pairs,
        Shown("regime", "Frost"),
    ]


def wall_conditions(wall: cryo.CryoWall) -> str:
    mean = wall.mean.iloc[0]
    uniform = wall.local["t_surface"].nunique() == 1
    return (
        f"A wall {mean['height']:g} m high at {'' if uniform else 'a mean of '}"
        f"{mean['t_surface'] + KELVIN:.4g} K, in air at {mean['t_air'] + KELVIN:.4g} K and "
        f"{100 * mean['rh']:.3g} % RH."
    )
