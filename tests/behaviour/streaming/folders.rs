//! Which files a stream reads, when, and what becomes of them.

use std::io::Write;

use super::*;

fn prices(table: &fuseline::streaming::MemoryTable<Sale>) -> Vec<i64> {
    table.rows().collect().unwrap().iter().map(|sale| sale.prix).collect()
}

fn one(prix: i64) -> [Sale; 1] {
    [sale(0, "Fes", prix)]
}

#[test]
fn hidden_temporary_and_empty_files_wait_until_they_are_neither() {
    let folders = Folders::new();
    let waiting = [
        ".a.csv",
        "_b.csv",
        "c.csv.tmp",
        "d.csv.PART",
        "e.csv~",
        "_temporary/f.csv",
        "g.csv._COPYING_",
    ];
    waiting.iter().for_each(|name| folders.add(name, &one(9)));
    folders.put("empty.csv", "");
    folders.add("day=1/deep/z.csv", &one(1));
    let (query, table) = folders.sales().write().memory().unwrap();
    query.catch_up().unwrap();
    assert_eq!(prices(&table), [1]);
    fs::rename(folders.input.join("c.csv.tmp"), folders.input.join("c.csv")).unwrap();
    folders.add("empty.csv", &one(2));
    query.catch_up().unwrap();
    assert_eq!(prices(&table), [1, 9, 2]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_is_open_for_writing_is_not_read_however_long_it_is_quiet() {
    let folders = Folders::new();
    let sales = read::csv(&folders.input).stream_with(Watch::new().settle_time(Duration::ZERO));
    let (query, table) = sales.unwrap().write().memory().unwrap();
    let mut file = File::create(folders.input.join("slow.csv")).unwrap();
    file.write_all(b"at,ville,prix\n2024-05-01 09:00:00,Fes,12").unwrap();
    query.catch_up().unwrap();
    assert_eq!(prices(&table), [0; 0]);
    file.write_all(b"34\n").unwrap();
    drop(file);
    wait_for_writers();
    query.catch_up().unwrap();
    assert_eq!(prices(&table), [1234]);
}

#[test]
fn a_file_must_settle_and_one_from_the_future_does() {
    let folders = Folders::new();
    let settling =
        |time| read::csv(&folders.input).stream_with::<Sale>(Watch::new().settle_time(time));
    fs::write(folders.input.join("young.csv"), csv_of(&one(1))).unwrap();
    folders.add("old.csv", &one(2));
    let (query, table) = settling(60 * MINUTE).unwrap().write().memory().unwrap();
    while query.progress().is_none() {
        assert!(!query.wait_timeout(Duration::from_millis(5)).unwrap());
    }
    query.stop().unwrap();
    assert_eq!(prices(&table), [2]);

    let young = File::options().append(true).open(folders.input.join("young.csv")).unwrap();
    young.set_modified(SystemTime::now() + 60 * MINUTE).unwrap();
    drop(young);
    wait_for_writers();
    for trigger in [Trigger::AvailableNow, Trigger::Interval(Duration::ZERO)] {
        let writer = settling(Duration::from_millis(50)).unwrap().write().trigger(trigger);
        let (query, table) = writer.memory().unwrap();
        query.catch_up().unwrap();
        assert_eq!(prices(&table), [2, 1]);
    }
}

#[test]
fn a_bad_file_stops_the_query_and_a_restart_loses_nothing() {
    for is_mended in [true, false] {
        let folders = Folders::new();
        folders.add("a.csv", &one(1));
        folders.update_totals().unwrap();
        folders.add("b.csv", &one(2));
        folders.put(
            "c.csv",
            "at,ville,prix\n2024-05-01 09:00:00,Fes,4\n2024-05-01 09:00:00,Fes,cher\n",
        );
        folders.add("d.csv", &one(8));
        let all_at_once = totals(&read::csv(&folders.input).stream().unwrap());
        let run = || folders.once(all_at_once.write().complete()).csv(&folders.output);
        for _ in 0..2 {
            assert_says(&failure(run()), &["c.csv", "line 3", "`prix`", "cher"]);
            assert_eq!(folders.written::<Total>()[0].total, 1);
        }
        match is_mended {
            true => folders.add("c.csv", &one(4)),
            false => fs::remove_file(folders.input.join("c.csv")).unwrap(),
        }
        run().unwrap().wait().unwrap();
        assert_eq!(folders.written::<Total>()[0].total, if is_mended { 15 } else { 11 });
    }
}

#[test]
fn a_file_without_the_columns_is_named() {
    let folders = Folders::new();
    folders.add("a.csv", &one(1));
    for bad in [&b"name,age\nAli,3\n"[..], b"PAR1\x15\0\0\xff\xfe"] {
        folders.put("b.csv", bad);
        let error = folders.update_totals().unwrap_err();
        assert_eq!(error.file(), Some(&*folders.input.join("b.csv")), "{error}");
    }
}

#[test]
fn a_file_that_changes_after_it_was_read_is_an_error_but_a_copy_is_not() {
    let folders = Folders::new();
    folders.add("a.csv", &one(1));
    folders.update_totals().unwrap();
    for changed in [&[one(1), one(2)].concat()[..], &one(7)] {
        folders.add("a.csv", changed);
        assert_says(&folders.update_totals().unwrap_err(), &["a.csv", "has changed since"]);
    }
    fs::write(folders.input.join("a.csv"), csv_of(&one(1))).unwrap();
    assert_eq!(folders.update_totals().unwrap()[0].total, 1);
}

#[test]
fn a_file_that_changes_while_it_is_read_is_not_committed() {
    let folders = Folders::new();
    folders.add("a.csv", &one(1));
    let (sales, path) = (folders.sales(), folders.input.join("a.csv"));
    let grow = move || fs::write(&path, csv_of(&[one(1), one(2)].concat())).is_ok();
    let meddling = pipeline!(sales.filter(grow() && _.prix > 0));
    let error = failure(folders.once(meddling.write()).csv(&folders.output));
    assert_says(&error, &["a.csv", "changed while it was being read"]);
    folders.add("a.csv", &[one(1), one(2)].concat());
    folders.once(sales.write()).csv(&folders.output).unwrap().wait().unwrap();
    assert_eq!(folders.written::<Sale>(), [one(1), one(2)].concat());
}

#[test]
fn a_name_that_has_gone_can_come_again_but_the_same_file_counts_once() {
    let folders = Folders::new();
    folders.add("a.csv", &one(1));
    let (query, table) = folders.sales().write().checkpoint(&folders.checkpoint).memory().unwrap();
    for (again, expected) in [(1, vec![1]), (2, vec![1, 2])] {
        query.catch_up().unwrap();
        fs::remove_file(folders.input.join("a.csv")).unwrap();
        query.catch_up().unwrap();
        folders.add("a.csv", &one(again));
        query.catch_up().unwrap();
        assert_eq!(prices(&table), expected);
    }
}

#[test]
fn files_can_be_deleted_or_archived_and_their_names_used_again() {
    let folders = Folders::new();
    let archive = folders.input.join("_done");
    let watches = [
        Watch::new().archive_to(&archive),
        Watch::new().archive_to(&archive),
        Watch::new().delete_when_read(),
    ];
    for (watch, orders) in watches.into_iter().zip(1..) {
        fs::write(folders.input.join("a.csv"), csv_of(&one(1))).unwrap();
        wait_for_writers();
        let sales =
            read::csv(&folders.input).stream_with(watch.settle_time(Duration::ZERO)).unwrap();
        let writer = || totals(&sales).write().complete();
        assert_says(&failure(writer().csv(&folders.output)), &["needs a checkpoint"]);
        folders.once(writer()).csv(&folders.output).unwrap().wait().unwrap();
        assert_eq!(folders.written::<Total>()[0].orders, orders);
    }
    assert_eq!(names(&folders.input), ["_done/1-a.csv", "_done/a.csv"]);
}

#[test]
fn a_pattern_picks_files_and_folder_names_give_columns() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Line {
        prix: i64,
        shop: String,
    }

    let folders = Folders::new();
    let lines = read::csv(folders.input.join("shop=*/*.{csv,tsv}")).stream::<Line>().unwrap();
    let (query, table) = lines.write().memory().unwrap();
    query.catch_up().unwrap();
    for name in ["shop=C#/a.csv", "shop=C#/b.json", "other/c.csv", "d.csv"] {
        folders.add(name, &one(1));
    }
    query.catch_up().unwrap();
    assert_eq!(table.rows().collect().unwrap(), [Line { prix: 1, shop: "C#".into() }]);
}

#[test]
fn a_place_that_cannot_work_is_refused() {
    let folders = Folders::new();
    folders.add("a.csv", &one(1));
    let stream = |path: PathBuf, watch| read::csv(path).stream_with::<Sale>(watch).unwrap_err();
    assert_says(&stream(folders.root.join("nowhere"), Watch::new()), &["nowhere"]);
    assert_says(&stream(folders.input.join("a.csv"), Watch::new()), &["a.csv", "watches a folder"]);
    assert_says(&stream(folders.input.clone(), Watch::new().max_files_per_batch(0)), &["zero"]);
    let inside = folders.input.join("inside");
    assert_says(&stream(folders.input.clone(), Watch::new().archive_to(&inside)), &["would read"]);
    let writer = || folders.sales().write();
    assert_says(&failure(writer().csv(&inside)), &["would read what it writes"]);
    assert_says(
        &failure(writer().checkpoint(&folders.input).console(1)),
        &["would read what it writes"],
    );
    assert_says(
        &failure(writer().checkpoint(&folders.output).csv(&folders.output)),
        &["of their own"],
    );
    assert_eq!(names(&folders.root), ["in/a.csv"]);

    let query = writer().csv(&folders.output).unwrap();
    query.catch_up().unwrap();
    fs::rename(&folders.input, folders.root.join("moved")).unwrap();
    assert_eq!(query.wait().unwrap_err().file(), Some(&*folders.input));
}
