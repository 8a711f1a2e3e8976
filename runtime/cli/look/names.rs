//! Rust names for columns, which can be called anything.

use std::collections::HashSet;

use unicode_ident::{is_xid_continue, is_xid_start};

const KEYWORDS: &str = "Self abstract as async await become box break const continue crate do dyn \
    else enum extern false final fn for gen if impl in let loop macro match mod move mut override \
    priv pub ref return self static struct super trait true try type typeof unsafe unsized use \
    virtual where while yield";

/// What a declaration refers to, and so must not hide.
const TYPES_IN_USE: &str = "Date Decimal Option String Timestamp Vec \
    bool f32 f64 i8 i16 i32 i64 u8 u16 u32 u64 std fuseline read";

fn is_among(list: &str, name: &str) -> bool {
    list.split(' ').any(|word| word == name)
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(is_xid_start) && name.chars().all(is_xid_continue) && !is_among(KEYWORDS, name)
}

/// The name that the user gave the struct, if a struct can have it.
pub fn checked(name: &str) -> Result<String, &'static str> {
    match (is_identifier(name), is_among(TYPES_IN_USE, name)) {
        (true, false) => Ok(name.to_owned()),
        (true, true) => Err("the struct's fields may need the type of that name"),
        (false, _) => Err("a struct's name is a Rust identifier, such as Sale"),
    }
}

/// The words of `Adj Close`, `customerID` or `HTTPStatus`, in lower case.
fn words(label: &str) -> Vec<String> {
    let mut words = Vec::new();
    for run in label.split(|letter| letter == '_' || !is_xid_continue(letter)) {
        let letters: Vec<char> = run.chars().collect();
        for (at, letter) in letters.iter().enumerate() {
            let precedes_lower = letters.get(at + 1).is_some_and(|next| next.is_lowercase());
            if at == 0
                || letter.is_uppercase() && (precedes_lower || letters[at - 1].is_lowercase())
            {
                words.push(String::new());
            }
            words.last_mut().expect("a run starts a word").extend(letter.to_lowercase());
        }
    }
    words
}

/// The names that one scope has given out.
#[derive(Default)]
pub struct Scope(HashSet<String>);

impl Scope {
    pub fn field(&mut self, label: &str) -> String {
        let name = match words(label).join("_") {
            name if name.is_empty() => "column".to_owned(),
            name if is_among(KEYWORDS, &name) => name + "_",
            name if !is_identifier(&name) => format!("column_{name}"),
            name => name,
        };
        self.claim(&name, if name.ends_with('_') { "" } else { "_" })
    }

    /// The struct that the field `label` of `parent` holds.
    pub fn nested_struct(&mut self, parent: &str, label: &str) -> String {
        let mut name = parent.to_owned();
        for word in words(label) {
            let mut letters = word.chars();
            name.extend(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters));
        }
        if name == parent || checked(&name).is_err() {
            name += "Fields";
        }
        self.claim(&name, "")
    }

    fn claim(&mut self, name: &str, joint: &str) -> String {
        let numbered = (2..).map(|number| format!("{name}{joint}{number}"));
        let mut candidates = std::iter::once(name.to_owned()).chain(numbered);
        candidates.find(|name| self.0.insert(name.clone())).expect("the numbers never end")
    }
}
