"""Compares headers and words, however they are capitalised or punctuated."""

import re
import unicodedata

FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "да", "истина"), "true") | dict.fromkeys(
    ("false", "f", "no", "n", "0", "нет", "ложь"), "false"
)


def normalise(text: str) -> str:
    """Letter case, spacing and punctuation carry no meaning in a header or a word."""
    folded = unicodedata.normalize("NFKC", text).casefold().replace("ё", "е")
    # The sign and the point of a code do: -1 is not 1.
    if re.fullmatch(r"\s*-?\d+(\.\d+)?\s*", folded):
        return folded.strip()
    # So do the signs that tell A+ from A-, and <5 from >5.
    return re.sub(r"(?![+<>]|-\s*$)[\W_]", "", folded) or folded.strip()
