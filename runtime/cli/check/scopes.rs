//! What the names in some Rust files stand for.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use syn::ext::IdentExt;
use syn::{Ident, Item, Stmt, UseTree};

use crate::look::Result;

/// A module, or the body of a function, by its position.
pub type ScopeId = usize;

/// The scope of the file that the user named.
pub const FIRST: ScopeId = 0;

#[derive(Default)]
pub struct Scopes {
    all: Vec<Scope>,
    /// So that a file is declared once, however it is reached.
    files: HashMap<PathBuf, ScopeId>,
    /// The names that are being looked up, since imports can form a cycle.
    pending: RefCell<HashSet<(ScopeId, String)>>,
}

#[derive(Default)]
struct Scope {
    parent: Option<ScopeId>,
    /// A function's body also sees the names around it.
    is_body: bool,
    file: PathBuf,
    names: HashMap<String, Vec<Entry>>,
    globs: Vec<Vec<String>>,
}

enum Entry {
    Module(ScopeId),
    Item(Box<Item>),
    Import(Vec<String>),
}

#[derive(Clone)]
pub enum Found<'a> {
    Module(ScopeId),
    Item(&'a Item, ScopeId),
    /// A path that leads out of the files.
    Outside(Vec<String>),
    /// As with `#[cfg(..)]`.
    Several,
}

pub fn name_of(ident: &Ident) -> String {
    ident.unraw().to_string()
}

impl Scopes {
    pub fn read(first: &Path, others: &[PathBuf]) -> Result<Scopes> {
        let mut scopes = Scopes::default();
        for file in std::iter::once(first).chain(others.iter().map(PathBuf::as_path)) {
            scopes.read_file(file, None)?;
        }
        Ok(scopes)
    }

    pub fn file(&self, scope: ScopeId) -> &Path {
        &self.all[scope].file
    }

    fn read_file(&mut self, file: &Path, parent: Option<ScopeId>) -> Result<ScopeId> {
        let unreadable = |cause| format!("{}: {cause}", file.display());
        let text = std::fs::read_to_string(file).map_err(unreadable)?;
        let identity = file.canonicalize().unwrap_or_else(|_| file.into());
        if let Some(&known) = self.files.get(&identity) {
            return Ok(known);
        }
        let items = syn::parse_file(&text).map(|parsed| parsed.items).map_err(|error| {
            format!("{}, line {}: {error}", file.display(), error.span().start().line)
        })?;
        let scope = self.add(Scope { parent, file: file.into(), ..Scope::default() });
        self.files.insert(identity, scope);
        // A crate's root and a `mod.rs` have their modules beside them, and other files in a folder.
        let beside = file.parent().unwrap_or(Path::new("")).to_owned();
        self.declare(items, scope, &[file.with_extension(""), beside])?;
        Ok(scope)
    }

    fn add(&mut self, scope: Scope) -> ScopeId {
        self.all.push(scope);
        self.all.len() - 1
    }

    fn declare(&mut self, items: Vec<Item>, scope: ScopeId, folders: &[PathBuf]) -> Result<()> {
        let file = self.all[scope].file.clone();
        let inner = |is_body| Scope {
            parent: Some(scope),
            is_body,
            file: file.clone(),
            ..Scope::default()
        };
        for item in items {
            let (name, entry) = match item {
                Item::Use(import) => {
                    self.all[scope].import(&import.tree, Vec::new());
                    continue;
                }
                Item::Fn(function) => {
                    let item = |statement| {
                        if let Stmt::Item(item) = statement { Some(item) } else { None }
                    };
                    let body = self.add(inner(true));
                    self.declare(
                        function.block.stmts.into_iter().filter_map(item).collect(),
                        body,
                        &[],
                    )?;
                    continue;
                }
                Item::Mod(module) => {
                    let name = name_of(&module.ident);
                    let own: Vec<PathBuf> =
                        folders.iter().map(|folder| folder.join(&name)).collect();
                    let mut files =
                        own.iter().flat_map(|it| [it.with_extension("rs"), it.join("mod.rs")]);
                    let is_moved = module.attrs.iter().any(|it| it.path().is_ident("path"));
                    let child = if let Some((_, items)) = module.content {
                        let child = self.add(inner(false));
                        self.declare(items, child, &own).map(|()| child)?
                    } else if let Some(file) = files.find(|file| !is_moved && file.is_file()) {
                        self.read_file(&file, Some(scope))?
                    } else {
                        self.all[scope]
                            .bind(name, Entry::Import(vec!["crate".into(), String::new()]));
                        continue;
                    };
                    (name, Entry::Module(child))
                }
                Item::Struct(syn::ItemStruct { ref ident, .. })
                | Item::Enum(syn::ItemEnum { ref ident, .. })
                | Item::Union(syn::ItemUnion { ref ident, .. })
                | Item::Type(syn::ItemType { ref ident, .. })
                | Item::Const(syn::ItemConst { ref ident, .. }) => {
                    (name_of(ident), Entry::Item(Box::new(item)))
                }
                _ => continue,
            };
            self.all[scope].bind(name, entry);
        }
        Ok(())
    }

