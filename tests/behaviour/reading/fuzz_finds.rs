//! What the targets in `fuzz/` have found.

use fuseline::prelude::*;

use super::{Scratch, assert_mentions};

#[test]
fn a_first_row_whose_quote_is_never_closed_is_no_empty_file() {
    let scratch = Scratch::new();
    for line_end in ["\n", "\r\n", "\r"] {
        let reader = read::csv(scratch.file("a.csv", format!("1,\"open{line_end}")));
        let counted = reader.header(false).frame().and_then(|frame| frame.count());
        assert_mentions(&counted.unwrap_err(), &["line 1", "never closed"]);
    }
}
