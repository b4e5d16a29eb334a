"""Yearly costs by the hectare, as in appendix 5 of the Plymouth report."""

from collections.abc import Iterable

from ..ingest.errors import quote
from ..ingest.settings import SettingError
from ..study.designs import Design
from ..study.economics_section import EconomicsSection
from ..study.loading import Study

_CM_OF_TUBING = 1e6  # over the spacing in cm, gives metres a hectare
_M3_IN_A_MM = 10.0


def annuity(interest: float, years: float) -> float:
    """The yearly payment that repays one unit."""
    return float(interest / (1.0 - (1.0 + interest) ** -years)) if interest else 1.0 / years


def _has_weir(design: Design) -> bool:
    return any(setting.mode != "free" for setting in design.outlet)


def system_cost(prices: EconomicsSection, design: Design, surface_storage: float) -> float:
    """Repayment and upkeep of the tubing, the control structure and the grading."""
    repayment = annuity(prices.interest, prices.lifetime)
    buried = prices.tubing.amount * _CM_OF_TUBING / design.drain_spacing
    if _has_weir(design):
        buried += (prices.control_structure.get(design.plot) or prices.control_structure[""]).amount
    cost = buried * repayment * (1.0 + prices.upkeep)
    if (grading := prices.grading) and surface_storage <= grading.storage:
        cost += grading.cost.amount * repayment + (grading.upkeep.amount if grading.upkeep else 0.0)
    return cost


def unit_costs(prices: EconomicsSection) -> tuple[float, float]:
    """Of a kg of nitrogen, and of a mm of subirrigation."""
    nitrogen, pumping = (price.amount if price else 0.0 for price in (prices.nitrogen, prices.pumping))
    return nitrogen, pumping * _M3_IN_A_MM


def check_prices(study: Study, designs: Iterable[Design]) -> list[str]:
    """Whatever differs between designs must have a price, or profits would mislead. Returns warnings."""
    prices, section = study._file.economics, study._file.scenarios
    if prices is None:
        return []

    def require(present: object, what: str, key: str, example: str) -> None:
        if not present:
            raise SettingError(f"{what} has no price", f"Add one, like {example}.", f"economics.{key}")

    for crop in {season.crop for plot in study._plots.values() for season in plot.cropping.seasons}:
        require(
            crop in prices.crops,
            quote(crop),
            "crops",
            f'{crop} = {{ price = "0.2 $/kg", cost = "900 $/ha" }}',
        )
    for design in filter(_has_weir, designs):
        priced = prices.control_structure.keys() & {"", design.plot}
        require(priced, f"the weir of plot {design.plot}", "control_structure", '"150 $/ha"')
        pumped = any(setting.mode == "subirrigation" for setting in design.outlet)
        require(prices.pumping or not pumped, "subirrigation", "pumping", '"0.03 $/m3"')
    require(prices.nitrogen or not section.fertilizer_rate, "fertilizer", "nitrogen", '"1.20 $/kg"')
    unpriced = len(section.surface_storage) > 1 and not prices.grading
    return ["Less surface storage costs nothing here: [economics] gives no grading."] * unpriced
