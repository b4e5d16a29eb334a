"""What a plot would do under another design or management."""

from ..ingest.errors import InputError
from .comparison import compare
from .results import Comparison, load

__all__ = ["Comparison", "InputError", "compare", "load"]
