"""What a column's heading says: its role, or the place where it was measured."""

import re

_WORDS = {
    "t": "t time times elapsed zeit temps tiempo tempo tijd tid czas время pv pore",
    "x": "x depth distance position radius z r tiefe",
    "y": "y",
    "sigma": "sigma σ sd std stdev stddev se err error uncertainty ±",
    "u": "u value measured",
    "reading": "c conc concentration signal reading temperature drawdown stress strain",
    "index": "id index no nr n row sample",
    "time unit": "s sec second seconds ms min minute minutes h hr hrs hour hours d day days year years",
}
_ROLE_OF_WORD = {word: role for role, words in _WORDS.items() for word in words.split()}
_UNIT = re.compile(r"[(\[].*|/.*")
_NUMBER = r"[-+−]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"
_LENGTH = r"(?:[nµμumcdk]?m|ft|in)\b"
_STATED = re.compile(rf"(?<![a-z])([xyzr]|depth)\s*=\s*({_NUMBER})\s*({_LENGTH})?")
_IMPLIED = re.compile(rf"(?:^|\bat |@ ?|depth )({_NUMBER}) ?({_LENGTH})?\)?$|(?<![\w.,^/-])({_NUMBER}) ?({_LENGTH})")


def role_of(heading: str) -> str:
    """A key of `_WORDS`, or nothing."""
    if re.match(r"T\b", heading):  # a time, or a temperature
        return "reading" if re.search(r"°|\b[KCF]\b", heading) else "time unit"
    words = re.findall(r"[^\W\d_]+|±", _UNIT.sub("", heading).lower())
    roles = [_ROLE_OF_WORD.get(word, "") for word in words]
    if place_of(heading) or not words:
        return ""
    if "sigma" in roles or "time" in words:
        return "sigma" if "sigma" in roles else "t"
    return roles[0]


def place_of(heading: str) -> dict[str, tuple[str, str]]:
    """The number and the unit, as written, for each axis that a heading such as "x = 11 cm" gives."""
    text = heading.lower().replace("_", " ").strip()
    if stated := _STATED.findall(text):
        return {"y" if name == "y" else "x": (number, unit) for name, number, unit in stated}
    if implied := _IMPLIED.search(text):
        return {"x": (implied[1] or implied[3], implied[2] or implied[4] or "")}
    return {}
