"""Bytes to text, where the encoding can be known. It is never guessed at the risk of garbling."""

import codecs
import re

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# In Western text such bytes stand singly, or in pairs inside a word. In Cyrillic or Asian text they make up words.
_WESTERN_LETTER = r"[À-ÖØ-öø-ÿœ]"
_WESTERN_SIGN = r"[\xa0°±²³¹µ·×÷–—‘’“”„…€£§«»¼½¾©®‰¿¡ªº]"
_WESTERN_RUN = re.compile(
    rf"{_WESTERN_SIGN}*(?:(?<=[A-Za-z]){_WESTERN_LETTER}{{1,2}}|{_WESTERN_LETTER}{{1,2}}(?=[A-Za-z])|[àéèÅØ])?"
    rf"{_WESTERN_SIGN}*"
)
_LONGEST_WESTERN_RUN = 3  # characters beyond ASCII in a row, as in "±µ°"


def decoded(content: bytes) -> str | None:
    """The text in UTF-8, UTF-16, UTF-32 or Windows-1252; None if it is not clearly in one of those."""
    encodings = [encoding for mark, encoding in _MARKS.items() if content.startswith(mark)]
    if not encodings and 0 in content[:2]:  # UTF-16 without a mark: the first character is ASCII
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8"]:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None if encodings else _western(content)


def _western(content: bytes) -> str | None:
    text = content.decode("cp1252", "replace")
    is_partly_utf8 = not content.decode("utf-8", "ignore").isascii() and bool(re.search("[ÂÃÎÏâÐÑï][^\0-\x7f]", text))
    for run in re.finditer(r"[^\0-\x7f]+", text):
        match = _WESTERN_RUN.match(text, run.start())
        if is_partly_utf8 or not match or match.end() < run.end() or len(run.group()) > _LONGEST_WESTERN_RUN:
            return None
    return text
