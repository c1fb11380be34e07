"""A column's heading: its name, the other names that it answers to, and its unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from rigs import InputError, units

#: The column in which an exported run carries its rig and events.
EXPORT_COLUMN = "coldrig_export"

# Outside brackets only these count as units: to pint, nearly every short word is one.
_BASE = r"[mkMhµμuncd]?(?:Pa|bar|Wh?|V|A|Hz|J|g|m[23²³]?|m\^[23]|[lL]|s|S|Ω|[oO]hms?)|K|h|hr|min"
_USUAL = re.compile(
    rf"(?:{_BASE})(?: ?[/*·] ?(?:{_BASE}))*|%.{{0,4}}|(?i:(?:[°º*o]|deg\.?|st\.?) ?[CF]|[℃℉]|rh ?%"
    r"|(?:°|deg\.?) ?K|fahrenheit|[khm]?pa|kw|(?:mm|in) ?h2o"
    r"|psi[ag]?|barg|rpm|lpm|gpm|cfm|ppm|db|[va][da]c|volts?|amps?|watts?|kelvin|celsius|mmhg"
    r"|secs?|(?:milli)?seconds|minutes|hours|days)|[CF]"
)
_LIKE_A_UNIT = re.compile(
    rf"\[.*\]|\(.*\)|-|(?:N?(?:{_BASE})|Btu|lbs?|ft3|gal) ?/ ?\(?[\w²³^*· ]{{1,8}}\)?"
    r"|(?i:[a-z]{1,4}[23²³]?/(?:s|sec|min|hr?))|\w{1,3} (?:s|min|h)-1"
    r"|(?i:(?:[ymdhsf]{1,4}[-/.: ]){1,6}[ymdhsf]{1,4})"
)
_INNER_UNIT = re.compile(r"(.+?) *(\[[^\[\]]+\]|\([^()]+\))[-_: ]*(.+)")
# What can only be a unit, wherever it stands in a name: "T_in_degF", "Temp, °F #2", "dp kPa".
_PLAIN_UNIT = re.compile(
    r"(?:(?<![ _@]\d)(?<!\d\d)[°º] ?|(?<![A-Za-z])[dD]eg[ .]?)[CFK](?![\w/])|[℃℉]"
    r"|(?<=[ _])(?:[khM]?Pa|mbar|kW|(?:[lL]|kg|d?m[3³])/(?:s|min|h))$"
)
# Beside the name of a time, "S" is no siemens and "H" no henry.
_TIME_UNITS = {
    word: unit
    for unit, words in {
        "us": "us µs microseconds",
        "ms": "ms msec millis milliseconds",
        "s": "s sec secs sek second seconds",
        "min": "min mins minute minutes",
        "h": "h hr hrs hour hours godz std",
    }.items()
    for word in words.split()
}
_SPELLINGS = {
    **dict.fromkeys(("*c", "st.c", "st. c", "stc", "st c", "deg.c", "deg. c", "˚c"), "degC"),
    **dict.fromkeys(("°с", "degrees c", "degree c"), "degC"),  # the first has a Cyrillic letter
    **{"*f": "degF", "vdc": "V", "vac": "V", "adc": "A", "aac": "A", "psia": "psi", "ohm": "ohm"},
    **{"rh %": "%", "sec": "s", "sek": "s", "l/hr": "l/h", "lph": "l/h", "mb": "mbar"},
    **{"pa": "Pa", "hpa": "hPa", "kpa": "kPa", "kw": "kW", "mm h2o": "mmH2O", "in h2o": "inH2O"},
}
_TIME_WORDS = re.compile(
    r"(?<![^\W\d_])(?:(?:date)?time(?:stamp|step)?s?|elapsed|x_value|date|datum|zeit|uhrzeit"
    r"|zeitstempel|czas|godzina|vreme|vrijeme|време|датум|время|temps|tiempo|tempo|unix|epoch)"
    r"(?![^\W\d_])|^(?:seconds|secs?|minutes|hours|data)$"
)


@dataclass(frozen=True)
class Heading:
    """`text` is as the file has it, and `name` is that without the unit.

    `unit` is one that coldrig knows. `stated` is the file's spelling, of an unknown unit too.
    """

    text: str = ""
    name: str = ""
    unit: str | None = None
    stated: str = ""
    aliases: tuple[str, ...] = ()


def folded(name: str) -> str:
    """A name without what does not tell two columns apart: case, spacing, Unicode's forms."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def names_a_time(name: str) -> bool:
    return bool(_TIME_WORDS.search(folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))


def names_a_unit(name: str) -> bool:
    return bool(re.fullmatch(r"(?i)(?:.*[ _])?(?:units?|einheit|jednostka|jedinica):?", name))


def time_unit(word: str) -> str | None:
    return _TIME_UNITS.get(word.lower().rstrip("."))


def looks_like_unit(cell: str) -> bool:
    """Also true of what else a row of units has, such as a dash or the pattern of a date."""
    return bool(_USUAL.fullmatch(cell) or _LIKE_A_UNIT.fullmatch(cell))


