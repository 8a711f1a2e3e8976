"""What the `deltalake` package does in the tests: `peer.py COMMAND PATH`."""

import base64
import datetime as dt
import json
import random
import struct
import sys
import uuid
import zlib
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
from deltalake import CommitProperties, DeltaTable, Field, QueryBuilder, write_deltalake
from pyroaring import BitMap64

START = dt.datetime(2024, 2, 29, 23, 59, 59, 999_999, tzinfo=dt.UTC)


def query(table, sql="select * from t"):
    return pa.table(QueryBuilder().register("t", table).execute(sql).read_all())


def rows(ids):
    def column(value, kind=None):
        return pa.array([None if i % 3 == 0 else value(i) for i in ids], kind)

    pair = pa.struct([("x", pa.int32()), ("y z", pa.string())])
    return pa.table(
        {
            "id": pa.array(ids, pa.int64()),
            "shelf": [f"s/{i % 2} %" for i in ids],
            "name": column(lambda i: f"name {i % 7}"),
            "price": column(lambda i: Decimal(i) / 4, pa.decimal128(12, 2)),
            "at": column(lambda i: START + dt.timedelta(days=i)),
            "pair": column(lambda i: {"x": i, "y z": str(i)}, pair),
            "pairs": column(
                lambda i: [{"x": i, "y z": None}] * (i % 4), pa.list_(pair)
            ),
            "map": column(
                lambda i: [("k", {"x": i, "y z": "v"})], pa.map_(pa.string(), pair)
            ),
        }
    )


def write_history(path):
    write_deltalake(path, rows(range(40)), partition_by=["shelf"])
    write_deltalake(path, rows(range(40, 60)), mode="append")
    table = DeltaTable(path)
    table.update({"name": "'changed'"}, predicate="id % 4 = 1")
    table.delete("id between 10 and 14")
    table.create_checkpoint()
    merge = table.merge(
        rows(range(55, 65)), "s.id = t.id", source_alias="s", target_alias="t"
    )
    merge.when_matched_delete().when_not_matched_insert_all().execute()
    wider = rows([70, 71]).append_column("extra", pa.array([1.5, None], pa.float32()))
    wider = wider.set_column(
        5, "pair", pa.array([{"x": None, "y z": "a", "new": True}] * 2)
    )
    write_deltalake(path, wider, mode="append", schema_mode="merge")
    table = DeltaTable(path)
    table.alter.add_columns(Field("late", "date"))
    table.optimize.compact()
    table.restore(3)
    other = rows(range(30)).select(["name", "id"])
    write_deltalake(
        path, other, mode="overwrite", schema_mode="overwrite", partition_by=[]
    )


def write_keys(path):
    ids = range(12)
    keys = {
        "text": ["", None, "a b", "é/%3A=:", "__x", "null"] + ["plain"] * 6,
        "small": pa.array([i % 2 - 1 for i in ids], pa.int8()),
        "flag": [True, False, None] * 4,
        "day": [dt.date(1969, 12, 31), None] * 6,
        "at": [START, START.replace(microsecond=0)] * 6,
        "local": [START.replace(tzinfo=None)] * 12,
        "price": pa.array([Decimal("1.50"), Decimal(20)] * 6, pa.decimal128(6, 2)),
        "ratio": [0.1, 1e21] * 6,
    }
    write_deltalake(path, pa.table({"id": list(ids), **keys}), partition_by=list(keys))


def actions(path, version, kind):
    text = (path / "_delta_log" / f"{version:020}.json").read_text()
    return [
        action[kind] for action in map(json.loads, text.splitlines()) if kind in action
    ]


def commit(path, lines):
    name = f"{DeltaTable(path).version() + 1:020}.json"
    (path / "_delta_log" / name).write_text(
        "".join(json.dumps(line) + "\n" for line in lines)
    )


def write_mapped(path, mode):
    mapping = {"delta.columnMapping.mode": mode}
    write_deltalake(
        path, rows(range(20)), partition_by=["shelf"], configuration=mapping
    )
    DeltaTable(path).delete("id = 4")
    # The package renames nothing, so this is committed as Spark would: two columns swap their names,
    # and so do two fields inside a third.
    (metadata,) = actions(path, 0, "metaData")
    schema = json.loads(metadata["schemaString"])
    fields = schema["fields"]
    for one, other in [fields[2:4], fields[5]["type"]["fields"]]:
        one["name"], other["name"] = other["name"], one["name"]
    fields[1]["name"] = metadata["partitionColumns"][0] = "Shelf, renamed"
    commit(path, [{"metaData": {**metadata, "schemaString": json.dumps(schema)}}])
    DeltaTable(path).alter.drop_columns(["at"])
    DeltaTable(path).alter.add_columns(Field("at", "string"))


