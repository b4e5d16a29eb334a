"""The study file, its parameters and its observations."""

from ..ingest.errors import InputError
from .loading import Study, load
from .records import Records, read_records
from .simulation import Simulation, simulate

__all__ = ["InputError", "Records", "Simulation", "Study", "load", "read_records", "simulate"]