def known_unit(text: str) -> str | None:
    """The unit as coldrig spells it, if it knows it."""
    text = _SPELLINGS.get(text.lower(), "MPa" if text in ("Mpa", "MPA") else text)
    # A degree sign seldom survives a change of code page; and to pint, "deg K" has an angle in it.
    text = re.sub(r"^(?:Â°|[?'\ufffd])(?=[CF]$)", "°", text)
    text = re.sub(r"(?i)^(?:[°º]|deg\.?) ?K$", "K", text)
    text = re.sub(r"[ ·]([a-z]+)(?:\^?-1|⁻¹)$", r"/\1", text)
    # Engineers put all that follows the stroke below the line.
    text = re.sub(r"/ ?(m[2²]?|kg) ?[*·]? ?K$", r"/(\1 K)", text)
    if re.fullmatch("(?:L|KG|M[3³]?)/(?:S|MIN|H)", text):
        text = text.lower()
    if text in ("-", "1"):
        return "1"
    if not re.search(r"[^\W\d_]|[%℃℉]", text) or re.search(r"[#,:;]|^\d+ ?\w", text):
        return None
    words = re.fullmatch("[A-Za-z]{4,}", text)  # as "Volts"
    for spelling in (text, text.lower()) if words else (text,):
        try:
            units.check_unit(spelling)
        except InputError:
            continue
        return "degC" if spelling in ("C", "°C") else "degF" if spelling == "F" else spelling
    return None


def _is_surely_a_unit(marked: str) -> bool:
    """In the middle of a name, "(A)" and "(min)" are more likely something else."""
    inner = marked[1:-1].strip()
    is_word = marked[0] == "(" and re.fullmatch("[A-Za-z]|min", inner)
    return bool(_USUAL.fullmatch(inner)) and not is_word


def split_name(text: str) -> tuple[str, str, tuple[str, ...]]:
    """A heading's name, what may be its unit with any brackets, and its other names."""
    name = text.replace("（", "(").replace("）", ")").strip()
    aliases, unit = [], ""
    if hobo := re.search(r"\s*\((?:LGR|SEN) S/N:.*?(?:LBL: *(.*))?\)$", name):
        name, aliases = name[: hobo.start()], [hobo[1]] if hobo[1] else []
    if found := re.fullmatch(r"(.*?)[\s,_]*(\[[^\[\]]*\]|\((?:[^()]|\([^()]*\))*\))", name[:300]):
        name, unit = found[1] or name, found[2]
    elif (found := _INNER_UNIT.fullmatch(name[:300])) and _is_surely_a_unit(found[2]):
        name, unit = f"{found[1]} {found[3]}", found[2]
        aliases += [found[1], found[3]] if found[1].isdigit() else []  # a Keysight channel
    else:
        # "A/C" and "pump, A" are names.
        found = re.fullmatch(r"(.+?)(?:, *| */ *| in | +(?=[°º%℃]))(?![ACFLlgm]$)(.{1,12})", name)
        if found and _USUAL.fullmatch(found[2]):
            name, unit = found[1], found[2]
    if benchlink := re.fullmatch(r"(\d+) *<(.+)>", name):
        name, aliases = benchlink[2], [benchlink[1], name]
    if picolog := re.fullmatch(r"(.+) (?:Ave\.|Last)", name):
        aliases.append(picolog[1])
    return name, unit, tuple(aliases)


def heading(text: str, unit_cell: str = "") -> Heading:
    """The heading of a column with this text in the row of names, and that in the units' row."""
    text = " ".join(text.strip().splitlines())
    name, marked, aliases = split_name(text)
    stated = marked[1:-1].strip() if marked[:1] in ("(", "[") else marked
    # Round brackets hold all sorts of things, such as "(in)" and "(Trigger)".
    is_word = stated.lower() in ("in", "1", "a", "b", "min") and stated != "A"
    is_word &= not (names_a_time(name) or name == "t")

    def unit_of(spelling: str) -> str | None:
        return (time_unit(spelling) if names_a_time(name) else None) or known_unit(spelling)

    if marked.startswith("(") and (is_word or unit_of(stated) is None):
        aliases = (*aliases, name)
        if is_word or not (_USUAL.fullmatch(stated) or "/" in stated):
            name, stated = f"{name} {marked}" if name != marked else name, ""
    cell = unit_cell.strip()
    is_unit = cell.strip("-") and not names_a_unit(cell)  # and not the label of its row
    if is_unit and not (stated and unit_of(stated) is not None):
        stated = cell[1:-1].strip() if cell[0] + cell[-1] in ("[]", "()") else cell
    if not stated and (plain := _PLAIN_UNIT.search(text)):
        stated = plain[0]
    return Heading(text, name, unit_of(stated) if stated else None, stated, aliases)


def is_export(names: Sequence[str]) -> bool:
    """Whether these are the column names of a file that `coldrig export` wrote."""
    bare = {name.strip(' "\r').partition(" [")[0] for name in names}
    triples = any({f"{name}_raw", f"{name}_status"} <= bare for name in bare)
    return EXPORT_COLUMN in bare or ("elapsed" in bare and triples)
