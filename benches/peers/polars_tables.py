"""The tables as Polars lazy frames."""

import polars as pl

from catalog import Catalog


class Tables:
    """Gives each table by name. One that is held in memory is loaded at its first use."""

    def __init__(self, catalog: Catalog) -> None:
        self.scale = catalog.scale
        self._catalog = catalog
        self._loaded: dict[str, pl.DataFrame] = {}
        # Read now, so that not even a first run is timed finding a CSV table's types.
        typed = catalog.folder.glob("*.parquet") if catalog.source == "csv" else []
        self._schemas = {
            file.stem: pl.scan_parquet(file, glob=False).collect_schema() for file in typed
        }

    def __getitem__(self, name: str) -> pl.LazyFrame:
        parquet = self._catalog.file(name, "parquet")
        if self._catalog.source == "parquet":
            return pl.scan_parquet(parquet, glob=False)
        if self._catalog.source == "csv":
            return pl.scan_csv(self._catalog.csv(name), schema=self._schemas[name], glob=False)
        if name not in self._loaded:
            self._loaded[name] = pl.read_parquet(parquet, glob=False).rechunk()
        return self._loaded[name].lazy()
