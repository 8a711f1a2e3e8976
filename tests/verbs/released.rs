//! Programs that were written before some names and conversions were ours, and mean what they did.

use std::cmp::max_by;

use fuseline::Result;
use fuseline::prelude::*;

#[test]
fn the_argument_of_a_sources_union_is_any_expression() -> Result<()> {
    let (rows, others) = (Dataset::range(0..2), [(Dataset::range(5..6), ())]);
    let other = others.first();
    assert_eq!(
        pipeline!(rows.union(other.map(|it| &it.0).unwrap()).filter(_.value > 0)).count()?,
        2
    );
    assert_eq!(
        pipeline!(rows.union(&FromIterator::from_iter(7..9)).filter(_.value > 0)).count()?,
        3
    );
    Ok(())
}

#[test]
fn functions_and_methods_of_other_forms_are_the_users() -> Result<()> {
    struct Spread(i64);

    impl Spread {
        fn date(&self) -> &Spread {
            self
        }

        fn format(&self, style: &str) -> String {
            format!("{style} {}", self.0)
        }
    }

    let rows = Dataset::from(vec![(1.0, 3.0), (1.0, 0.5)]);
    let shares =
        pipeline!(rows.window(share = max_by(_.0, _.1, f64::total_cmp) / sum(_.0)).map(_.share));
    assert_eq!(shares.collect()?, [1.5, 0.5]);
    let texts = pipeline!(Dataset::range(4..5).map(Spread(_.value).date().format("long")));
    assert_eq!(texts.collect()?, ["long 4"]);
    Ok(())
}

#[test]
fn a_mutable_static_is_compared_without_being_borrowed() -> Result<()> {
    static mut LEAST: i64 = 2;

    // SAFETY: nothing writes to it.
    assert_eq!(pipeline!(Dataset::range(0..5).filter(unsafe { _.value > LEAST })).count()?, 2);
    Ok(())
}

mod taxis {
    #[derive(fuseline::Encoder)]
    pub struct Zone {
        pub id: i64,
    }
}

// Beside the prelude's glob, so a name that both had would be ambiguous.
use taxis::*;

#[test]
fn a_zone_imported_by_a_glob_is_the_users() -> Result<()> {
    let zones = Dataset::from(vec![Zone { id: 4 }, Zone { id: 7 }]);
    assert_eq!(pipeline!(zones.filter(_.id > 5).map(_.id)).collect()?, [7]);
    Ok(())
}
