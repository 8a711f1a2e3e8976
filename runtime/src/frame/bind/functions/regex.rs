//! Functions of regular expressions, which find and replace as Java's do.

use regex_lite::{Captures, Regex};

use super::rows::Kind::{self, Flag, Int, Text, Texts};
use super::rows::{Arguments, Cell, Outcome, count, text, whole};
use super::{Function, rows};
use crate::{Error, Result};

const REGEX: Kind = Kind::Pattern(|pattern| compile(pattern).map(drop));

pub(super) const FUNCTIONS: &[Function] = &[
    rows("rlike regexp regexp_like", &[Text, REGEX], Flag, |x| {
        whole(x.compiled(x.text(1), compile)?.is_match(x.text(0)))
    }),
    rows("regexp_count", &[Text, REGEX], Int, |x| {
        count(matches(&*x.compiled(x.text(1), compile)?, x.text(0)).count())
    }),
    rows("regexp_substr", &[Text, REGEX], Text, |x| {
        let found = x.compiled(x.text(1), compile)?.find(x.text(0));
        found.filter(|found| !found.is_empty()).map_or(Ok(Cell::Null), |found| text(found.as_str()))
    })
    .nullable(),
    rows("regexp_extract", &[Text, REGEX, Int], Text, |x| {
        text(groups(x, 1)?.pop().unwrap_or_default())
    })
    .optional(1)
    .fallible(),
    rows("regexp_extract_all", &[Text, REGEX, Int], Texts, |x| {
        groups(x, usize::MAX).map(Cell::Texts)
    })
    .optional(1)
    .fallible(),
    rows("regexp_replace", &[Text, REGEX, Text], Text, replace).fallible(),
    rows("split", &[Text, REGEX, Int], Texts, split).optional(1),
];

fn compile(pattern: &str) -> Result<Regex> {
    let invalid = |why: &dyn std::fmt::Display| {
        let message = format!("not a regular expression that a frame takes: {why}");
        Error::invalid_argument(message).with_value(pattern)
    };
    Regex::new(&from_java(pattern).map_err(|why| invalid(&why))?).map_err(|why| invalid(&why))
}

/// Rewrites or refuses what the crate would take with another meaning than Java's.
fn from_java(pattern: &str) -> Result<String, &'static str> {
    let (mut rest, mut result) = (pattern.chars(), String::new());
    let (mut is_in_class, mut follows_quantifier, mut is_dot_plain) = (false, false, true);
    while let Some(letter) = rest.next() {
        if let ('(', false, Some(group)) = (letter, is_in_class, rest.as_str().strip_prefix('?')) {
            for flag in group.chars().take_while(char::is_ascii_alphabetic) {
                if "uUR".contains(flag) {
                    return Err("the flags are `i`, `m`, `s` and `x`");
                }
                is_dot_plain &= flag != 's';
            }
        }
        match letter {
            '\\' => match rest.next() {
                Some('Q') => {
                    let (quoted, after) =
                        rest.as_str().split_once(r"\E").unwrap_or((rest.as_str(), ""));
                    result += &regex_lite::escape(quoted);
                    rest = after.chars();
                }
                Some(bracket @ ('<' | '>')) => result.push(bracket),
                Some('x') if rest.as_str().starts_with('{') => {
                    let (code, after) = rest.as_str().split_once('}').ok_or("`\\x{` has no end")?;
                    result += &format!("\\x{code}}}");
                    rest = after.chars();
                }
                escaped => result.extend(['\\'].into_iter().chain(escaped)),
            },
            '+' if follows_quantifier => return Err("possessive quantifiers are not supported"),
            '[' if is_in_class => return Err("a class cannot have another in it"),
            '.' if is_dot_plain && !is_in_class => result += r"[^\n\r\x{85}\x{2028}\x{2029}]",
            _ => {
                // A `]` that opens a class is one of its characters.
                let opens = is_in_class && (result.ends_with('[') || result.ends_with("[^"));
                let is_first = opens && !result.ends_with("\\[") && !result.ends_with("\\[^");
                is_in_class = letter == '[' || (is_in_class && (letter != ']' || is_first));
                result.push(letter);
            }
        }
        follows_quantifier = !is_in_class && matches!(letter, '*' | '+' | '?' | '}');
    }
    Ok(result)
}

