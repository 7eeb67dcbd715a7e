"""What the user's words for the kinds of cash flow would silently do."""

from collections import defaultdict
from collections.abc import Iterable

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells.mappings import word_for
from lgd_pipeline.ingest.findings import note
from lgd_pipeline.ingest.inputs.cashflows import IGNORE, KIND
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import shown
from lgd_pipeline.settings.inputs import Source


def review_kinds(spellings: Iterable[str | None], request: Request) -> list[Finding]:
    """`spellings` are the different cells of the ledger's column of kinds, over all its files."""
    words = {text: word_for(text, KIND, request) for text in sorted(filter(None, spellings))}
    if request.source.cumulative:
        _refuse_shared_totals(words, request)
    unmapped = Request(request.name, Source(path="."))
    emptied = [text for text, word in words.items() if not word and word_for(text, KIND, unmapped)]
    if not emptied or not any(words.values()):
        return []
    message = (
        f'{request.section}: values.kind maps {", ".join(map(shown, emptied))} to "", so those '
        f'rows count as recoveries. If they are not cash, map them to "{IGNORE}". If they are '
        'recoveries, map them to "recovery".'
    )
    return [note("kind_mapped_to_empty", message, is_warning=True)]


def _refuse_shared_totals(words: dict[str, str | None], request: Request) -> None:
    """Two running totals under one kind would be subtracted from each other."""
    theirs: dict[str, dict[str, str]] = defaultdict(dict)
    for text, word in words.items():
        theirs[word or "recovery"][normalise(text)] = shown(text)
    for kind, texts in theirs.items():
        if kind != IGNORE and len(texts) > 1:
            raise InputError(
                f"{request.source.path or request.section}, column kind: "
                f"{' and '.join(texts.values())} are all read as {kind}, and with cumulative = "
                "true each may have a total of its own. Export one total for each kind."
            )
