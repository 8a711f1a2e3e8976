//! `string_agg`: text joined in the input's order.

use std::fmt::Display;
use std::sync::Arc;

use super::Aggregate;
use crate::Result;

#[derive(Clone)]
pub struct StringAgg {
    separator: Arc<str>,
}

impl StringAgg {
    pub fn new(separator: impl Display) -> StringAgg {
        StringAgg { separator: separator.to_string().into() }
    }
}

impl Aggregate<String> for StringAgg {
    /// The text so far, if there is any. It is in a list because the memory limit takes a list to
    /// grow with its rows, and a string not to.
    type State = Vec<String>;
    type Output = String;

    fn init(&self) -> Vec<String> {
        Vec::new()
    }

    #[inline]
    fn update(&self, joined: &mut Vec<String>, text: &str) {
        match joined.first_mut() {
            Some(joined) => joined.extend([&*self.separator, text]),
            None => *joined = vec![text.to_owned()],
        }
    }

    fn merge(&self, joined: &mut Vec<String>, later: Vec<String>) {
        later.iter().for_each(|text| self.update(joined, text));
    }

    fn finish(&self, mut joined: Vec<String>) -> Result<String> {
        Ok(joined.pop().unwrap_or_default())
    }
}
