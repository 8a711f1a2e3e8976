//! Files and `for_each_batch`.

use fuseline::Error;

use super::*;

fn two_files() -> (Folders, Vec<Sale>) {
    let (folders, all) = (Folders::new(), vec![sale(1, "Fes", 1), sale(2, "Rabat", 2)]);
    folders.add("a.csv", &all[..1]);
    folders.add("b.csv", &all[1..]);
    (folders, all)
}

#[test]
fn what_one_query_writes_in_any_format_another_can_stream() {
    let (folders, all) = two_files();
    macro_rules! through {
        ($($format:ident),*) => {$(
            let middle = folders.root.join(stringify!($format));
            let writer = folders.sales().write().trigger(Trigger::AvailableNow);
            writer.$format(&middle).unwrap().wait().unwrap();
            wait_for_writers();
            let again = read::$format(&middle).stream_with::<Sale>(Watch::new().settle_time(Duration::ZERO));
            let (query, table) = again.unwrap().write().trigger(Trigger::AvailableNow).memory().unwrap();
            query.wait().unwrap();
            assert_eq!(table.rows().collect().unwrap(), all, stringify!($format));
        )*};
    }
    through!(csv, json, parquet, avro, ipc);
    let lines = read::text(&folders.input).stream::<String>().unwrap();
    folders.once(lines.write()).text(&folders.output).unwrap().wait().unwrap();
    assert_eq!(read::text(&folders.output).load::<String>().unwrap().count().unwrap(), 4);
}

#[test]
fn each_batch_adds_files_with_the_writers_options() {
    let (folders, _) = two_files();
    folders.add("c.csv", &[]);
    let writer =
        folders.sales().write().file_options(|files| files.delimiter(";").partition_by(["ville"]));
    folders.once(writer).csv(&folders.output).unwrap().wait().unwrap();
    let second = "ville=Rabat/part-0000000001-00000.csv";
    assert_eq!(
        names(&folders.output),
        [".fuseline-query", "ville=Fes/part-0000000000-00000.csv", second]
    );
    assert!(fs::read_to_string(folders.output.join(second)).unwrap().starts_with("at;prix\n"));
}

#[test]
fn a_complete_result_is_always_there() {
    let folders = Folders::new();
    folders.update_totals().unwrap();
    assert_eq!(fs::read(folders.output.join("part-00000.csv")).unwrap(), b"ville,total,orders\n");
    folders.add("a.csv", &[sale(1, "Fes", 1)]);
    let expected = folders.update_totals().unwrap();
    assert_eq!(expected.len(), 1);
    for lost in [&folders.output, &folders.checkpoint] {
        fs::remove_dir_all(lost).unwrap();
        assert_eq!(folders.update_totals().unwrap(), expected);
    }
    let (query, table) =
        folders.once(totals(&folders.sales()).write().complete()).memory().unwrap();
    query.wait().unwrap();
    assert_eq!(sorted(table.rows()), expected);
}

#[test]
fn output_that_would_be_repeated_or_overwritten_is_refused() {
    let (folders, _) = two_files();
    let append = || folders.once(folders.sales().write()).csv(&folders.output);
    append().unwrap().wait().unwrap();
    let backup = folders.root.join("backup");
    copy_folder(&folders.checkpoint, &backup);
    folders.add("c.csv", &[sale(3, "Fes", 3)]);
    append().unwrap().wait().unwrap();
    let before = contents(&folders.output);

    fs::remove_dir_all(&folders.checkpoint).unwrap();
    assert_says(
        &failure(append()),
        &["part-0000000000", "not written by the query of this checkpoint"],
    );
    assert_says(&folders.update_totals().unwrap_err(), &["not written by"]);
    copy_folder(&backup, &folders.checkpoint);
    assert_says(&failure(append()), &["part-0000000002", "newer than the checkpoint"]);
    assert!(contents(&folders.output) == before);

    let of_a_batch_job = folders.root.join("batch");
    Dataset::from(vec![1]).write().csv(&of_a_batch_job).unwrap();
    let complete = || totals(&folders.sales()).write().complete();
    assert_says(&failure(complete().csv(&of_a_batch_job)), &["part-00000.csv", "not written by"]);
    let partitioned = complete().file_options(|files| files.partition_by(["ville"]));
    assert_says(&failure(partitioned.csv(folders.root.join("new"))), &["keeps one file"]);
}

#[test]
fn a_batch_that_its_sink_refused_comes_again_though_its_file_has_gone() {
    let (folders, all) = two_files();
    let refuse_second =
        |_, id| if id == 1 { Err(Error::external("the database is down")) } else { Ok(()) };
    let error = failure(folders.once(folders.sales().write()).for_each_batch(refuse_second));
    assert_eq!(error.to_string(), "the database is down");
    fs::remove_file(folders.input.join("b.csv")).unwrap();
    folders.add("c.csv", &all);

    let sales = folders.sales();
    let narrower = folders.once(pipeline!(sales.select(_.ville)).write()).console(1);
    assert_says(&failure(narrower), &["0000000001.output", "has yet to reach its sink"]);
    assert_says(&failure(folders.once(sales.write()).csv(&folders.output)), &["has yet to reach"]);

    let batches = Batches::new();
    for _ in 0..2 {
        folders.once(sales.write()).for_each_batch(batches.sink()).unwrap().wait().unwrap();
    }
    assert_eq!(batches.take(), [(1, all[1..].to_vec()), (2, all)]);
}
