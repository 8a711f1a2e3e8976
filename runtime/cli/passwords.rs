//! Keeps the passwords that are on the command line out of what is printed.
//!
//! The PostgreSQL connector hides its own. But a URL that is misspelled, or in the wrong place, is quoted
//! as a path or as an unexpected argument.

use std::ffi::OsString;

/// Each password with the text around it, which is replaced whole: a password such as `postgres` would
/// be given away if it were hidden wherever it appears.
pub struct Passwords(Vec<(String, &'static str)>);

impl Passwords {
    pub fn among(words: &[OsString]) -> Passwords {
        let mut found = Vec::new();
        for word in words.iter().map(|word| word.to_string_lossy()) {
            // One that was not escaped can have any of a URL's own marks in it.
            let user = word.split_once("://").and_then(|(_, rest)| rest.rsplit_once('@'));
            if let Some((_, password)) = user.and_then(|(user, _)| user.split_once(':')) {
                found.push((format!(":{password}@"), ":***@"));
            }
            // So can this, and so all that follows is hidden.
            if let Some(at) =
                word.find("password").filter(|&at| word[at + 8..].trim_start().starts_with('='))
            {
                found.push((word[at..].to_owned(), "password=***"));
            }
        }
        Passwords(found)
    }

    pub fn hidden(&self, text: &str) -> String {
        self.0.iter().fold(text.to_owned(), |text, (secret, mask)| {
            let quoted = format!("{secret:?}");
            text.replace(secret, mask).replace(&quoted[1..quoted.len() - 1], mask)
        })
    }
}
