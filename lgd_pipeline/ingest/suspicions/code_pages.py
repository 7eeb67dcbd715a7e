"""Text that decodes, but into words that no language has."""

import re
from contextlib import suppress

from duckdb import DuckDBPyConnection

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells.profile import ColumnProfile
from lgd_pipeline.ingest.files.staged import StagedFile
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.sqltext import shown

_MAX_TEXTS = 2000
# The accents of each language that cp1252 serves. Icelandic is left out: its letters are far
# more often Turkish ones, misread.
_ALPHABETS = ("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúüñ", "àáâãçéêíóôõú", "àèéìòóù", "åäöéæø", "äöšž")
_IMPOSSIBLE = re.compile(
    # A sign in place of a letter; Latin and Cyrillic in one word; a capital inside a Cyrillic one.
    r"[^\W\d][£¥¦¨ª¯±³¶¹¼½¾¿×÷][^\W\d]|(?<!\w)[£¥¯³¹][a-zà-ÿ]{2}|[a-z]{2}[³¹¿±]"
    r"|[a-z][а-яё]|[а-яё][a-z]|[а-я][ЬЪЫЭЮЯ]|[à-ÿ]{4}"
)


def code_page_warnings(
    con: DuckDBPyConnection, staged: StagedFile, data: str, profile: ColumnProfile, request: Request
) -> list[Finding]:
    is_guessed = any(finding.code == "encoding_assumed" for finding in staged.notes)
    type_ = profile.matched.column.type
    # A ledger's identifiers are too many to search without a reason.
    is_searched = type_ in ("text", "category", "driver") or (type_ == "id" and is_guessed)
    if profile.sql_type != "VARCHAR" or not is_searched:
        return []
    texts = con.execute(
        f"SELECT DISTINCT {profile.raw} FROM ({data}) "
        f"WHERE strlen({profile.raw}) <> length({profile.raw}) ORDER BY 1 LIMIT {_MAX_TEXTS}"
    ).fetchall()
    for (text,) in texts:
        if _was_garbled(text):
            remedy = "It was decoded wrongly before it was saved. Export it again as UTF-8."
            if request.source.encoding:
                remedy = f"Correct encoding under {request.section}, or export it again as UTF-8."
        elif is_guessed and _is_of_no_language(text):
            remedy = (
                f"The code page was guessed. Name it under {request.section}, as in encoding = "
                '"cp1250" (Central European), "cp1254" (Turkish) or "cp1252" (Western).'
            )
        else:
            continue
        example = "" if type_ == "id" else f" such as {shown(text)}"
        where = f"{staged.name}, column {shown(profile.matched.header)}"
        message = f"{where}: text{example} looks garbled. {remedy}"
        return [note("doubtful_code_page", message, is_warning=True)]
    return []


def _was_garbled(text: str) -> bool:
    """UTF-8 that was once taken for a code page turns back into UTF-8, as real words do not."""
    for code_page, sign in (("cp1252", "[ÂÃÄÅÐÑâ]"), ("cp1251", "[РС].[РС]")):
        with suppress(UnicodeError):
            if re.search(sign, text) and text.encode(code_page).decode():
                return True
    return "\ufffd" in text


def _is_of_no_language(text: str) -> bool:
    accents = (set(re.findall("[ß-öø-ÿœšž]", word)) for word in re.findall(r"\w+", text.lower()))
    return bool(_IMPOSSIBLE.search(text)) or not all(
        any(letters <= set(alphabet) for alphabet in _ALPHABETS) for letters in accents
    )
