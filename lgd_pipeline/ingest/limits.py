"""The sizes past which an input is refused at once, instead of exhausting the machine."""

MAX_LINE_BYTES = 1_000_000
MAX_COLUMNS = 2_000
MAX_FILES = 10_000
MAX_TITLE_ROWS = 50
MAX_UNPACKED_WORKBOOK_BYTES = 500_000_000
MAX_UNPACKED_ARCHIVE_BYTES = 20_000_000_000
MAX_SHEET_CELLS = 30_000_000
MAX_WIDE_MONTHS = 600
# Different spellings in one column of dates or words.
MAX_SPELLINGS = 200_000
FIRST_YEAR, LAST_YEAR = 1900, 2099
# The rows that are listed with one finding.
MAX_FINDING_ROWS = 10_000
