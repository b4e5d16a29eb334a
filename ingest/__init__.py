"""Files to tidy tables."""

from .errors import InputError

__all__ = ["InputError"]
