use fastrand::Rng;
use fuseline::prelude::*;
use parquet::basic::Encoding;

use super::files::{self, Row};

/// Without checksums, a changed byte can give a sound file of other values. Then the `parquet`
/// crate says what they are.
#[test]
fn a_damaged_page_is_an_error_that_names_its_column_or_else_reads_as_the_crate_reads_it() {
    let folder = tempfile::tempdir().unwrap();
    let [path, copy] = ["damaged.parquet", "copy"].map(|name| folder.path().join(name));
    let (mut refused, mut compared) = (0, 0);
    for seed in files::seeds(9) {
        let mut rng = Rng::with_seed(seed);
        files::write_rows(&path, &files::rows(&mut rng, 300), files::layout(&mut rng, seed));
        let (sound, footer) = (std::fs::read(&path).unwrap(), files::footer(&path));
        for chunk in footer.row_group(0).columns().iter().cycle().take(30) {
            let (start, len) = chunk.byte_range();
            let mut bytes = sound.clone();
            for _ in 0..rng.usize(1..3) {
                // Headers and lengths are at the front.
                let reach = if rng.bool() { len } else { len.min(40) };
                let byte = &mut bytes[(start + rng.u64(0..reach)) as usize];
                *byte = [*byte ^ 1 << rng.u8(0..8), rng.u8(..), 0xFF][rng.usize(0..3)];
            }
            std::fs::write(&path, bytes).unwrap();
            let name = chunk.column_descr().name();
            match read::parquet(&path).load::<Row>().unwrap().collect() {
                Err(error) => {
                    let place = (error.file(), error.column());
                    assert_eq!(place, (Some(path.as_path()), Some(name)), "seed {seed}: {error}");
                    refused += 1;
                }
                Ok(rows) => {
                    assert_eq!(rows.len(), 300, "seed {seed}, {name}");
                    files::copy_listing_encodings(&path, &copy, &[Encoding::BYTE_STREAM_SPLIT]);
                    // The crate also refuses damage to what no row uses, such as statistics.
                    if let Ok(expected) = read::parquet(&copy).load::<Row>().unwrap().collect() {
                        let same =
                            |(a, b): (&Row, &Row)| a == b || format!("{a:?}") == format!("{b:?}");
                        assert!(rows.iter().zip(&expected).all(same), "seed {seed}, {name}");
                        compared += 1;
                    }
                }
            }
        }
    }
    assert!(refused > 50 && compared > 20, "{refused} refused, {compared} compared");
}

#[test]
fn a_column_that_is_not_where_the_footer_says_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let [sound, path] = ["sound", "damaged.parquet"].map(|name| folder.path().join(name));
    let mut rng = Rng::with_seed(0);
    files::write_rows(&sound, &files::rows(&mut rng, 300), files::layout(&mut rng, 0));
    for (offset, size) in [(-5, 100), (4, -1), (i64::MAX, 1 << 62), (4, 1 << 40), (4, 0), (5, 9)] {
        files::copy_with_chunks(&sound, &path, |chunk| {
            let moved = chunk.clone().into_builder().set_dictionary_page_offset(None);
            let moved = moved.set_data_page_offset(offset).set_total_compressed_size(size);
            if chunk.column_descr().name() == "real" {
                moved.build().unwrap()
            } else {
                chunk.clone()
            }
        });
        let error = read::parquet(&path).load::<Row>().unwrap().collect().unwrap_err();
        assert_eq!((error.file(), error.column()), (Some(path.as_path()), Some("real")), "{error}");
    }
}
