//! A large sort deals its rows into ranges, and then those that tie again.

use fuseline::prelude::*;

use super::skewed;

#[test]
fn ties_keep_their_order_however_the_keys_are_spread() {
    let rng = &mut fastrand::Rng::with_seed(31);
    for common_start in ["", "https://example.com/a/long/start/"] {
        let row = |at: i32| {
            let kind = if rng.u8(0..3) == 0 { rng.i64(..) } else { i64::MAX };
            (kind, format!("{common_start}{}", skewed(50_000, rng)), at)
        };
        let mut rows: Vec<(i64, String, i32)> = (0..150_000).map(row).collect();
        let unsorted = Dataset::from(rows.clone());
        let mut by_text = rows.clone();
        by_text.sort_by(|a, b| b.1.cmp(&a.1));
        assert!(pipeline!(unsorted.sort_by(desc(_.1))).collect().unwrap() == by_text);
        rows.sort();
        assert!(pipeline!(unsorted.sort_by(_.0, _.1)).collect().unwrap() == rows);
    }
}
