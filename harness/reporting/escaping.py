"""Keeping users' and plugins' names plain text, wherever they are shown."""

import hashlib
import re

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]+")
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    **{sign: "\\" + sign for sign in "&%$#_{}"},
}
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
LONGEST_FILE_NAME = 60


def one_line(text: object) -> str:
    """Without line breaks, or the control characters that a terminal would obey."""
    return _CONTROL.sub(" ", str(text))


def markdown(text: object) -> str:
    plain = one_line(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    # An underscore inside a word is no emphasis, and names are full of them.
    return re.sub(r"([\\`*\[\]|~$#@]|(?<!\w)_|_(?![^\W_])|:(?=//))", r"\\\1", plain)


def latex(text: object) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in one_line(text))


def spreadsheet(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    plain = one_line(text)
    is_number = re.fullmatch(r"[-+]?\d+(\.\d+)?", plain)
    return f"'{plain}" if plain.lstrip()[:1] in ("=", "+", "-", "@") and not is_number else plain


def file_name(text: str) -> str:
    """One safe path component. A name that had to change gains a hash, so that two stay two."""
    safe = re.sub(r"[^\w.=-]+", "-", text).strip(".-")[:LONGEST_FILE_NAME]
    if safe == text and safe and not _RESERVED_ON_WINDOWS.match(safe):
        return safe
    mark = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]
    return f"{safe.replace('.', '-')}-{mark}".lstrip("-")
