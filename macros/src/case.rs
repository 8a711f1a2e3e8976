//! The conventions of `rename_all`, under the names that serde gives them.

use syn::{Error, LitStr, Result};

#[derive(Clone, Copy, Default)]
pub enum Case {
    #[default]
    Unchanged,
    Lower,
    Upper,
    Pascal,
    Camel,
    Snake,
    ScreamingSnake,
    Kebab,
    ScreamingKebab,
}

const CASES: [(&str, Case); 8] = [
    ("lowercase", Case::Lower),
    ("UPPERCASE", Case::Upper),
    ("PascalCase", Case::Pascal),
    ("camelCase", Case::Camel),
    ("snake_case", Case::Snake),
    ("SCREAMING_SNAKE_CASE", Case::ScreamingSnake),
    ("kebab-case", Case::Kebab),
    ("SCREAMING-KEBAB-CASE", Case::ScreamingKebab),
];

impl Case {
    pub fn parse(literal: &LitStr) -> Result<Case> {
        let known = CASES.iter().find(|(name, _)| *name == literal.value());
        known.map(|&(_, case)| case).ok_or_else(|| {
            let names = CASES.map(|(name, _)| format!("\"{name}\"")).join(", ");
            Error::new(literal.span(), format!("`rename_all` takes one of {names}"))
        })
    }

    /// Renames a variant, whose own name is in Pascal case.
    pub fn apply_to_variant(self, variant: &str) -> String {
        let mut snake = String::new();
        for (at, letter) in variant.char_indices() {
            if at > 0 && letter.is_uppercase() {
                snake.push('_');
            }
            snake.extend(letter.to_lowercase());
        }
        match self {
            Case::Unchanged | Case::Pascal => variant.to_owned(),
            Case::Lower | Case::Upper => self.apply(variant),
            _ => self.apply(&snake),
        }
    }

    /// Renames a field, whose own name is in snake case.
    pub fn apply(self, field: &str) -> String {
        let capitalized = |word: &str| -> String {
            let mut letters = word.chars();
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
        };
        let mut words = field.split('_').filter(|word| !word.is_empty());
        match self {
            Case::Unchanged | Case::Snake => field.to_owned(),
            Case::Lower => field.to_lowercase(),
            Case::Upper | Case::ScreamingSnake => field.to_uppercase(),
            Case::Pascal => words.map(capitalized).collect(),
            Case::Camel => {
                words.next().map(str::to_owned).into_iter().chain(words.map(capitalized)).collect()
            }
            Case::Kebab => field.replace('_', "-"),
            Case::ScreamingKebab => field.to_uppercase().replace('_', "-"),
        }
    }
}
