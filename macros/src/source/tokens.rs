//! Splits a file into nested tokens that know their lines.
//!
//! The compiler's own lexer gives a macro no lines for text, and ends the build at text that is not
//! Rust, as that around a documentation test is not. This one takes anything.

pub struct Token<'a> {
    /// A word, `::`, `->`, `=>`, one other sign, or a group's opening bracket. A literal in quotes is `"`.
    pub text: &'a str,
    pub line: usize,
    /// What is inside a group.
    pub inner: Vec<Token<'a>>,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(is_in_word)
    }
}

/// The text of the token at `at`, or none if that is out of range.
pub fn text_at<'a>(tokens: &[Token<'a>], at: usize) -> &'a str {
    tokens.get(at).map_or("", |token| token.text)
}

/// The text of the token that is this many `before` the one at `at`.
pub fn text_before<'a>(tokens: &[Token<'a>], at: usize, before: usize) -> &'a str {
    text_at(tokens, at.wrapping_sub(before))
}

/// Whether `test` holds for any place in `tokens`, at any depth.
pub fn any_place(tokens: &[Token<'_>], test: &dyn Fn(&[Token<'_>], usize) -> bool) -> bool {
    (0..tokens.len()).any(|at| test(tokens, at) || any_place(&tokens[at].inner, test))
}

pub fn tokenize(source: &str) -> Vec<Token<'_>> {
    // The tokens so far of each group that is still open.
    let (mut outer, mut tokens) = (Vec::<Vec<Token<'_>>>::new(), Vec::new());
    let (mut rest, mut line) = (source, 1);
    while !rest.is_empty() {
        let (text, len) = next(rest);
        match text {
            "" => {}
            ")" | "]" | "}" => close(&mut outer, &mut tokens),
            _ => tokens.push(Token { text, line, inner: Vec::new() }),
        }
        if matches!(text, "(" | "[" | "{") {
            outer.push(std::mem::take(&mut tokens));
        }
        line += rest[..len].matches('\n').count();
        rest = &rest[len..];
    }
    while !outer.is_empty() {
        close(&mut outer, &mut tokens);
    }
    tokens
}

fn close<'a>(outer: &mut Vec<Vec<Token<'a>>>, tokens: &mut Vec<Token<'a>>) {
    if let Some(around) = outer.pop() {
        let inner = std::mem::replace(tokens, around);
        tokens.last_mut().expect("a group starts with its bracket").inner = inner;
    }
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The first token's text, which is empty for a space or a comment, and how many bytes it takes.
fn next(source: &str) -> (&str, usize) {
    let until = |found: Option<usize>| found.unwrap_or(source.len());
    let mut letters = source.chars();
    match (letters.next().unwrap_or_default(), letters.next(), letters.next()) {
        (space, ..) if space.is_whitespace() => ("", source.len() - source.trim_start().len()),
        ('/', Some('/'), _) => ("", until(source.find('\n'))),
        ('/', Some('*'), _) => ("", until(comment_end(source))),
        ('"', ..) | ('\'', Some('\\'), _) | ('\'', _, Some('\'')) => {
            ("\"", until(quote_end(source)))
        }
        (':', Some(':'), _) | ('-' | '=', Some('>'), _) => (&source[..2], 2),
        (letter, ..) if is_in_word(letter) => {
            let (word, after) = source.split_at(until(source.find(|letter| !is_in_word(letter))));
            let quoted = after.trim_start_matches('#');
            if !matches!(word, "r" | "br" | "cr") || !quoted.starts_with('"') {
                return (word, word.len());
            }
            let end = format!("\"{}", &after[..after.len() - quoted.len()]);
            let start = source.len() - quoted.len() + 1;
            ("\"", until(source[start..].find(&end).map(|at| start + at + end.len())))
        }
        (sign, ..) => (&source[..sign.len_utf8()], sign.len_utf8()),
    }
}

fn quote_end(source: &str) -> Option<usize> {
    let (bytes, mut at) = (source.as_bytes(), 1);
    while *bytes.get(at)? != bytes[0] {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    Some(at + 1)
}

/// Comments nest.
fn comment_end(source: &str) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        (depth, at) = match source.as_bytes().get(at..at + 2)? {
            b"/*" => (depth + 1, at + 2),
            b"*/" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}
