"""What a column's heading says: its role, or the place where it was measured."""

import re

_WORDS = {
    "t": "t time times elapsed zeit temps tiempo tempo tijd tid czas время pv pore",
    "x": "x depth distance dist dis position radius z r tiefe abstand profondeur profundidad",
    "y": "y",
    "sigma": "sigma σ sd std stdev stddev stdv dev deviation se sem stderr err error errors unc uncertainty ±",
    "u": "u value measured",
    "reading": "c conc concentration signal reading temperature drawdown stress strain",
    "index": "id index no nr n row sample subject patient replicate",
    "time unit": "s sec second seconds ms min minute minutes h hr hrs hour hours d day days year years",
}
_ROLE_OF_WORD = {word: role for role, words in _WORDS.items() for word in words.split()}
_UNIT = re.compile(r"[(\[].*|/.*")
# Quantities and units that other curves are drawn against.
_OTHER_QUANTITY = re.compile(
    r"freq|omega|ω|\b[kmg]?hz\b|rad/s|\brpm\b|wave ?(length|number)|shear rate|voltage|potential|pressure|angle|energy"
    r"|\bdose\b|\bph\b|°|[(\[] ?(1/s|s\^?-1|s⁻¹|[nµμumck]m|[kmg]?pa|m?v|k) ?[)\]]"
)
_NUMBER = r"[-+−]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"
_LENGTH = r"(?:[nµμumcdk]?m|ft|in)\b"
_STATED = re.compile(rf"(?<![a-z])([xyzr]|depth)\s*=\s*({_NUMBER})\s*({_LENGTH})?")
_IMPLIED = re.compile(rf"(?:^|\bat |@ ?|depth )({_NUMBER}) ?({_LENGTH})?\)?$|(?<![\w.,^/-])({_NUMBER}) ?({_LENGTH})")


def role_of(heading: str) -> str:
    """A key of `_WORDS`, or nothing."""
    if re.match(r"T\b", heading):  # a time, or a temperature
        return "reading" if re.search(r"°|\b[KCF]\b", heading) else "time unit"
    if place_of(heading):
        return ""
    text = without_unit(heading.replace("+/-", "±")).lower()
    text = re.sub(r"(?<=\b\w)\.(?=\w\b)", "", text)  # S.E.M. is one word
    words = re.findall(r"[^\W\d_]+|±", text)
    roles = [_ROLE_OF_WORD.get(word, "") for word in words]
    if not words:
        return ""
    if "sigma" in roles:
        return "sigma"
    if "time" in words:
        return "t"
    if not roles[0] and words[-1] in ("depth", "distance", "position"):  # as in "soil depth"
        return "x"
    is_metres = roles[0] == "time unit" and re.search(r"[(\[]m[)\]]", heading)  # a head h, or a drawdown s
    return "" if roles[0] in ("t", "time unit") and (is_metres or is_other_quantity(heading)) else roles[0]


def without_unit(heading: str) -> str:
    return _UNIT.sub("", heading).strip()


def is_other_quantity(heading: str) -> bool:
    """Whether a heading names something that is surely no time."""
    return bool(_OTHER_QUANTITY.search(heading.lower()))


def is_relative(heading: str) -> bool:
    return bool(re.search(r"%|percent|\brel", heading.lower()))


def place_of(heading: str) -> dict[str, tuple[str, str]]:
    """The number and the unit, as written, for each axis that a heading such as "x = 11 cm" gives."""
    text = heading.lower().replace("_", " ").strip()
    if stated := _STATED.findall(text):
        return {"y" if name == "y" else "x": (number, unit) for name, number, unit in stated}
    if implied := _IMPLIED.search(text):
        return {"x": (implied[1] or implied[3], implied[2] or implied[4] or "")}
    return {}
