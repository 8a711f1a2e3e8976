"""Asks a real rust-analyzer about the inside of `pipeline!`, over the language server protocol.

Usage: python3 ui-tests/editor.py [PATH TO rust-analyzer]
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
PROJECT = TARGET / "editor"
FILE = PROJECT / "src" / "lib.rs"

MANIFEST = f"""[package]
name = "editor"
version = "0.0.0"
edition = "2024"
[workspace]
[dependencies.fuseline]
path = "{(ROOT / "runtime").as_posix()}"
default-features = false
features = ["csv"]
"""

SOURCE = """use fuseline::prelude::*;

#[derive(Encoder)]
pub struct Address { street: String }

#[derive(Encoder)]
pub struct Sale {
    ville: String,
    /// In dirhams.
    prix: f64,
    store: i32,
}

#[derive(Encoder)]
pub struct Store { id: i32, address: Address }

pub fn report(sales: Dataset<Sale>, stores: Dataset<Store>) {
    BODY;
}
"""

SALE = {"ville", "prix", "store"}
JOINED = "sales.join(stores, |l, r| l.store == r.id)"
TOTALS = "sales.group_by(_.ville).agg(total = sum(_.prix))"
COLLECTED = f"pipeline!({TOTALS}).collect().unwrap()"

# `$` is the cursor. Each case has the names that must be offered, and some that must not.
COMPLETIONS: list[tuple[str, set[str], set[str]]] = [
    ("pipeline!(sales.filter(_.$))", SALE, {"id"}),
    ("pipeline!(sales.filter(_.pr$))", {"prix"}, set()),
    ("pipeline!(sales.filter(_.prix > 1.0 && _.$))", SALE, set()),
    ("pipeline!(sales.filter(|r| r.$))", SALE, set()),
    ("pipeline!(sales.filter(_.ville.$))", {"starts_with"}, set()),
    ("pipeline!(sales.select(_.ville, _.$))", SALE, set()),
    ("pipeline!(sales.group_by(_.$))", SALE, set()),
    ("pipeline!(sales.group_by(_.ville).agg(total = sum(_.$)))", SALE, set()),
    (f"pipeline!({TOTALS}.sort_by(desc(_.$)))", {"ville", "total"}, {"prix"}),
    ("pipeline!(sales.with_column(tax = _.prix).filter(_.$))", SALE | {"tax"}, set()),
    ("pipeline!(sales.join(stores, |l, r| l.store == r.$))", {"id"}, {"prix"}),
    (f"pipeline!({JOINED}.select(_.$))", SALE | {"id", "address"}, set()),
    ("pipeline!(stores.select(_.address.$))", {"street"}, {"id"}),
    (f"for row in {COLLECTED} {{ row.$ }}", {"ville", "total"}, {"prix"}),
    (f"for row in {COLLECTED} {{ row.total.$ }}", {"is_nan"}, set()),
    (f"pipeline!({TOTALS}.filter(_.total.$))", {"is_nan"}, set()),
    (
        f"let totals = pipeline!({TOTALS}); pipeline!(totals.map(_.$))",
        {"total"},
        {"prix"},
    ),
]

# Each case has the field that the name at the cursor is, and what hovering must show.
NAMES = [
    ("pipeline!(sales.filter(_.pr$ix > 1.0))", "prix: f64", ["f64", "In dirhams."]),
    ("pipeline!(sales.filter(_.prix > 1.0).map(_.pr$ix))", "prix: f64", ["f64"]),
    ("pipeline!(sales.agg(total = sum(_.pr$ix)))", "prix: f64", ["f64"]),
    ("pipeline!(sales.select(_.vi$lle))", "ville: String", ["String"]),
    (f"pipeline!({JOINED}.map(_.i$d))", "id: i32", ["i32"]),
    ("pipeline!(stores.map(_.address.str$eet))", "street: String", ["String"]),
]


def position(text: str, of: str) -> dict[str, int]:
    before = text[: text.index(of)].split("\n")
    return {"line": len(before) - 1, "character": len(before[-1])}


class Server:
    def __init__(self, program: str) -> None:
        self.process = subprocess.Popen(
            [program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=PROJECT
        )
        self.counter = 0

    def send(self, method: str, params: Any, **more: int) -> None:
        assert self.process.stdin
        body = json.dumps(
            {"jsonrpc": "2.0", "method": method, "params": params, **more}
        )
        self.process.stdin.write(f"Content-Length: {len(body)}\r\n\r\n{body}".encode())
        self.process.stdin.flush()

    def receive(self) -> Any:
        assert self.process.stdout
        header = self.process.stdout.readline()
        if not header:
            sys.exit("rust-analyzer stopped")
        self.process.stdout.readline()
        return json.loads(self.process.stdout.read(int(header.split(b":")[1])))

    def ask(self, method: str, params: Any) -> Any:
        self.counter += 1
        self.send(method, params, id=self.counter)
        while (reply := self.receive()).get("id") != self.counter or "method" in reply:
            pass
        if "error" in reply:
            sys.exit(f"{method}: {reply['error']}")
        return reply.get("result")

    def load(self) -> None:
        options = {"checkOnSave": False, "cachePriming": {"enable": False}}
        capabilities = {"experimental": {"serverStatusNotification": True}}
        self.ask(
            "initialize",
            {
                "rootUri": PROJECT.as_uri(),
                "capabilities": capabilities,
                "initializationOptions": options,
            },
        )
        self.send("initialized", {})
        while not self.receive().get("params", {}).get("quiescent"):
            pass
        document = {
            "uri": FILE.as_uri(),
            "languageId": "rust",
            "version": 0,
            "text": "",
        }
        self.send("textDocument/didOpen", {"textDocument": document})

    def at_cursor(self, method: str, body: str) -> Any:
        text = SOURCE.replace("BODY", body)
        document = {"uri": FILE.as_uri(), "version": self.counter}
        changes = [{"text": text.replace("$", "")}]
        self.send(
            "textDocument/didChange",
            {"textDocument": document, "contentChanges": changes},
        )
        place = {"textDocument": document, "position": position(text, "$")}
        return self.ask(f"textDocument/{method}", place)


def check(server: Server) -> list[bool]:
    def report(what: str, body: str, passed: bool, answer: object) -> bool:
        print(f"ok {what}: {body}" if passed else f"FAILED {what}: {body}\n  {answer}")
        return passed

    results = []
    for body, wanted, unwanted in COMPLETIONS:
        items = (server.at_cursor("completion", body) or {}).get("items", [])
        names = {item.get("filterText", item["label"]) for item in items}
        passed = wanted <= names and not unwanted & names
        results.append(report("completion", body, passed, sorted(names)))
    for body, field, shown in NAMES:
        places = server.at_cursor("definition", body) or []
        passed = position(SOURCE, field) in [at["range"]["start"] for at in places]
        results.append(report("definition", body, passed, places))
        hover = str(server.at_cursor("hover", body))
        passed = all(text in hover for text in shown)
        results.append(report("hover", body, passed, hover))
    return results


def main() -> None:
    FILE.parent.mkdir(parents=True, exist_ok=True)
    FILE.write_text(SOURCE.replace("BODY", "()"))
    (PROJECT / "Cargo.toml").write_text(MANIFEST)
    shutil.copy(ROOT / "Cargo.lock", PROJECT)
    server = Server(sys.argv[1] if len(sys.argv) > 1 else "rust-analyzer")
    try:
        server.load()
        results = check(server)
    finally:
        server.process.kill()
    print(f"{results.count(True)} passed, {results.count(False)} failed")
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
