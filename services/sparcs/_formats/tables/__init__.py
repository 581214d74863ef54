"""Tables of test records: CSV, TSV and XLSX, as people save them."""

from sparcs._formats.tables.reader import read_table

__all__ = ["read_table"]
