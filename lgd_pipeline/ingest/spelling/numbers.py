"""SQL that reads the spellings of a number."""

from lgd_pipeline.ingest.sqltext import NATIVE, literal

CURRENCY = (
    r"(?i)(?:US|R|C|A)?\$|[€£¥₽₴₸₹]|USD|EUR|GBP|CHF|JPY|CNY|RUB|RUR|UAH|KZT|PLN|CZK|SEK|NOK|DKK"
    r"|CAD|AUD|INR|руб\.?|р\.|грн\.?|zł"
)
_SPACES = "\u00a0\u202f\u2007\u2009"
_EXPONENT = r"(?:[eE][+-]?\d+)?"


def _grammar(decimal: str, group: str) -> str:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+" for mark in (group, " ", "'"))
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    return rf"(?:(?:\d+|{grouped}{lakhs})(?:{decimal}\d*)?|{decimal}\d+){_EXPONENT}"


_GRAMMARS = {".": _grammar(r"\.", ","), ",": _grammar(",", r"\.")}
# What a spreadsheet makes of 2.09388493582599 when it takes the point for a thousands mark.
_DAMAGED = r"\d{1,3}(?:\.\d{3}){4,}"
_BARE = r"-?\d+(?:[.,]\d+)?"
PLAIN = rf"-?\d+(?:\.\d+)?{_EXPONENT}"
# Could as well be a whole number with a thousands mark.
PLAIN_BUT_OPEN = r"-?(?:[1-9]\d{0,2}\.\d{3}|\d+)"


def _matches(text: str, pattern: str) -> str:
    return f"regexp_full_match({text}, {literal(pattern)})"


def signed_digits(text: str) -> str:
    """The tidied text without currency and percent sign, and with any minus in front."""
    odd, usual = _SPACES + "−–’", " " * len(_SPACES) + "--'"
    cleaned = f"translate({text}, {literal(odd)}, {literal(usual)})"
    for pattern, replacement in (
        # Only at either end: 12€50 is not 1250. An accounting format shows zero as "$ -".
        (rf"^(?:(?:{CURRENCY})\s*-+|-+\s*(?:{CURRENCY}))$", "0"),
        (rf"^([(+-]?)\s*(?:{CURRENCY})\s*|\s*(?:{CURRENCY})\s*([)-]?)$", r"\1\2"),
        (r"\s*%(\)?)$", r"\1"),
        (r"^\s*(?:\+\s*([\d.,]))?(.*?)\s*$", r"\1\2"),
        (r"^(?:\(\s*(.*?)\s*\)|-\s*(.*)|(.*?)\s*-)$", r"-\1\2\3"),
    ):
        cleaned = f"regexp_replace({cleaned}, {literal(pattern)}, {literal(replacement)})"
    return f"CASE WHEN {_matches(text, _BARE)} THEN {text} ELSE {cleaned} END"


def is_native(raw: str) -> str:
    return f"starts_with({raw}, {literal(NATIVE)})"


def spelling(raw: str, digits: str) -> str:
    """Which decimal mark the cell shows: ".", ",", "open" (1,234), "any", "damaged" or "word"."""
    point, comma = (_matches(digits, "-?" + _GRAMMARS[mark]) for mark in ".,")
    return (
        f"CASE WHEN {digits} IS NULL THEN NULL WHEN {is_native(raw)} THEN 'any' "
        f"WHEN {point} THEN CASE WHEN NOT {comma} THEN '.' "
        f"WHEN contains({digits}, '.') OR contains({digits}, ',') THEN 'open' ELSE 'any' END "
        f"WHEN {_matches(digits, '-?' + _DAMAGED)} THEN 'damaged' "
        f"WHEN {comma} THEN ',' ELSE 'word' END"
    )


def currency(text: str) -> str:
    found = f"upper(regexp_extract({text}, {literal(CURRENCY)}))"
    same = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "UAH": "₴", "ГРН": "₴"}
    same |= dict.fromkeys(("RUB", "RUR", "РУБ", "Р"), "₽")
    cases = " ".join(f"WHEN '{code}' THEN '{sign}'" for code, sign in same.items())
    return (
        f"CASE WHEN NOT {_matches(text, _BARE)} "
        f"THEN CASE rtrim({found}, '.') {cases} ELSE nullif({found}, '') END END"
    )


def number(raw: str, digits: str, decimal: str) -> str:
    group = "," if decimal == "." else "."
    plain = (
        f"replace(replace(replace(replace({digits}, '{group}', ''), ' ', ''), '''', ''), ',', '.')"
    )
    return (
        f"CASE WHEN {is_native(raw)} THEN try_cast({digits} AS DOUBLE) "
        f"WHEN {_matches(digits, '-?' + _GRAMMARS[decimal])} THEN try_cast({plain} AS DOUBLE) END"
    )


def hundredth(value: str) -> str:
    """Moves the decimal point, so that 12.89% is exactly the double that 0.1289 is."""
    return f"coalesce(try_cast(CAST({value} AS VARCHAR) || 'e-2' AS DOUBLE), {value} / 100)"
