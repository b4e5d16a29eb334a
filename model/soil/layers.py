"""A layered soil and its water retention. Depths and suctions are in cm, conductivities in cm/h."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ...common.arrays import Floats

WILTING_SUCTION = 15_000.0


class Curve(NamedTuple):
    """A quantity tabulated against water table depth."""

    depth: tuple[float, ...]
    value: tuple[float, ...]

    def at(self, depth: Floats) -> Floats:
        return np.interp(depth, self.depth, self.value)


@dataclass(frozen=True)
class VanGenuchten:
    """Van Genuchten's retention curve with Mualem's conductivity. `alpha` is in 1/cm."""

    residual: float
    saturated: float
    alpha: float
    n: float
    pore_connectivity: float = 0.5
    matrix_share: float = 1.0  # of the saturated conductivity: what is left once the largest pores are empty

    def _saturation(self, suction: Floats) -> Floats:
        return (1.0 + (self.alpha * suction) ** self.n) ** (1.0 / self.n - 1.0)

    def water_content(self, suction: Floats) -> Floats:
        return self.residual + (self.saturated - self.residual) * self._saturation(suction)

    def relative_conductivity(self, suction: Floats) -> Floats:
        m = 1.0 - 1.0 / self.n
        s = self._saturation(suction)
        return s**self.pore_connectivity * (1.0 - (1.0 - s ** (1.0 / m)) ** m) ** 2


@dataclass(frozen=True)
class Bimodal:
    """Mohanty et al. (1998): macropores that hold no water, and raise the conductivity above a break.

    As printed, both functions jump at the break. The matrix's are scaled to join them there.
    """

    matrix: VanGenuchten
    break_suction: float
    delta: float  # 1/cm
    matrix_share: ClassVar[float] = 1.0

    @property
    def saturated(self) -> float:
        return self.matrix.saturated

    def water_content(self, suction: Floats) -> Floats:
        residual, at_break = self.matrix.residual, self.matrix.water_content(np.array(self.break_suction))
        held = self.matrix.water_content(np.maximum(suction, self.break_suction)) - residual
        return residual + (self.saturated - residual) * (held / (at_break - residual))

    def relative_conductivity(self, suction: Floats) -> Floats:
        at_break = self.matrix.relative_conductivity(np.array(self.break_suction))
        matrix = self.matrix.relative_conductivity(np.maximum(suction, self.break_suction)) / at_break
        return matrix * np.exp(-self.delta * np.minimum(suction, self.break_suction))


@dataclass(frozen=True)
class BrooksCorey:
    """Brooks and Corey's curve with Burdine's conductivity. The soil is saturated up to `air_entry`."""

    residual: float
    saturated: float
    air_entry: float
    pore_size_index: float
    matrix_share: ClassVar[float] = 1.0

    def water_content(self, suction: Floats) -> Floats:
        saturation = (self.air_entry / np.maximum(suction, self.air_entry)) ** self.pore_size_index
        return self.residual + (self.saturated - self.residual) * saturation

    def relative_conductivity(self, suction: Floats) -> Floats:
        return (self.air_entry / np.maximum(suction, self.air_entry)) ** (2.0 + 3.0 * self.pore_size_index)


@dataclass(frozen=True)
class RetentionTable:
    """Water content at suctions from 0 up, interpolated linearly."""

    suction: tuple[float, ...]
    content: tuple[float, ...]
    matrix_share: ClassVar[float] = 1.0

    @classmethod
    def from_drained_volume(cls, volume: Curve, saturated: float) -> "RetentionTable":
        """In a uniform soil, the slope of the drained volume is the air content at that suction."""
        depth = np.array(volume.depth)
        air = np.maximum.accumulate(np.diff(volume.value) / np.diff(depth))
        middles = (depth[1:] + depth[:-1]) / 2
        return cls((0.0, *middles), (saturated, *np.maximum(saturated - air, 0.0)))

    @property
    def saturated(self) -> float:
        return self.content[0]

    def water_content(self, suction: Floats) -> Floats:
        return np.interp(suction, self.suction, self.content)

    def relative_conductivity(self, suction: Floats) -> Floats:
        return self._smooth.relative_conductivity(suction)

    @cached_property
    def _smooth(self) -> VanGenuchten:
        """The nearest van Genuchten curve: a table alone says nothing of unsaturated conductivity."""

        def curve(x: Floats) -> VanGenuchten:
            return VanGenuchten(x[0] * self.content[-1], self.saturated, 10.0 ** x[1], x[2])

        best = least_squares(
            lambda x: curve(x).water_content(np.array(self.suction)) - self.content,
            x0=[0.5, -1.7, 1.4],
            bounds=([0.0, -4.0, 1.1], [1.0, 0.0, 6.0]),
        )
        return curve(best.x)


Retention = VanGenuchten | Bimodal | BrooksCorey | RetentionTable


@dataclass(frozen=True)
class Layer:
    bottom: float
    lateral_conductivity: float
    vertical_conductivity: float
    retention: Retention
    wilting_point: float
    bulk_density: float  # g/cm3
    fine_share: float | None = None  # of clay and silt
    organic_carbon: float | None = None  # g/kg
    macropores: float = 0.0  # their conductivity, where the vertical one is a texture's and lacks them


@dataclass(frozen=True)
class Soil:
    """Layers from the surface to the impermeable layer. A ready table replaces the computed one."""

    layers: tuple[Layer, ...]
    drained_volume: Curve | None = None
    upward_flux: Curve | None = None
    green_ampt_a: Curve | None = None
    green_ampt_b: Curve | None = None
    least_intake: float = 0.0  # what cracks and worm holes let in, however tight the topsoil is between them

    @property
    def depth(self) -> float:
        return self.layers[-1].bottom

    @property
    def boundaries(self) -> Floats:
        return np.array([0.0, *(layer.bottom for layer in self.layers)])

    def integral(self, by_layer: list[float], depth: Floats) -> Floats:
        """Integrate a property of the layers from the surface down to each depth."""
        totals = np.cumsum(np.diff(self.boundaries) * by_layer)
        return np.asarray(np.interp(depth, self.boundaries, np.append(0.0, totals)))
