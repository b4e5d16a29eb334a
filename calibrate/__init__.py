"""Fit a study's parameters to its observations, and say how good the fit is."""

from .direct_method import Conductivity, conductivity
from .fitting import evaluate, fit
from .results import Fit, load
from .statistics import goodness_of_fit

__all__ = ["Conductivity", "Fit", "conductivity", "evaluate", "fit", "goodness_of_fit", "load"]
