"""Runs the pipelines of arrow_exchange.rs on any table that has Arrow's PyCapsule interface.

library = ctypes.CDLL("target/release/examples/libarrow_exchange.so")
taxed = Pipeline(library.with_tax, duckdb.sql("from 'orders.parquet'"))
print(polars.DataFrame(taxed))
"""

import ctypes
from collections.abc import Callable
from typing import Protocol

Report = ctypes.CFUNCTYPE(None, ctypes.c_char_p)
capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class Table(Protocol):
    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...


class Pipeline:
    """The lazy result of one of the library's functions. It is itself a `Table`."""

    def __init__(self, function: Callable[..., object], source: Table) -> None:
        self.function = function
        self.source = source

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        # The function puts its stream in the place of the source's, so the capsule releases it.
        capsule = self.source.__arrow_c_stream__()
        stream = ctypes.c_void_p(capsule_pointer(capsule, b"arrow_array_stream"))
        errors: list[bytes] = []
        self.function(stream, Report(errors.append))
        if errors:
            raise ValueError(errors[0].decode())
        return capsule
