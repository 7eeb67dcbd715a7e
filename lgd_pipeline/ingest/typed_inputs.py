"""What reading leaves behind: typed tables, and the way back from a row to its file."""

from datetime import date

from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.schema.column import DriverKind
from lgd_pipeline.plain_data import PlainData

# row_id = file's position * FILE_STEP + row in the file * row_step + position in the row.
FILE_STEP = 2**44
CELLS_ROW_STEP = 2**11


class InputFile(PlainData):
    path: str
    sha256: str
    bytes: int
    rows: int
    # What follows the path in a message, for one of several sheets or a file in an archive.
    part: str = ""
    # Our name, and its header in this file.
    headers: dict[str, str] = {}

    @property
    def name(self) -> str:
        return self.path + self.part


class TypedInput(PlainData):
    query: str
    # The folders of the cache that `query` reads. Stores hold these field names, so they stay.
    cache_entries: list[str]
    rows: int
    files: list[InputFile]
    row_step: int
    # The columns that the source really has: our name, and its header there.
    headers: dict[str, str]
    # The columns with cells that could not be read. `unreadable` in the query quotes them.
    unreadable: list[str]
    # The rates whose unit is beyond doubt: declared, or written with a percent sign throughout.
    known_units: list[str]
    # What reading assumed or left out.
    notes: list[Finding]
    # By path, the file system's account of a file when it was hashed, if that can be trusted.
    stamps: dict[str, list[int]]
    # True where `query` is Spark SQL, and each `sha256` is the cluster's digest of the rows.
    is_on_cluster: bool = False
    # False for a ledger in a catalog table, whose `row_id` tells rows apart but locates none.
    is_numbered: bool = True
    # For a cached ledger, a query for the few rows that may repeat another, whatever their date.
    possible_repeats: str | None = None
    # The rows of the files that `where` left out. No other count includes them.
    filtered_rows: int = 0
    # True for a table that the tape gives. Its files, and each `row_id`, are the tape's.
    is_derived: bool = False

    def header(self, column: str, row_id: int) -> str:
        """The header of a column of ours in the file that holds this row."""
        own = self.files[row_id // FILE_STEP if self.is_numbered else 0].headers
        return own.get(column) or self.headers.get(column) or column

    def without(self, columns: list[str]) -> "TypedInput":
        """As if the source did not have these columns, which must be empty."""
        headers = {ours: theirs for ours, theirs in self.headers.items() if ours not in columns}
        return self.model_copy(update={"headers": headers})

    def position(self, row_id: int) -> tuple[str, int | None]:
        """The file, and the row as an editor or Excel numbers it."""
        if not self.is_numbered:
            return self.files[0].path, None
        file, rest = divmod(row_id, FILE_STEP)
        return self.files[file].name, rest // self.row_step

    def locate(self, row_id: int) -> str:
        file, row = self.position(row_id)
        return file if row is None else f"{file}, row {row}"


class Inputs(PlainData):
    tables: dict[str, TypedInput]
    driver_kinds: dict[str, DriverKind]
    last_flow_date: date | None
    last_tape_date: date | None = None

    @property
    def as_read(self) -> dict[str, TypedInput]:
        """The tables without those that a tape gives."""
        return {name: table for name, table in self.tables.items() if not table.is_derived}

    def without_stamps(self) -> "Inputs":
        """As if no file's times could be trusted, so that only its content tells it apart."""
        tables = {
            name: table.model_copy(update={"stamps": {path: [] for path in table.stamps}})
            for name, table in self.tables.items()
        }
        return self.model_copy(update={"tables": tables})
