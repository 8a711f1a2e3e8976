//! The runtime's modules are in layers, and none uses a higher one. This reads their source.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// A name, and its groups of top-level modules. Only the modules of one group may form a cycle.
type Layer = (&'static str, &'static [&'static str]);

/// The lowest comes first.
const LAYERS: &[Layer] = &[
    (
        "core",
        &[
            "error",
            "stack",
            "simd",
            "random",
            "like",
            "job scheduler",
            "data encoder time decimal display",
            "keys",
            "partitioning",
        ],
    ),
    ("kernel", &["predicate", "aggregates", "kernel shape"]),
    ("plan", &["plan", "optimizer", "sink", "remote"]),
    ("exec", &["spill", "shuffle", "operators", "rows", "exec"]),
    ("io", &["formats"]),
    ("front ends", &["dataset", "frame", "pipeline", "write"]),
    ("executors", &["streaming", "cluster", "nonblocking"]),
    ("connectors", &["connectors"]),
    ("facade", &["read", "readers", "typing", "lib"]),
];

/// A file's path under `src`, and its text.
type Source = (PathBuf, String);

/// For each top-level module, those that it uses, each with a file that does.
type Graph = BTreeMap<String, BTreeMap<String, PathBuf>>;

fn read_sources(root: &Path, folder: &Path, found: &mut Vec<Source>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            read_sources(root, &path, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            found.push((path.strip_prefix(root).unwrap().to_owned(), text));
        }
    }
}

fn module_of(path: &Path) -> String {
    path.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs").to_owned()
}

/// The lines that are neither comments nor of a test module. It relies on rustfmt's indentation.
fn code_of(text: &str) -> String {
    let (mut lines, mut code) = (text.lines(), String::new());
    while let Some(line) = lines.next() {
        if line == "#[cfg(test)]" {
            if lines.next().is_some_and(|item| item.ends_with('{')) {
                lines.find(|&line| line == "}");
            }
        } else if !line.trim_start().starts_with("//") {
            code += line.split(" // ").next().unwrap();
            code.push('\n');
        }
    }
    code
}

/// Whether its parent declares it under `#[cfg(test)]`.
fn is_test_file(path: &Path, sources: &[Source]) -> bool {
    let declaration = format!("#[cfg(test)]\nmod {};", path.file_stem().unwrap().display());
    let parent = path.with_file_name("mod.rs");
    sources.iter().any(|(path, text)| *path == parent && text.contains(&declaration))
}

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The first name of the path that `text` starts with, or of each path in its braces.
fn first_names(text: &str) -> Vec<&str> {
    let name = |at: usize| text[at..].trim_start().split(|c| !is_in_name(c)).next().unwrap();
    if !text.starts_with('{') {
        return vec![name(0)];
    }
    let (mut names, mut depth) = (Vec::new(), 0);
    for (at, letter) in text.char_indices() {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        match (letter, depth) {
            (_, 0) => break,
            ('{' | ',', 1) => names.extend(Some(name(at + 1)).filter(|name| !name.is_empty())),
            _ => {}
        }
    }
    names
}

/// The module that each name of the crate's root comes from.
fn re_exports(root: &str) -> BTreeMap<&str, &str> {
    let mut names = BTreeMap::new();
    for item in root.split("\npub use ").skip(1) {
        if let Some((module, rest)) = item.split(';').next().unwrap().split_once("::") {
            // A macro has a namespace of its own, and is no module's.
            let own = first_names(rest).into_iter().filter(|_| module != "fuseline_macros");
            names.extend(own.map(|name| (name, module)));
        }
    }
    names
}

fn graph_of(sources: &[Source]) -> Graph {
    let root = sources.iter().find(|(path, _)| module_of(path) == "lib").unwrap();
    let root = code_of(&root.1);
    let (re_exports, mut graph) = (re_exports(&root), Graph::new());
    for (path, _) in sources {
        graph.entry(module_of(path)).or_default();
    }
    for (path, text) in sources.iter().filter(|(path, _)| !is_test_file(path, sources)) {
        let (own, code) = (module_of(path), code_of(text));
        let depth = path.iter().count() - usize::from(path.ends_with("mod.rs"));
        // An exported macro's `$crate::typing` is used where it is expanded.
        let code = code.replace("$crate::typing", "").replace(&"super::".repeat(depth), "crate::");
        for name in code.split("crate::").skip(1).flat_map(first_names) {
            let module = re_exports.get(name).copied().unwrap_or(name);
            if module != own && graph.contains_key(module) {
                graph.get_mut(&own).unwrap().insert(module.to_owned(), path.clone());
            }
        }
    }
    graph
}

fn reaches(graph: &Graph, from: &str, to: &str) -> bool {
    let (mut pending, mut seen) = (vec![from], BTreeSet::new());
    while let Some(module) = pending.pop() {
        pending.extend(graph[module].keys().map(String::as_str).filter(|&next| seen.insert(next)));
    }
    seen.contains(to)
}

fn faults(sources: &[Source], layers: &[Layer]) -> Vec<String> {
    let place = |module: &str| {
        layers.iter().enumerate().find_map(|(layer, (_, groups))| {
            Some((layer, groups.iter().position(|all| all.split(' ').any(|own| own == module))?))
        })
    };
    let (mut graph, mut faults) = (graph_of(sources), Vec::new());
    // A use of a higher layer is reported once, and not again for each cycle that it closes.
    for (module, uses) in &mut graph {
        let Some((layer, _)) = place(module) else {
            faults.push(format!("{module} is in no layer"));
            continue;
        };
        uses.retain(|used, file| {
            let higher = place(used).filter(|&(other, _)| other > layer);
            let fault = |(other, _): (usize, _)| {
                format!("{} uses {used}, of the higher layer {}", file.display(), layers[other].0)
            };
            faults.extend(higher.map(fault));
            higher.is_none()
        });
    }
    for (module, uses) in &graph {
        for (used, file) in uses {
            if place(module) != place(used) && reaches(&graph, used, module) {
                faults
                    .push(format!("{} uses {used}, which leads back to {module}", file.display()));
            }
        }
    }
    for (path, text) in sources {
        let may_know = matches!(module_of(path).as_str(), "cluster" | "lib");
        if !may_know && text.contains(r#"feature = "spark""#) {
            faults.push(format!("{} knows of the feature spark", path.display()));
        }
    }
    faults
}

#[test]
fn the_runtime_keeps_to_its_layers() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../runtime/src");
    let mut sources = Vec::new();
    read_sources(&root, &root, &mut sources);
    let faults = faults(&sources, LAYERS);
    assert!(faults.is_empty(), "{}", faults.join("\n"));

    let graph = graph_of(&sources);
    let listed = LAYERS.iter().flat_map(|(_, groups)| *groups).flat_map(|all| all.split(' '));
    assert_eq!(BTreeSet::from_iter(listed), graph.keys().map(String::as_str).collect());
    assert!(graph["frame"].contains_key("dataset"), "`crate::Dataset` was not followed");
}

