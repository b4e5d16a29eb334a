"""Files to tidy tables."""

from .errors import InputError
from .export import write_drainmod
from .reading import read

__all__ = ["InputError", "read", "write_drainmod"]
