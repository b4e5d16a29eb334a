"""The budget terms of a named solute, which follow from their names as its variables do."""

import re

from ...common.glossary import SOLUTE_NAME, solute_unit
from .engine import Term

_LOADS = tuple(Term(f"{way}_{{}}_load", "loss") for way in ("drain", "runoff", "seepage"))
_OWN = (
    Term("{}_applied", "gain", "Applied"),
    Term("{}_formed", "gain", "Formed"),
    Term("{}_decayed", "loss", "Decayed"),
    Term("{}_converted", "loss", "Converted"),
    Term("{}_uptake", "loss", "Uptake"),
)
_STORAGE = Term("{}_storage_change", "storage", "Change in store")
NITRATE_FORMED = Term("nitrate_formed", "gain", "Formed from a solute", "kg N/ha")
SOLUTE_TERMS = (*_OWN, *_LOADS, _STORAGE)


def terms_of(solute: str) -> tuple[Term, ...]:
    unit = solute_unit(solute, "kg/ha")
    return tuple(term._replace(name=term.name.format(solute), unit=unit) for term in SOLUTE_TERMS)


def solute_term(name: str) -> Term | None:
    """For a name that is neither a variable nor a fixed term."""
    if name == NITRATE_FORMED.name:
        return NITRATE_FORMED
    for pattern in (*_OWN, _STORAGE):
        if found := re.fullmatch(pattern.name.format(f"({SOLUTE_NAME})"), name):
            return next(term for term in terms_of(found[1]) if term.name == name)
    return None
