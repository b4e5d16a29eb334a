"""The study file, its parameters and its observations."""

from ..ingest.errors import InputError
from .loading import Study, load
from .simulation import Simulation, simulate

__all__ = ["InputError", "Simulation", "Study", "load", "simulate"]