#[test]
fn each_kind_of_fault_is_found() {
    let layers: &[Layer] = &[("low", &["a b", "c"]), ("high", &["top", "lib"])];
    let faults_with = |path: &str, text: &str| {
        let sound = [
            ("lib.rs", "mod a;\npub use top::{Other, Table};\n"),
            ("a/mod.rs", "use crate::b::B;\n#[cfg(test)]\nmod tests;\n"),
            ("a/tests.rs", "use crate::top;\n"),
            ("b.rs", "use crate::a::A; // not crate::top\n/// Nor [`crate::Table`].\n"),
            ("c/mod.rs", "use crate::a;\n#[cfg(test)]\nmod tests {\n    use crate::top;\n}\n"),
            ("top.rs", "use crate::{a, c};\n"),
            (path, text),
        ];
        faults(&sound.map(|(path, text)| (path.into(), text.to_owned())), layers)
    };
    assert!(faults_with("c/x.rs", "use super::top;").is_empty());
    for upward in [
        "use crate::top::Table;",
        "fn f(_: crate::Table) {}",
        "use crate::{\n    a::{A, B},\n    Table,\n};",
        "use super::super::top;",
        "#[cfg(test)]\nmod tests {\n}\nuse crate::top;",
    ] {
        assert_eq!(faults_with("c/x.rs", upward), ["c/x.rs uses top, of the higher layer high"]);
    }
    assert_eq!(
        faults_with("b/x.rs", "use crate::c;"),
        ["b/x.rs uses c, which leads back to b", "c/mod.rs uses a, which leads back to c"]
    );
    assert_eq!(faults_with("new.rs", ""), ["new is in no layer"]);
    let gated = faults_with("c/x.rs", r#"#[cfg(feature = "spark")]"#);
    assert_eq!(gated, ["c/x.rs knows of the feature spark"]);
}
