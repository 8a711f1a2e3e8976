"""Draws the join orders, and writes them as orders.rs beside this file.

`pipeline!` needs its order at compile time, so they are drawn once and kept.
"""

from collections.abc import Callable
from pathlib import Path
from random import Random

SEED = 1
DRAWN = 5

Equality = tuple[str, str]
Order = tuple[str, ...]

TABLE_OF_PREFIX = {
    "c": "customer",
    "l": "lineitem",
    "n": "nation",
    "n1": "n1",
    "n2": "n2",
    "o": "orders",
    "p": "part",
    "ps": "partsupp",
    "r": "region",
    "s": "supplier",
}

# Each query's FROM clause, and the equalities that its WHERE clause states.
QUERIES = {
    "q2": (
        "part supplier partsupp nation region",
        (
            "p_partkey=ps_partkey s_suppkey=ps_suppkey s_nationkey=n_nationkey"
            " n_regionkey=r_regionkey"
        ),
    ),
    "q5": (
        "customer orders lineitem supplier nation region",
        (
            "c_custkey=o_custkey l_orderkey=o_orderkey l_suppkey=s_suppkey"
            " c_nationkey=s_nationkey s_nationkey=n_nationkey n_regionkey=r_regionkey"
        ),
    ),
    "q7": (
        "supplier lineitem orders customer n1 n2",
        (
            "s_suppkey=l_suppkey o_orderkey=l_orderkey c_custkey=o_custkey"
            " s_nationkey=n1_nationkey c_nationkey=n2_nationkey"
        ),
    ),
    "q8": (
        "part supplier lineitem orders customer n1 n2 region",
        (
            "p_partkey=l_partkey s_suppkey=l_suppkey l_orderkey=o_orderkey"
            " o_custkey=c_custkey c_nationkey=n1_nationkey n1_regionkey=r_regionkey"
            " s_nationkey=n2_nationkey"
        ),
    ),
    "q9": (
        "part supplier lineitem partsupp orders nation",
        (
            "s_suppkey=l_suppkey ps_suppkey=l_suppkey ps_partkey=l_partkey"
            " p_partkey=l_partkey o_orderkey=l_orderkey s_nationkey=n_nationkey"
        ),
    ),
    "q21": (
        "supplier lineitem orders nation",
        "s_suppkey=l_suppkey o_orderkey=l_orderkey s_nationkey=n_nationkey",
    ),
}

HEADER = """\
//! The join orders, as draw.py writes them. A query's first is the specification's.

use crate::query::{Query, query};

pub const QUERIES: &[Query] = &[
"""


def table_of(column: str) -> str:
    return TABLE_OF_PREFIX[column.split("_")[0]]


class JoinGraph:
    def __init__(self, tables: str, equalities: str) -> None:
        self._tables = tables.split()
        pairs = [equality.split("=") for equality in equalities.split()]
        self._edges = [edge for a, b in pairs for edge in [(a, b), (b, a)]]

    def keys(self, joined: Order, table: str) -> list[Equality]:
        return [
            (left, right)
            for left, right in self._edges
            if table_of(left) in joined and table_of(right) == table
        ]

    def connected_order(self, choose: Callable[[list[str]], str]) -> Order:
        order: Order = (choose(self._tables),)
        while rest := [table for table in self._tables if table not in order]:
            order += (choose([table for table in rest if self.keys(order, table)]),)
        return order


def draw(graph: JoinGraph, random: Random) -> list[Order]:
    def any_of(tables: list[str]) -> str:
        # Of Random's methods, only `random` keeps its sequence in every Python.
        return tables[int(random.random() * len(tables))]

    orders = [graph.connected_order(lambda tables: tables[0])]
    while len(orders) <= DRAWN:
        if (order := graph.connected_order(any_of)) not in orders:
            orders.append(order)
    return orders


def as_rust(graph: JoinGraph, order: Order) -> str:
    lines = [f"        {order[0]}"]
    for count, table in enumerate(order[1:], start=1):
        keys = ", ".join(f"{a} = {b}" for a, b in graph.keys(order[:count], table))
        lines.append(f"            .{table}({keys})")
    return "\n".join(lines) + ";\n"


def main() -> None:
    random, text = Random(SEED), HEADER
    for name, (tables, equalities) in QUERIES.items():
        graph = JoinGraph(tables, equalities)
        orders = "".join(as_rust(graph, order) for order in draw(graph, random))
        text += f"    query! {{\n        {name}:\n{orders}    }},\n"
    Path(__file__).with_name("orders.rs").write_text(text + "];\n")


if __name__ == "__main__":
    main()
