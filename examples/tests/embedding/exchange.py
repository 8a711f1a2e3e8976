"""Exchanges tables with the library that is the first argument. A failure is an exception."""

import ctypes
import datetime
import decimal
import sys

import duckdb
import polars as pl
import pyarrow as pa
from arrow_exchange import Pipeline

library = ctypes.CDLL(sys.argv[1])
ROWS = 100_000
CITIES = ["Fès", "a city whose name is too long for a view"]
ORDERS = f"""select i as id, {CITIES}[i % 2 + 1] as city, i::double as price
             from range({ROWS}) t(i)"""


def orders(rows):
    ids = list(range(rows))
    cities = [CITIES[i % 2] for i in ids]
    return {"id": ids, "city": cities, "price": [float(i) for i in ids]}


def from_duckdb(taxed):
    return duckdb.connect().sql("from taxed").fetchall()


def every_producer_feeds_every_consumer():
    expected = [(i, CITIES[i % 2], i, i / 4) for i in range(ROWS)]
    producers = {
        "pyarrow": lambda: pa.table(orders(ROWS)),
        "pyarrow in slices": lambda: pa.table(orders(ROWS)).to_reader(
            max_chunksize=999
        ),
        "polars": lambda: pl.DataFrame(orders(ROWS)),
        "duckdb": lambda: duckdb.connect().sql(ORDERS),
    }
    consumers = {
        "pyarrow": lambda taxed: list(zip(*pa.table(taxed).to_pydict().values())),
        "polars": lambda taxed: pl.DataFrame(taxed).rows(),
        "duckdb": from_duckdb,
    }
    for producer, produce in producers.items():
        for consumer, consume in consumers.items():
            rows = consume(Pipeline(library.with_tax, produce()))
            assert rows == expected, (producer, consumer)


def addresses(batches):
    """Where the ids, the prices and the long strings' bytes of each batch's first row are."""
    found = {}
    for batch in batches:
        numbers = [
            c.buffers()[1].address + 8 * c.offset for c in (batch["id"], batch["price"])
        ]
        found[batch["id"][0].as_py()] = (*numbers, batch["city"].buffers()[2].address)
    return found


def recorded(table, seen):
    """The table's own batches, which are also added to `seen`."""
    reader = pa.RecordBatchReader.from_stream(table)
    batches = (seen.append(batch) or batch for batch in reader)
    return pa.RecordBatchReader.from_batches(reader.schema, batches)


def buffers_are_shared():
    # These two have buffers before they are asked, so the library is given their streams directly.
    for table in pa.table(orders(ROWS)), pl.DataFrame(orders(ROWS)):
        ids, prices, text = addresses(pa.table(table).to_batches())[0]
        taxed = addresses(pa.table(Pipeline(library.with_tax, table)).to_batches())
        assert len(taxed) > 10
        assert taxed == {row: (ids + 8 * row, prices + 8 * row, text) for row in taxed}

    # DuckDB makes its buffers as it goes, and shows nobody those that it is given.
    given, taken = [], []
    source = recorded(duckdb.connect().sql(ORDERS), given)
    assert len(from_duckdb(recorded(Pipeline(library.with_tax, source), taken))) == ROWS
    assert addresses(given).items() <= addresses(taken).items()

    table = pa.table(orders(5000))
    frame = pl.DataFrame(Pipeline(library.with_tax, table))
    assert addresses(pa.table(frame).to_batches()) == addresses(table.to_batches())


def types_survive():
    columns = {
        "flag": [True, None, False],
        "small": pa.array([-128, 127, None], pa.int8()),
        "large": pa.array([2**64 - 1, None, 0], pa.uint64()),
        "text": ["é", None, CITIES[1]],
        "kind": pa.array(["a", None, "a"]).dictionary_encode(),
        "bytes": [b"\xff", b"", None],
        "day": [datetime.date(1, 1, 1), None, datetime.date(2024, 2, 29)],
        "at": [
            None,
            datetime.datetime.fromisoformat("2024-02-29T01:02:03.000004"),
            None,
        ],
        "amount": [decimal.Decimal("-1.25"), None, decimal.Decimal("0.01")],
        "list": [[1, None], None, []],
        "point": [{"x": 1.5, "name": None}, None, {"x": None, "name": "p"}],
        "nothing": [None, None, None],
        "nothings": [[None], [], None],
    }
    for table in (
        pa.table(columns),
        pa.table(columns).slice(1),
        pa.table(columns).slice(3),
    ):
        for source in table, pl.DataFrame(table), duckdb.connect().from_arrow(table):
            same = Pipeline(library.unchanged, source)
            result = pa.table(same)
            result.validate(full=True)
            assert result.to_pylist() == table.to_pylist(), type(source)
            assert pl.DataFrame(same).to_dicts() == table.to_pylist(), type(source)
            assert from_duckdb(same) == [
                tuple(row.values()) for row in table.to_pylist()
            ]


def failure(consume, source):
    try:
        consume(Pipeline(library.with_tax, source))
    except (ValueError, duckdb.Error, pl.exceptions.PolarsError) as error:
        return str(error)
    raise AssertionError("it did not fail")


def errors_reach_the_consumer():
    message = failure(pa.table, pa.table(orders(2)).drop_columns("price"))
    assert "`price`" in message and "is missing" in message, message
    with_null = pa.table({**orders(2), "price": [1.0, None]})
    not_text = pa.table(
        {**orders(2), "city": pa.array([b"a", b"\xff"]).view(pa.string())}
    )
    for consume in pa.table, pl.DataFrame, from_duckdb:
        assert "row 2, column `price`" in failure(consume, with_null)
        assert "not UTF-8" in failure(consume, not_text)


every_producer_feeds_every_consumer()
buffers_are_shared()
types_survive()
errors_reach_the_consumer()
print("exchanged")
