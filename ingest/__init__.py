"""Files to tidy tables."""

from .errors import InputError
from .reading import read

__all__ = ["InputError", "read"]