    /// What `path` means in `scope`.
    pub fn resolve(&self, path: &[String], scope: ScopeId) -> Found<'_> {
        let found = self.follow(path, scope);
        let Found::Outside(outside) = &found else { return found };
        // The files may be any of a crate's, so what leads into the rest of it is found by its name.
        let is_in_crate = match &outside[..] {
            [_] => self.around(scope).any(|scope| self.has_unseen_glob(scope)),
            [first, ..] => first == "crate",
            [] => false,
        };
        let by_name =
            outside.last().filter(|_| is_in_crate).and_then(|name| self.declared(name, false));
        by_name.unwrap_or(found)
    }

    /// The one item of this name in any of the files.
    pub fn declared(&self, name: &str, even_in_bodies: bool) -> Option<Found<'_>> {
        let scopes =
            self.all.iter().enumerate().filter(|(_, scope)| even_in_bodies || !scope.is_body);
        let mut items = scopes.flat_map(|(id, scope)| {
            scope.names.get(name).into_iter().flatten().filter_map(move |entry| match entry {
                Entry::Item(item) => Some(Found::Item(item, id)),
                _ => None,
            })
        });
        let first = items.next()?;
        Some(if items.next().is_some() { Found::Several } else { first })
    }

    fn has_unseen_glob(&self, scope: ScopeId) -> bool {
        self.all[scope].globs.iter().any(
            |glob| matches!(self.follow(glob, scope), Found::Outside(path) if path[0] == "crate"),
        )
    }

    /// The scope, and those whose names it sees, of which the last is a module.
    fn around(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        let outer = |&id: &ScopeId| self.all[id].parent.filter(|_| self.all[id].is_body);
        std::iter::successors(Some(scope), outer)
    }

    fn follow(&self, path: &[String], scope: ScopeId) -> Found<'_> {
        let module_of = |scope| self.around(scope).last().unwrap_or(scope);
        let unseen = |name: &str| Found::Outside(vec!["crate".into(), name.into()]);
        let root =
            std::iter::successors(Some(scope), |&id| self.all[id].parent).last().unwrap_or(scope);
        let is_crate =
            |root| self.file(root).ends_with("lib.rs") || self.file(root).ends_with("main.rs");
        let mut found = Found::Module(module_of(scope));
        for (at, name) in path.iter().enumerate() {
            found = match (found, name.as_str()) {
                (found, "self") => found,
                (_, "crate") if is_crate(root) => Found::Module(root),
                (_, "crate") => unseen(""),
                (Found::Module(id), "super") => self.all[id]
                    .parent
                    .map_or_else(|| unseen(""), |id| Found::Module(module_of(id))),
                _ if at == 0 => (self.around(scope).find_map(|scope| self.look_up(name, scope)))
                    .unwrap_or_else(|| Found::Outside(vec![name.clone()])),
                (Found::Module(id), _) => self.look_up(name, id).unwrap_or_else(|| unseen(name)),
                (Found::Outside(outer), _) => Found::Outside([outer, vec![name.clone()]].concat()),
                (Found::Item(..), _) => Found::Outside(path.into()),
                (Found::Several, _) => Found::Several,
            };
        }
        found
    }

    fn look_up(&self, name: &str, scope: ScopeId) -> Option<Found<'_>> {
        let key = (scope, name.to_owned());
        if !self.pending.borrow_mut().insert(key.clone()) {
            return None;
        }
        let through_glob = |glob: &Vec<String>| match self.follow(glob, scope) {
            Found::Module(module) => self.look_up(name, module),
            _ => None,
        };
        let found = match self.all[scope].names.get(name).map(Vec::as_slice) {
            Some([Entry::Module(module)]) => Some(Found::Module(*module)),
            Some([Entry::Item(item)]) => Some(Found::Item(item, scope)),
            Some([Entry::Import(path)]) => Some(self.follow(path, scope)),
            Some(_) => Some(Found::Several),
            // The start of a glob's own path is not sought through the others, which would take for ever.
            None if self.pending.borrow().iter().filter(|(id, _)| *id == scope).count() > 1 => None,
            None => self.all[scope].globs.iter().find_map(through_glob),
        };
        self.pending.borrow_mut().remove(&key);
        found
    }
}

impl Scope {
    fn bind(&mut self, name: String, entry: Entry) {
        self.names.entry(name).or_default().push(entry);
    }

    fn import(&mut self, tree: &UseTree, mut path: Vec<String>) {
        let (ident, alias) = match tree {
            UseTree::Path(step) => {
                path.push(name_of(&step.ident));
                return self.import(&step.tree, path);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(tree, path.clone()));
            }
            UseTree::Glob(_) => return self.globs.push(path),
            UseTree::Name(name) => (&name.ident, None),
            UseTree::Rename(rename) => (&rename.ident, Some(name_of(&rename.rename))),
        };
        path.extend((ident != "self").then(|| name_of(ident)));
        if let Some(name) = alias.or_else(|| path.last().cloned()) {
            self.bind(name, Entry::Import(path));
        }
    }
}
