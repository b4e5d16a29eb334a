"""A fit's warnings in order of weight, each with what to do next.

A warning is saved as plain text, so it is known by its words. Results of any release can then be ranked.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple


class _Kind(NamedTuple):
    words: str
    cure: str = ""  # if the warning has none of its own, or a long one
    grave: bool = False  # whether good scores would be no comfort


_PASTE = "Look at those dates. If the record is wrong, paste the line that the full warning gives."
# Faults in the records come first, since every other warning may follow from them.
_KINDS = (
    _Kind(r"drained more than it rained", grave=True),
    _Kind(
        r"has no drain flow at all", "Check the meter's record, and exclude the period if it failed.", True
    ),
    _Kind(r"^The rain seems dated", _PASTE),
    _Kind(r"parameters were fitted to only", "Fit fewer parameters, or add observations.", True),
    _Kind(r"^The profile of .* found a better fit", grave=True),
    _Kind(r"is too (low|high) to believe", grave=True),
    _Kind(r"^The model is unsatisfactory"),
    _Kind(r"^The fitted field is so dry or wet"),
    _Kind(r"^There are no validation data", "Keep a year or a plot out of the fit: see [calibration]."),
    _Kind(
        r"^Validation is much worse",
        "Look for a change in the records or the management between the periods, or fit fewer parameters.",
    ),
    _Kind(
        r"^(Neither drains|Drains or wells|Drain flow (did|rose|is zero|of)|The water table (did|rose))",
        _PASTE,
    ),
    _Kind(r"^At a bound", "Widen the bound if that is believable. If not, check the soil and the drains."),
    _Kind(r"^The model misses by over twice", "Raise that error, or leave it to be estimated."),
    _Kind(r"^Far from its prior", "Check the inputs that it acts on, before you quote it."),
    _Kind(r"^Simulated yields are"),
    _Kind(r"^There is no rain for"),
    _Kind(r"^The model found no solution", "Narrow the bounds, or check the soil for extreme values."),
    _Kind(r"^The posterior has not converged"),
    _Kind(r"^These trade off", "Fix one of each pair from a measurement, or quote both."),
    _Kind(r"^No effect on anything", "Take it out of the fit, or add a record that depends on it."),
    _Kind(r"^The 95% band for", "Quote that share with the band, which is too narrow."),
    _Kind(r"^Less than half of the record", "Compare totals only over the days that were observed."),
    _Kind(r"is left out\.|leaves out"),
)
_OWN_CURE = re.compile(r"(?<=\.) (?=(?:Check|Give|Fit fewer|Search|Raise|Zoom|If|Is that|An error)\b)")


class Advice(NamedTuple):
    kind: int  # the lower, the more it matters
    problem: str
    cure: str  # in a sentence
    detail: str  # the cure in full, which may hold a line to paste
    grave: bool


def ranked(warnings: Iterable[str]) -> list[Advice]:
    """A warning of no known kind comes last."""
    return sorted(map(_advice, warnings), key=lambda advice: advice.kind)


def foremost(advice: list[Advice], count: int) -> list[Advice]:
    """The first of each kind, so that one fault on many plots does not crowd out the others."""
    firsts: dict[int, Advice] = {}
    for one in advice:
        firsts.setdefault(one.kind, one)
    return list(firsts.values())[:count]


def _advice(warning: str) -> Advice:
    problem, own, *_ = *_OWN_CURE.split(warning, maxsplit=1), ""
    for rank, (words, cure, grave) in enumerate(_KINDS):
        if re.search(words, warning):
            return Advice(rank, problem, cure or own, own if own and cure in ("", _PASTE) else cure, grave)
    return Advice(len(_KINDS), problem, own, own, False)
