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
