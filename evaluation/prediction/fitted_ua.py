"""A fit of a whole exchanger's UA or k, such as a Wilson plot, as the law that rates it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from evaluation.arrays import Array
from evaluation.correlations.slurry import CORRELATIONS
from evaluation.fitting import names, stored
from evaluation.fitting.expression import Node, parse_equation
from evaluation.model import Model
from evaluation.validity import Validity
from rigs import InputError

_LEFT_SIDES = ("ua", "k", "1/ua", "1/k")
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
    def load(cls, name: object, model: Model) -> "FittedUA | None":
        """None unless `name` is such a fit. Loading it as a correlation then says what it is."""
        if not isinstance(name, str | os.PathLike):
            return None
        if name in CORRELATIONS or not stored.names_a_file(name):
            return None
        with stored.opened(name) as (content, path, named):
            left = content["expression"].partition("=")[0].replace(" ", "")
            if left not in _LEFT_SIDES:
                return None
            groups, remarks = content["groups"], [_HOLDS, *stored.remarks_in(content, path)]
            group = named or next(iter(groups), None)
            if named is None and len(groups) > 1:
                group = stored.group_for(model, path, content["group_by"], groups)
                remarks.append(f"The constants of {path} are those for {group}.")
            right = parse_equation(content["expression"])[1]
            ranges = stored.ranges_in(content if group is None else groups[group])
            validity = Validity(content["expression"], f"Fitted by coldrig: {path}", ranges)
            constants = stored.constants_in(content, right, group)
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
