"""astropy's and pint's quantities: taking their units off, and converting between them."""

import sys
from typing import Any, TypeAlias

import numpy as np

from .foreign import Foreign, is_from

Unit: TypeAlias = Any  # astropy's or pint's


def _own_unit(value: object) -> Unit:
    if is_from("astropy.units", "Quantity", value) or is_from("astropy.table", "Column", value):
        return value.unit  # type: ignore[attr-defined]
    return value.units if is_from("pint", "Quantity", value) else None  # type: ignore[attr-defined]


def without_unit(name: str, value: Foreign) -> tuple[Foreign, Unit]:
    """The plain value, and its unit or None. A list of quantities gets the first one's."""
    if "pint" not in sys.modules and "astropy.units" not in sys.modules:
        return value, None
    if isinstance(value, list | tuple) and any(_own_unit(part) is not None for part in value):
        parts = [without_unit(name, part) for part in value]
        unit = next(unit for _, unit in parts if unit is not None)
        return [v if u is None else v * factor(name, u, unit) for v, u in parts], unit
    unit = _own_unit(value)
    if unit is None:
        return value, None
    if is_from("pint", "Unit", unit):
        return value.magnitude, unit
    plain = value.value
    if is_from("astropy.utils.masked", "Masked", plain):
        plain = np.ma.array(plain.unmasked, mask=plain.mask)
    return plain, unit


def _alike(name: str, unit: Unit, other: Unit) -> Unit:
    """``unit`` in the other's registry."""
    if is_from("pint", "Unit", unit) != is_from("pint", "Unit", other):
        raise TypeError(f"{name} has its unit, {unit}, from another library than {other}")
    return type(other)(f"{unit:D}") if is_from("pint", "Unit", unit) else unit


def converted(name: str, value: float, unit: Unit, target: Unit) -> float:
    if target is None:
        raise TypeError(
            f"{name} is in {unit}, but the data have no unit; give both one, or neither"
        )
    unit = _alike(name, unit, target)
    try:
        if is_from("pint", "Unit", unit):
            return float(type(1 * (unit / unit))(value, unit).m_as(target))
        scales = sys.modules["astropy.units"].temperature()
        return float(unit.to(target, value, equivalencies=scales))
    except (TypeError, ValueError):
        raise ValueError(f"{name} is in {unit}, which does not convert to {target}") from None


def factor(name: str, unit: Unit, target: Unit) -> float:
    """For differences, so that a temperature's zero does not count."""
    return converted(name, 1.0, unit, target) - converted(name, 0.0, unit, target)


def quotient(data: Unit, kernel: Unit) -> Unit:
    if kernel is None:
        return data
    return kernel**-1 if data is None else data / _alike("kernel", kernel, data)


def cycles_factor(frequency: Unit, time: Unit) -> float:
    """What makes a pure number of a frequency times a time; both have units, or neither."""
    if (frequency is None) != (time is None):
        raise TypeError("frequencies and dt must both have a unit, or neither")
    if frequency is None:
        return 1.0
    if "rad" in str(frequency):
        raise ValueError(f"frequencies must count cycles, not radians ({frequency}); divide by 2π")
    return factor("frequencies", frequency, time**-1)
