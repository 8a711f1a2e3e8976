//! Pure code runs once for each distinct input, and any other code on every row.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fuseline::Job;
use fuseline::prelude::*;

use super::{in_every_form, skewed};

#[derive(Encoder, Clone)]
struct Link {
    url: String,
    title: Option<String>,
    width: i16,
    ratio: f64,
}

fn links() -> Vec<Link> {
    let rng = &mut fastrand::Rng::with_seed(5);
    let link = |_| {
        let (page, title) = (rng.u32(0..20_000), skewed(300, rng));
        Link {
            url: format!("https://Host{}.example/Ünï/{page}", page % 37),
            title: (title != 3).then(|| "Титул ".repeat(title as usize % 4) + &title.to_string()),
            width: rng.i16(-3..3),
            ratio: [0.0, -0.0, 1.5][rng.usize(0..3)],
        }
    };
    (0..70_000).map(link).collect()
}

#[test]
fn values_made_of_text_are_those_of_each_row() {
    let rows = links();
    let kept =
        rows.iter().filter(|link| link.url.to_lowercase().contains("host1") && link.width != 0);
    let made = |link: &Link| {
        let host = link.url.split('/').nth(2).unwrap_or("").to_owned();
        let title = link.title.as_ref().map(|title| title.to_uppercase());
        let label = format!("{:>3}x{}", link.width, link.width.to_string().len());
        (host, link.url.to_lowercase(), link.url.chars().count() as i64, title, label)
    };
    let expected: Vec<_> = kept.map(made).collect();
    in_every_form(&rows, 30_000, |links| {
        let made =
            pipeline!(links.filter(_.url.to_lowercase().contains("host1") && _.width != 0).select(
                host = _.url.split('/').nth(2).unwrap_or(""),
                lower = _.url.to_lowercase(),
                letters = _.url.chars().count() as i64,
                title = _.title?.to_uppercase(),
                label = format!("{:>3}x{}", _.width, _.width.to_string().len()),
            ));
        // Under a small limit the outputs fill up before a batch has ended.
        for limit in [usize::MAX, 8 << 20] {
            let found = Job::new().memory_limit(limit).run(|| made.collect().unwrap()).into_iter();
            let found = found.map(|row| (row.host, row.lower, row.letters, row.title, row.label));
            assert!(found.eq(expected.clone()));
        }
    });
}

#[test]
fn a_null_passes_no_condition_but_its_own() {
    let rows = links();
    let long = rows
        .iter()
        .filter(|link| link.title.as_ref().is_some_and(|it| !it.is_empty() && it.len() > 9));
    let missing = rows.iter().filter(|link| link.title.as_deref().unwrap_or("none") == "none");
    let expected = [long.count(), missing.count()];
    in_every_form(&rows, 30_000, |links| {
        let long = pipeline!(links.filter(!_.title?.is_empty() && _.title?.len() > 9));
        let missing = pipeline!(links.filter(_.title.unwrap_or("none") == "none"));
        assert_eq!([long.count().unwrap(), missing.count().unwrap()], expected);
    });
}

#[test]
fn the_extremes_of_text_are_found_in_a_dictionary_of_any_size() {
    let mut rows = links();
    rows.iter_mut().zip(0..).for_each(|(link, at)| link.url += ["", "?a"][at % 2]);
    let rows = [&rows[..], &rows[..]].concat();
    let of = |rows: &mut dyn Iterator<Item = &Link>| {
        let rows = Vec::from_iter(rows);
        let (urls, titles) = (rows.iter().map(|it| &it.url), rows.iter().flat_map(|it| &it.title));
        (urls.min().cloned(), titles.max().cloned(), rows.iter().map(|it| it.width).max())
    };
    in_every_form(&rows, 90_000, |links| {
        let all = pipeline!(links.agg(a = min(_.url), b = max(_.title), c = max(_.width)));
        let all = pipeline!(all.map((_.a, _.b, _.c)));
        assert_eq!(all.collect().unwrap(), [of(&mut rows.iter())]);
        let each = pipeline!(links.group_by(_.width).agg(a = min(_.url), b = max(_.title)));
        for row in each.collect().unwrap() {
            let expected = of(&mut rows.iter().filter(|link| link.width == row.width));
            assert_eq!((Some(row.a), row.b, Some(row.width)), expected);
        }
    });
}

#[test]
fn the_two_zeros_are_not_one_input() {
    let rows = links();
    let links = Dataset::from(rows.clone());
    let shown = pipeline!(links.select(text = format!("{}", _.ratio))).collect().unwrap();
    assert!(
        shown.into_iter().map(|row| row.text).eq(rows.iter().map(|link| link.ratio.to_string()))
    );
}

#[test]
fn a_users_own_code_sees_every_row() {
    struct Counted(Arc<AtomicUsize>);
    impl Counted {
        fn note<'a>(&self, text: &'a str) -> &'a str {
            self.0.fetch_add(1, Relaxed);
            text
        }
    }
    impl std::fmt::Display for Counted {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str(self.note("!"))
        }
    }
    let (links, calls) = (Dataset::from(links()).cache(), Arc::<AtomicUsize>::default());
    let [in_filter, in_template] = [(); 2].map(|()| Counted(calls.clone()));
    let marked = pipeline!(
        links
            .filter(in_filter.note(_.url).contains("://"))
            .select(url = format!("{}{in_template}", _.url))
    );
    assert_eq!(marked.collect().unwrap().len(), 70_000);
    assert_eq!(calls.load(Relaxed), 2 * 70_000);
}
