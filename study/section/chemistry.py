"""Which solutes a study simulates. That is all that its second engine depends on."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..file.schema import StudyFile
from ..file.solute_section import descendants


class Solute(NamedTuple):
    name: str
    becomes: str  # another solute, "nitrate", or "" for nothing


class Chemistry(NamedTuple):
    solutes: tuple[Solute, ...] = ()  # parents before children
    sums: tuple[tuple[str, tuple[str, ...]], ...] = ()
    nitrate: bool = True

    @property
    def names(self) -> tuple[str, ...]:
        return (*(solute.name for solute in self.solutes), *(name for name, _ in self.sums))

    def saved(self) -> dict[str, Any]:
        sums = {name: list(parts) for name, parts in self.sums}
        return {"becomes": dict(self.solutes), "sums": sums, "nitrate": self.nitrate}


def chemistry_of(file: StudyFile) -> Chemistry:
    """With nitrate, which only the records can show to be needless."""
    order = sorted(file.species, key=lambda name: -len(descendants(file.solutes, name)))
    return Chemistry(
        tuple(Solute(name, file.solutes[name].becomes or "") for name in order),
        tuple((name, solute.sum_of) for name, solute in file.solutes.items() if solute.sum_of),
    )


def saved_chemistry(about: Mapping[str, Any]) -> Chemistry:
    """From what fit.json says of a run."""
    if (saved := about.get("solutes")) is None:
        return Chemistry()
    return Chemistry(
        tuple(Solute(*pair) for pair in saved["becomes"].items()),
        tuple((name, tuple(parts)) for name, parts in saved["sums"].items()),
        saved["nitrate"],
    )
