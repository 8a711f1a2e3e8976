//! The ten most frequent words of a text, or of a folder of texts.
//!
//! ```text
//! cargo run --release --example word_count [PATH]
//! ```

use std::path::PathBuf;

use fuseline::prelude::*;

const BUNDLED_TEXT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../LICENSE-APACHE");

fn main() -> fuseline::Result<()> {
    let path = std::env::args_os().nth(1).map_or(BUNDLED_TEXT.into(), PathBuf::from);
    let lines = read::text(path).load::<String>()?;
    // Inside `pipeline!` a line is a `&str`, so splitting it allocates nothing.
    let ones = pipeline!(lines.flat_map(_.split_whitespace()).map((_, 1_i64)));
    let counts = ones.reduce_by_key(|a, b| a + b);
    for (word, count) in counts.sort_by(|(word, count)| (-count, word.clone())).take(10)? {
        println!("{count} {word}");
    }
    Ok(())
}
