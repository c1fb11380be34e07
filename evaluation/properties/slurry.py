"""An ice slurry: ice in equilibrium with a carrier liquid (Mika 2003, section 5.1)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evaluation.arrays import Array
from evaluation.properties import ice
from evaluation.properties.liquid import Liquid, State
from evaluation.validity import Validity


@dataclass(frozen=True)
class SlurryState(State):
    """The mixture's properties, with the ice's mass fraction, the carrier's, and h in J/kg."""

    ice_fraction: Array
    carrier: State
    enthalpy: Array


@dataclass(frozen=True)
class Slurry:
    """`melted` is the liquid that the slurry is made from.

    Below its freezing point the carrier lies on the freezing curve, where its concentration and
    its properties are functions of t alone, down to `coldest`.
    """

    validity: Validity
    melted: Liquid
    coldest: float
    frozen_concentration: Callable[[Array], Array]
    frozen_carrier: Callable[[Array], State]
    density_by_volume: bool
    thomas_base: float

    @property
    def freezing_point(self) -> float:
        return self.melted.freezing_point

    def concentration(self, t: Array) -> Array:
        """The solute's mass fraction in the carrier at t in °C."""
        frozen = self.frozen_concentration(np.minimum(t, self.freezing_point))
        return np.where(t >= self.freezing_point, self.melted.concentration, frozen)

    def ice_fraction(self, t: Array) -> Array:
        """The mass fraction of ice, by the lever rule (4.3.1)."""
        return np.maximum(1 - self.melted.concentration / self.concentration(t), 0)

    def carrier(self, t: Array) -> State:
        """The properties of the liquid between the crystals."""
        frozen = self.frozen_carrier(np.minimum(t, self.freezing_point))
        warm = t >= self.freezing_point
        if not np.any(warm):
            return frozen
        melted = self.melted.state(np.maximum(t, self.freezing_point))
        pairs = zip(vars(melted).values(), vars(frozen).values(), strict=True)
        return State(*(np.where(warm, above, below) for above, below in pairs))

    def state(self, t: Array) -> SlurryState:
        """The mixture at t in °C: conductivity after Maxwell, viscosity after Thomas."""
        x, carrier = self.ice_fraction(t), self.carrier(t)
        phi = x / (x + (1 - x) * ice.DENSITY / carrier.density)
        share = phi if self.density_by_volume else x
        ratio = carrier.conductivity / ice.CONDUCTIVITY
        maxwell = phi * (1 - ratio) / (2 * ratio + 1)
        thomas = 1 + 2.5 * phi + 10.05 * phi**2 + 0.00273 * self.thomas_base ** (16.6 * phi)
        heat_capacity = (1 - x) * carrier.heat_capacity + x * ice.heat_capacity(t)
        return SlurryState(
            density=(1 - share) * carrier.density + share * ice.DENSITY,
            heat_capacity=heat_capacity,
            conductivity=carrier.conductivity * (1 + 2 * maxwell) / (1 - maxwell),
            viscosity=carrier.viscosity * thomas,
            ice_fraction=x,
            carrier=carrier,
            enthalpy=heat_capacity * t - x * ice.HEAT_OF_FUSION,
        )

    def enthalpy(self, t: Array) -> Array:
        """In J/kg, from the liquid at 0 °C."""
        return self.state(t).enthalpy

    def enthalpy_rise(self, t_in: Array, t_out: Array) -> Array:
        """In J/kg: Δh while there is ice, and a liquid's c_p Δt beyond."""
        cold, warm = np.minimum, np.maximum
        point = self.freezing_point
        rise = self.enthalpy(cold(t_out, point)) - self.enthalpy(cold(t_in, point))
        if np.any(warm(t_in, t_out) > point):
            rise = rise + self.melted.enthalpy_rise(warm(t_in, point), warm(t_out, point))
        return rise

    def reserve(self, t: Array) -> Array:
        """The heat in J/kg that melts all the ice; zero where there is none."""
        return self.enthalpy(self.freezing_point) - self.enthalpy(
            np.minimum(t, self.freezing_point)
        )

    def warmed(self, t_in: Array, enthalpy_rise: Array) -> Array:
        """The temperature after taking up `enthalpy_rise` in J/kg."""
        beyond = self._beyond_melting(t_in, enthalpy_rise)
        frozen = self._temperature(np.minimum(beyond, 0))
        if not np.any(beyond > 0):
            return frozen
        start = np.maximum(t_in, self.freezing_point)
        melted = self.melted.warmed(start, enthalpy_rise - self.reserve(t_in))
        return np.where(beyond > 0, melted, frozen)

    def ice_fraction_after(self, t_in: Array, enthalpy_rise: Array) -> Array:
        """The ice that is left after taking up `enthalpy_rise` in J/kg."""
        beyond = self._beyond_melting(t_in, enthalpy_rise)
        left = self.ice_fraction(self._temperature(np.minimum(beyond, 0)))
        return np.where(beyond >= 0, 0.0, left)

    def _beyond_melting(self, t_in: Array, enthalpy_rise: Array) -> Array:
        return self.enthalpy_rise(self.freezing_point, t_in) + enthalpy_rise

    @cached_property
    def _temperature(self) -> Callable[[Array], Array]:
        """t against the enthalpy above that at the freezing point."""
        from scipy.interpolate import CubicSpline  # slow to load, and the live page opens without

        # Most of the ice forms just below the freezing point, so the nodes crowd there.
        t = self.freezing_point + (self.coldest - self.freezing_point) * np.linspace(1, 0, 600) ** 2
        return CubicSpline(-self.reserve(t), t, extrapolate=False)

    def outside_range(self, t: Array) -> Array:
        return self.validity.outside(
            t=t, concentration=self.concentration(t), ice_fraction=self.ice_fraction(t)
        )
