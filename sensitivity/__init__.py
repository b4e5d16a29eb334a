"""Rank parameters by their effect on totals and fit statistics."""

from .ranking import Ranking, rank

__all__ = ["Ranking", "rank"]
