"""Annual drainage and nitrate loss from regression equations: the Midwest's, or your own."""

from .equation import Equation
from .estimating import estimate
from .fitting import fit_equation

__all__ = ["Equation", "estimate", "fit_equation"]