/// Unlike the crate's own iterator, this has an empty match right after another match.
fn matches<'a>(regex: &Regex, text: &'a str) -> impl Iterator<Item = (usize, usize, Captures<'a>)> {
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let groups = regex.captures_at(text, next?)?;
        let all = groups.get(0)?;
        next = match all.is_empty() {
            true => text[all.end()..].chars().next().map(|letter| all.end() + letter.len_utf8()),
            false => Some(all.end()),
        };
        Some((all.start(), all.end(), groups))
    })
}

/// A group that took no part in the match is empty.
fn group<'a>(groups: &Captures<'a>, number: i64) -> Result<&'a str> {
    match usize::try_from(number) {
        Ok(at) if at < groups.len() => Ok(groups.get(at).map_or("", |group| group.as_str())),
        _ => {
            let message = format!("the pattern's groups are 0 to {}", groups.len() - 1);
            Err(Error::invalid_argument(message).with_value(number.to_string()))
        }
    }
}

/// One group of each of the first matches.
fn groups<'a>(x: &Arguments<'a>, most: usize) -> Result<Vec<&'a str>> {
    let regex = x.compiled(x.text(1), compile)?;
    let found = matches(&regex, x.text(0)).take(most);
    found.map(|(.., groups)| group(&groups, x.int_or(2, 1).into())).collect()
}

fn replace<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let (all, regex) = (x.text(0), x.compiled(x.text(1), compile)?);
    let (mut result, mut copied) = (String::new(), 0);
    for (start, end, groups) in matches(&regex, all) {
        result += &all[copied..start];
        copied = end;
        expand(x.text(2), &regex, &groups, &mut result)?;
    }
    text(result + &all[copied..])
}

/// In a replacement, `$1` and `${name}` are groups, and a backslash escapes.
fn expand(template: &str, regex: &Regex, groups: &Captures, result: &mut String) -> Result<()> {
    let invalid = || {
        let message =
            r"in a replacement, `$` must start a group; write `\$` and `\\` for the signs";
        Error::invalid_argument(message).with_value(template)
    };
    let mut rest = template.chars();
    while let Some(letter) = rest.next() {
        let number = match (letter, rest.as_str().strip_prefix('{')) {
            ('$', Some(named)) => {
                let (name, after) = named.split_once('}').ok_or_else(invalid)?;
                rest = after.chars();
                regex.capture_names().position(|own| own == Some(name)).ok_or_else(invalid)?
            }
            ('$', None) => {
                let digit = |letter: Option<char>| Some(letter?.to_digit(10)? as usize);
                let mut number = digit(rest.next()).ok_or_else(invalid)?;
                // It has as many digits as still make a group's number.
                while let Some(next) = digit(rest.clone().next())
                    && number * 10 + next < groups.len()
                {
                    number = number * 10 + next;
                    rest.next();
                }
                number
            }
            _ => {
                result.push(if letter == '\\' { rest.next().ok_or_else(invalid)? } else { letter });
                continue;
            }
        };
        *result += group(groups, number as i64)?;
    }
    Ok(())
}

fn split<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let (all, pattern) = (x.text(0), x.text(1));
    let most = if x.int_or(2, 0) > 0 { x.int(2) as usize } else { usize::MAX };
    if !pattern.is_empty() && !pattern.contains(|letter| r"\.+*?()|[]{}^$".contains(letter)) {
        return Ok(Cell::Texts(all.splitn(most, pattern).collect()));
    }
    let (regex, mut parts, mut start) = (x.compiled(pattern, compile)?, Vec::new(), 0);
    for (end, next, _) in matches(&regex, all) {
        if parts.len() + 1 == most || (pattern.is_empty() && end == all.len()) {
            break;
        }
        // An empty match at the start makes no part.
        if next > 0 {
            parts.push(&all[start..end]);
            start = next;
        }
    }
    parts.push(&all[start..]);
    Ok(Cell::Texts(parts))
}
