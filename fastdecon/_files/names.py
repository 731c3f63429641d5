"""What a column's name says: whether it is an axis, and in which unit."""

import re

_WORD_END = r"(?![^\W\d_])"
_TIME = r"t|times?|time_?stamp|date|date_?time|sec(ond)?s?|[mµμun]s|zeit|temps|tiempo"
_COUNTER = r"index|idx|samples?|points?|pixels?|chan(nel)?s?|bins?|sequence|frames?|rows?|no?|lags?"
_OTHER = (
    r"x|x[-_ ]?(axis|value)|wave(length|number)?s?|wellenl\w+|wellenzahl|lambda|λ|nm|cm-1|1/cm"
    r"|raman|shift|energy|k?ev|freq(uency)?|distance|depth|range|position|delay|angle|2.?theta|2θ"
    r"|m/z|ppm|elapsed|rel\w* time"
)
_IS_TIME, _IS_COUNTER, _IS_AXIS = (
    re.compile(rf"\W*({words}){_WORD_END}", re.IGNORECASE)
    for words in (_TIME, _COUNTER, f"{_TIME}|{_COUNTER}|{_OTHER}")
)

_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "m": 1e-3, "": 1.0}
SECONDS = {f"{prefix}s": size for prefix, size in _PREFIXES.items()} | {"min": 60.0, "h": 3600.0}
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12, "rad/s": 0.15915494309189535}
_LENGTHS = {f"{prefix}m": size for prefix, size in _PREFIXES.items()} | {"cm": 1e-2, "km": 1e3}
_SPELLED = {"pico": "p", "nano": "n", "micro": "µ", "μ": "µ", "milli": "m", "minutes": "min"}
_UNIT_CELL = re.compile(
    r"|[(\[].*[)\]]|[pnuµμmkM]?(s|sec(ond)?s?|V|[vV]olts?|A|Hz|m|Pa|W|g)|Sequence|[cC]ounts"
    r"|dB\w?|deg\w*|rad|°C?|%|-|a\.u\."
)


def is_time(name: str) -> bool:
    return bool(_IS_TIME.match(name))


def is_counter(name: str) -> bool:
    return bool(_IS_COUNTER.match(name))


def is_axis(name: str) -> bool:
    return bool(_IS_AXIS.match(name))


def is_unit(cell: str) -> bool:
    return bool(_UNIT_CELL.fullmatch(cell))


def unit_in(label: str) -> str:
    """The last unit of time, length or frequency in a label such as "Time (msec)", or ""."""
    text = label.lower()
    for long, short in _SPELLED.items():
        text = text.replace(long, short)
    words = re.findall(r"rad/s|cm-1|1/cm|[^\W\d_]+", re.sub(r"sec(ond)?s?\b", "s", text))
    known = [word for word in words if word in {*SECONDS, *HERTZ, *_LENGTHS, "cm-1", "1/cm"}]
    return known[-1].replace("1/cm", "cm-1") if known else ""


def unit_ratio(first: str, second: str) -> float | None:
    """``first`` over ``second``; 1 if either is unknown, and None if they are of two kinds."""
    if first == second or not (first and second):
        return 1.0
    for sizes in (SECONDS, HERTZ, _LENGTHS):
        if first in sizes and second in sizes:
            return sizes[first] / sizes[second]
    return None
