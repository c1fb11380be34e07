"""A fit of a whole exchanger's UA or k, such as a Wilson plot, as the law that rates it."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evaluation.arrays import Array
from evaluation.fitting import names
from evaluation.fitting.constants import full_name
from evaluation.fitting.expression import Node, parse_equation
from evaluation.fitting.stored import FILE, FORMAT
from evaluation.model import Model
from evaluation.validity import Validity
from rigs import InputError

_LEFT_SIDES = ("ua", "k", "1/ua", "1/k")
_DAMAGED = (ValueError, KeyError, TypeError, AttributeError)
_HOLDS = (
    "The fitted UA holds only for the exchanger, the fluids and about the temperatures that it was "
    "measured with. The surface is taken as dry."
)


@dataclass(frozen=True)
class FittedUA:
    """`left` is one of `_LEFT_SIDES`, and `right` gives it from a rating's inlet columns."""

    validity: Validity
    left: str
    right: Node
    constants: Mapping[str, float]
    remarks: tuple[str, ...]

    @classmethod
    def load(cls, name: object) -> "FittedUA | None":
        """None unless `name` is such a fit. Loading it as a correlation then says what it is."""
        if not isinstance(name, str | os.PathLike):
            return None
        try:
            path = Path(name, FILE) if Path(name).is_dir() else Path(name)
            content = json.loads(path.read_bytes())
            left = content["expression"].partition("=")[0].replace(" ", "")
            if content["format"] != FORMAT or left not in _LEFT_SIDES:
                return None
        except (OSError, *_DAMAGED):
            return None
        try:
            return cls._of(content, left, str(path))
        except InputError:
            raise
        except _DAMAGED as error:
            raise InputError(
                f"{path} is not a whole fit.json ({error}). Run coldrig fit again."
            ) from None

    @classmethod
    def _of(cls, content: dict, left: str, name: str) -> "FittedUA":
        if len(content["groups"]) > 1:
            raise InputError(
                f"The constants of {name} differ by {content['group_by']}. Fit this exchanger's "
                "points alone to rate it."
            )
        right, group = parse_equation(content["expression"])[1], next(iter(content["groups"]), None)
        stored, constants, ranges = content["constants"], {}, {}
        for symbol in (each for each in right.names if each not in content["variables"]):
            entry = stored.get(full_name(symbol, group)) or stored[symbol]
            constants[symbol] = float(entry["value"])
            if not np.isfinite(constants[symbol]):
                raise ValueError(f"{symbol} is no number")
        for column, (low, high) in content["range"].items():
            below, above = np.maximum(content["range_margin"][column], 1e-9 * abs(high))
            ranges[column] = (float(low - below), float(high + above))
        validity = Validity(content["expression"], f"Fitted by coldrig: {name}", ranges)
        remarks = [_HOLDS]
        if content["simulated"]:
            remarks.append(f"The constants of {name} were fitted to simulated data.")
        if not content["converged"]:
            remarks.append(f"The constants of {name} had not settled when the fit ended.")
        return cls(validity, left, right, constants, tuple(remarks))

    def at(self, model: Model, inlets: Mapping[str, Array]) -> tuple[Array, Array]:
        """UA in W/K, which is NaN unless it is above zero, and where the fit's range is left."""
        known = {names.standard(model, column): values for column, values in inlets.items()}
        if lacking := [each for each in self.right.names if each not in {*known, *self.constants}]:
            raise InputError(
                f"The fit {self.validity.name} needs {', '.join(lacking)}, and the inlets of this "
                f"rig give only {', '.join(known)}."
            )
        area = 1.0 if self.left.endswith("ua") else model.area
        if area is None:
            raise InputError("The fit is one of k, so the rig's [exchanger] needs its area.")
        value = self.right({**known, **self.constants})
        ua = area * (1 / value if self.left.startswith("1/") else value)
        return np.where(ua > 0, ua, np.nan), self.validity.outside(**known)