def z85(data):
    digits = b"0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"
    usual = bytes(base64.b85encode(struct.pack(">I", digit))[-1] for digit in range(85))
    return (
        base64.b85encode(data, pad=True)
        .translate(bytes.maketrans(usual, digits))
        .decode()
    )


def deletion_vector(path, deleted, storage):
    """The package reads deletion vectors and writes none, so they are made from the protocol."""
    bitmap = struct.pack("<I", 1681511377) + BitMap64(deleted).serialize()
    vector = {
        "storageType": storage,
        "sizeInBytes": len(bitmap),
        "cardinality": len(deleted),
    }
    if storage == "i":
        return {**vector, "pathOrInlineDv": z85(bitmap)}
    name = uuid.uuid4()
    file = path / f"deletion_vector_{name}.bin"
    size, checksum = (struct.pack(">I", n) for n in [len(bitmap), zlib.crc32(bitmap)])
    file.write_bytes(b"\1" + size + bitmap + checksum)
    place = z85(name.bytes) if storage == "u" else file.as_uri()
    return {**vector, "pathOrInlineDv": place, "offset": 1}


def write_vectors(path):
    count, chance = 20_000, random.Random(1)
    write_deltalake(
        path,
        rows(range(count)).select(["id", "name", "pair"]),
        configuration={"delta.enableDeletionVectors": "true"},
    )
    (file,) = actions(path, 0, "add")
    steps = [
        ("i", [7, count - 1]),
        ("p", chance.sample(range(count), 3000)),
        ("u", [*range(0, count, 3), *range(8000, 17_000)]),
    ]
    for storage, deleted in steps:
        gone = {key: file.get(key) for key in ["path", "deletionVector"]}
        file = {**file, "deletionVector": deletion_vector(path, set(deleted), storage)}
        commit(path, [{"remove": {**gone, "dataChange": True}}, {"add": file}])
    DeltaTable(path).create_checkpoint()


def write(folder):
    write_history(folder / "history")
    write_keys(folder / "keys")
    write_mapped(folder / "by_name", "name")
    write_mapped(folder / "by_id", "id")
    write_vectors(folder / "vectors")
    feed = {"delta.enableChangeDataFeed": "true"}
    write_deltalake(folder / "change_feed", rows(range(9)), configuration=feed)


def read(folder):
    """Saves each version of each table as it reads it."""
    (folder / "answers").mkdir()
    for commit_file in folder.glob("*/_delta_log/*.json"):
        path, version = commit_file.parent.parent, int(commit_file.stem)
        answer = folder / "answers" / f"{path.name}@{version}.arrow"
        found = query(DeltaTable(path, version=version))
        with pa.ipc.new_file(answer, found.schema) as file:
            file.write_table(found)


def check_change_feed(path):
    """Two rows were appended, and then twice took the place of all."""
    changes = pa.table(DeltaTable(path).load_cdf(starting_version=1).read_all())
    counts = changes.group_by(["_commit_version", "_change_type"]).aggregate(
        [("id", "count")]
    )
    found = sorted(zip(*counts.to_pydict().values(), strict=True))
    inserted = [(version, "insert", 2) for version in [1, 2, 3]]
    assert found == sorted([*inserted, (2, "delete", 11), (3, "delete", 2)]), found


def check_skipping(path):
    """It skips files by our statistics, and must find every value all the same."""
    table = DeltaTable(path)
    for name in ["id", "count", "huge", "price", "Full Name", "day", "at", "local"]:
        text = f'cast("{name}" as string) v, arrow_typeof("{name}") t'
        for row in query(
            table, f'select {text} from t where "{name}" is not null'
        ).to_pylist():
            value = f"arrow_cast('{row['v']}', '{row['t']}')"
            assert query(
                table, f'select id from t where "{name}" = {value}'
            ).num_rows, (name, row)


def change(path):
    DeltaTable(path).update({"id": "id + 100"}, predicate="id > 33")
    DeltaTable(path).delete("site is null")


def append(path):
    patient = CommitProperties(max_commit_retries=100)
    schema = pa.schema(
        [pa.field("id", pa.int64(), nullable=False), ("site", pa.string())]
    )
    for number in range(100, 130):
        row = pa.table({"id": [number], "site": ["peer"]}, schema)
        write_deltalake(path, row, mode="append", commit_properties=patient)


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]))
