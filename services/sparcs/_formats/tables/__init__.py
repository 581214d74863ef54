"""Tables of test records: CSV, TSV and XLSX, as people save them."""
