"""Makes a sentence that counts things read right when there is just one."""

import re

_NOUNS = (
    "default|exposure|row|flow|cure|bucket|account|loan|month|year|workout|segment|cell|pair|"
    "estimate|downturn|trough|test|write-off|file|value|date|day|note|step|warning|check|case|grade|"
    "requirement"
)
_VERBS = {
    "are": "is",
    "have": "has",
    "were": "was",
    "do": "does",
    **{verb: f"{verb}s" for verb in ("lack", "hold", "take", "fall", "count", "show", "recover")},
}
_ADJECTIVES = "open|closed|finished|training|test|cured|defaulted|performing|written-off|sold|cash"
_ONE = re.compile(
    rf"(?<![\w.,'\"/-])(?<!month )(?<![Gg]rade )(1 (?:(?:{_ADJECTIVES}) )*(?:{_NOUNS}))s\b"
    rf"(?:( \([^)]*\))? ({'|'.join(_VERBS)})\b)?"
)


def agreeing(text: str) -> str:
    """For example, "1 open defaults have" becomes "1 open default has"."""

    def singular(found: re.Match[str]) -> str:
        subject, aside, verb = found.groups()
        return f"{subject}{aside or ''} {_VERBS[verb]}" if verb else subject

    return _ONE.sub(singular, text)
