//! Resolves the name in a call, as far as the text of the user's files allows.

use super::callable::{Callables, until};
use super::tokens::{Token, any_place, text_at, text_before, tokenize};

/// Crates that have no function which a pipeline could call by one of our names.
const KNOWN_CRATES: [&str; 5] = ["alloc", "chrono", "core", "fuseline", "std"];

pub struct OtherSource {
    pub text: String,
    /// The name of its module, unless that is the root of a library.
    pub module: Option<String>,
    /// Whether it may hold a module around the call, whose private items can be imported too.
    pub encloses: bool,
}

/// Gives the other files that have some text in them.
pub type Elsewhere<'a> = &'a dyn Fn(&str) -> Vec<OtherSource>;

pub struct Callee<'a> {
    pub name: &'a str,
    /// How many the call has, if that matters. It has at least one.
    pub arguments: Option<usize>,
    pub elsewhere: Elsewhere<'a>,
}

/// What is known in one of the groups around the call.
#[derive(Default)]
struct Scope {
    is_declared: bool,
    /// Whether an import could bring it in from another of the user's modules.
    may_be_imported: bool,
}

impl Callee<'_> {
    pub fn is_in_scope(&self, source: &str, line: usize) -> bool {
        let file = tokenize(source);
        let Some(path) = self.locate(&file, line) else {
            // The call is in a documentation test, or a `macro_rules!` has put it together.
            let name = self.name;
            return [format!("fn {name}("), format!("fn {name}<"), format!("let {name} = |")]
                .iter()
                .any(|declaration| source.contains(declaration));
        };
        let callables = Callables::new(&file, self.elsewhere);
        let (mut level, mut scope, mut has_items) = (&file[..], Scope::default(), true);
        let mut is_in_outer_module = false;
        for at in path {
            if has_items {
                self.read_items(level, &mut scope);
            }
            if let Some(is_callable) = self.latest_variable(level, at, callables) {
                scope = Scope { is_declared: is_callable, may_be_imported: false };
            }
            if text_before(level, at, 2) == "mod" {
                is_in_outer_module |= std::mem::take(&mut scope).is_declared;
            }
            // The functions in a macro are those in scope wherever it is used.
            scope.is_declared |= text_before(level, at, 3) == "macro_rules"
                && any_place(&file, &|tokens, at| self.is_item(tokens, at));
            has_items = !has_methods(level, at);
            level = &level[at].inner;
        }
        scope.is_declared
            || scope.may_be_imported && (is_in_outer_module || self.is_importable(&file))
    }

    /// The place of each group around the call on this line, outermost first, and then of the call.
    fn locate(&self, tokens: &[Token<'_>], line: usize) -> Option<Vec<usize>> {
        tokens.iter().enumerate().find_map(|(at, token)| {
            let is_name = token.line == line && token.text == self.name;
            let is_use = !matches!(text_before(tokens, at, 1), "fn" | "let" | "." | "::")
                && text_at(tokens, at + 1) == "(";
            let inner =
                if is_name && is_use { Vec::new() } else { self.locate(&token.inner, line)? };
            Some([vec![at], inner].concat())
        })
    }

    /// An item is visible throughout its block, also before it is declared.
    fn read_items(&self, tokens: &[Token<'_>], scope: &mut Scope) {
        for (at, token) in tokens.iter().enumerate() {
            scope.is_declared |= self.is_item(tokens, at);
            if token.text == "use" && text_at(tokens, at + 1) != "<" {
                self.read_import(until(&tokens[at + 1..], &[";"]), scope);
            }
        }
    }

    /// Whether the token at `at` is the name of an item that could be what is called.
    fn is_item(&self, tokens: &[Token<'_>], at: usize) -> bool {
        tokens[at].text == self.name
            && match text_before(tokens, at, 1) {
                "fn" => parameters(&tokens[at..]).is_some_and(|count| {
                    self.arguments.map_or(count > 0, |arguments| arguments == count)
                }),
                "const" | "static" | "struct" => true,
                _ => false,
            }
    }

    fn read_import(&self, tree: &[Token<'_>], scope: &mut Scope) {
        let root = text_at(tree, usize::from(text_at(tree, 0) == "::"));
        if root == "{" {
            let trees = tree[tree.len() - 1].inner.split(|token| token.text == ",");
            return trees.for_each(|tree| self.read_import(tree, scope));
        }
        if KNOWN_CRATES.contains(&root) {
            return;
        }
        let is_leaf = |tokens: &[Token<'_>], at: usize| {
            tokens[at].text == self.name && matches!(text_at(tokens, at + 1), "" | ",")
        };
        let is_alias =
            |tokens: &[Token<'_>], at| is_leaf(tokens, at) && text_before(tokens, at, 1) == "as";
        // The user's own may be a module, and their files say whether it is.
        let is_own = matches!(root, "crate" | "self" | "super");
        let is_named = any_place(tree, &is_leaf);
        scope.is_declared |= is_named && !is_own || any_place(tree, &is_alias);
        scope.may_be_imported |= is_named || any_place(tree, &|tokens, at| tokens[at].text == "*");
    }

    /// Whether some module has the name, and some import opens that module.
    fn is_importable(&self, file: &[Token<'_>]) -> bool {
        let is_opened = |module: &str| {
            let opens =
                |other: &OtherSource| self.opens(&tokenize(&other.text), module, other.encloses);
            self.opens(file, module, true) || (self.elsewhere)(module).iter().any(opens)
        };
        let is_in = |other: &OtherSource| {
            let tokens = tokenize(&other.text);
            self.exports(&tokens, other.encloses)
                && (other.encloses || other.module.as_deref().is_none_or(is_opened))
                || self.inner_module_exports(&tokens, &is_opened)
        };
        self.inner_module_exports(file, &is_opened) || (self.elsewhere)(self.name).iter().any(is_in)
    }

    fn inner_module_exports(&self, file: &[Token<'_>], is_opened: &dyn Fn(&str) -> bool) -> bool {
        any_place(file, &|tokens, at| {
            text_before(tokens, at, 2) == "mod"
                && self.exports(&tokens[at].inner, false)
                && is_opened(text_before(tokens, at, 1))
        })
    }

    /// Whether `module` has the name for others to import.
    fn exports(&self, module: &[Token<'_>], shows_private: bool) -> bool {
        let has_it = |at: usize| {
            let mut scope = Scope { is_declared: self.is_item(module, at), may_be_imported: false };
            if module[at].text == "use" {
                self.read_import(until(&module[at + 1..], &[";"]), &mut scope);
            }
            scope.is_declared
        };
        (0..module.len()).any(|at| has_it(at) && (shows_private || is_public(module, at)))
    }

    /// Whether an import in `file` takes the name or everything from `module`, or renames that.
    fn opens(&self, file: &[Token<'_>], module: &str, shows_private: bool) -> bool {
        let is_taken = |token: &Token<'_>| token.text == "*" || token.text == self.name;
        let is_opening = |tree: &[Token<'_>], at: usize| {
            let takes = |next: &Token<'_>| is_taken(next) || next.inner.iter().any(is_taken);
            tree[at].text == module
                && (text_at(tree, at + 1) == "as" || tree.get(at + 2).is_some_and(takes))
        };
        any_place(file, &|tokens, at| {
            tokens[at].text == "use"
                && (shows_private || is_public(tokens, at))
                && any_place(until(&tokens[at + 1..], &[";"]), &is_opening)
        })
    }

    /// If a variable of the name is bound here for the token at `at`, whether the last can be called.
    fn latest_variable(
        &self,
        tokens: &[Token<'_>],
        at: usize,
        callables: Callables<'_>,
    ) -> Option<bool> {
        let binds = |pattern: &[Token<'_>]| {
            any_place(pattern, &|tokens, at| {
                tokens[at].text == self.name
                    && !matches!(text_at(tokens, at + 1), "(" | "::")
                    && !matches!(text_before(tokens, at, 1), "." | "::")
            })
        };
        let (mut latest, mut statements) = (None, tokens[..at].split(|token| token.text == ";"));
        let current = statements.next_back().unwrap_or_default();
        for statement in statements {
            let is_let = |&at: &usize| {
                statement[at].text == "let"
                    && matches!(text_before(statement, at, 1), "" | "{" | "[")
            };
            let Some(start) = (0..statement.len()).find(is_let) else { continue };
            let pattern = until(&statement[start + 1..], &[":", "="]);
            if binds(pattern) {
                latest = Some(callables.shows_one(&statement[start + 1 + pattern.len()..]));
            }
        }
        // What leads up to the group: a signature, a closure's parameters, or the head of a branch or a loop.
        let head = current.rsplit(|token| token.text == "{").next().unwrap_or_default();
        for (place, token) in head.iter().enumerate() {
            let rest = &head[place + 1..];
            let pattern = until(rest, &["=", "in"]);
            let typed = |list: &[Token<'_>]| {
                let at = list
                    .windows(2)
                    .position(|pair| pair[0].text == self.name && pair[1].text == ":")?;
                Some(callables.shows_one(until(&list[at + 1..], &[",", "|"])))
            };
            let is_condition = matches!(text_before(head, place, 1), "if" | "while" | "&");
            let bound = match token.text {
                "fn" => rest
                    .iter()
                    .filter(|group| group.text == "(")
                    .find_map(|group| typed(&group.inner)),
                "|" => typed(until(rest, &["|"])),
                "for" | "let" if binds(pattern) && (token.text == "for" || is_condition) => {
                    Some(callables.shows_one(&rest[pattern.len()..]))
                }
                // Any arm's pattern counts, which matters only if what is matched holds a function.
                "match" if binds(&tokens[at].inner) && callables.shows_one(rest) => Some(true),
                _ => None,
            };
            latest = bound.or(latest);
        }
        latest
    }
}

/// Whether the item that has the token at `at` is declared with `pub`.
fn is_public(module: &[Token<'_>], at: usize) -> bool {
    let mut item = module[..at].iter().rev().take_while(|token| !matches!(token.text, ";" | "{"));
    item.any(|token| token.text == "pub")
}

/// Whether the group at `at` is the body of an `impl` or a `trait`.
fn has_methods(tokens: &[Token<'_>], at: usize) -> bool {
    let head =
        tokens[..at].rsplit(|token| matches!(token.text, ";" | "{")).next().unwrap_or_default();
    let kind = head.iter().find(|token| matches!(token.text, "fn" | "impl" | "trait"));
    kind.is_some_and(|kind| kind.text != "fn")
}

/// How many parameters the function has whose name starts `signature`.
fn parameters(signature: &[Token<'_>]) -> Option<usize> {
    let mut depth = 0;
    let list = signature.iter().find(|token| {
        depth += i32::from(token.text == "<") - i32::from(token.text == ">");
        depth == 0 && token.text == "("
    })?;
    // Each has one colon of its own.
    Some(list.inner.iter().filter(|token| token.text == ":").count())
}
