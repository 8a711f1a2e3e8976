"""Where a peer finds its tables."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Catalog:
    """A folder of generated tables, and how the queries are to read them."""

    folder: Path
    source: str
    """`memory`, `parquet` or `csv`."""
    scale: float

    def file(self, table: str, extension: str) -> Path:
        return self.folder / f"{table}.{extension}"

    def csv(self, table: str) -> Path:
        """A table is one file, plain or compressed, or else a folder of files."""
        files = (self.file(table, extension) for extension in ("csv", "csv.gz"))
        return next((file for file in files if file.exists()), self.folder / table)
