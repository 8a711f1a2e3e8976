//! The handle on a query, its triggers, and what is refused when it starts.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::sync::mpsc::channel;

use fuseline::{ErrorKind, Job};

use super::*;

#[test]
fn progress_tells_of_each_batch() {
    let folders = Folders::new();
    folders.add("a.csv", &[sale(1, "Fes", 1), sale(2, "Fes", 1), sale(35, "Rabat", 1)]);
    folders.add("b.csv", &[sale(3, "Fes", 1)]);
    folders.add(
        "c.csv",
        &[sale(4, "Fes", 1), sale(4, "Fes", 0), sale(5, "Fes", 1), sale(31, "Fes", 1)],
    );
    let sales = folders.sales();
    let counts = pipeline!(
        sales
            .with_watermark(_.at, 5 * MINUTE)
            .filter(_.prix > 0)
            .group_by(window = tumbling(_.at, 10 * MINUTE))
            .agg(rows = count())
    );
    let (query, table) = folders.once(counts.write()).memory().unwrap();
    query.wait().unwrap();
    let told: Vec<_> = (query.recent_progress().iter())
        .map(|p| (p.batch_id, p.input_rows, p.output_rows, p.late_rows, p.state_rows, p.watermark))
        .collect();
    let mark = Some(minute(30));
    assert_eq!(told, [(0, 3, 0, 0, 2, None), (1, 1, 1, 0, 1, mark), (2, 4, 0, 2, 1, mark)]);
    assert_eq!(query.progress().unwrap().total_input_rows, 8);
    assert_eq!(table.rows().collect().unwrap()[0].rows, 3);
    assert!(!query.is_running() && query.error().is_none());
    let plan = counts.explain_string();
    for step in
        ["Carry state", "Time windows of [at]", "Watermark 300s behind [at]", "reading [at, prix]"]
    {
        assert!(plan.contains(step), "{plan}");
    }
}

#[test]
fn an_interval_holds_the_next_batch_back_and_stop_does_not_wait_for_it() {
    let (sender, receiver) = channel();
    sender.send(1).unwrap();
    let writer = Stream::from_channel(receiver).write().trigger(Trigger::Interval(60 * MINUTE));
    let (query, table) = writer.memory().unwrap();
    while query.progress().is_none() {
        assert!(!query.wait_timeout(Duration::from_millis(5)).unwrap());
    }
    sender.send(2).unwrap();
    assert!(!query.wait_timeout(Duration::from_millis(60)).unwrap() && query.is_running());
    query.stop().unwrap();
    assert_eq!(table.rows().collect().unwrap(), [1]);
}

#[test]
fn a_query_can_stop_itself_and_finishes_its_batch() {
    let (folders, batches) = (Folders::new(), Batches::new());
    let handle = Arc::new(OnceLock::<Query>::new());
    let (own, mut keep) = (handle.clone(), batches.sink());
    let writer = folders.sales().write().checkpoint(&folders.checkpoint);
    let query = writer.for_each_batch(move |rows, id| {
        assert_says(&own.wait().wait().unwrap_err(), &["cannot wait for itself"]);
        own.wait().stop().and_then(|()| keep(rows, id))
    });
    let query = handle.get_or_init(|| query.unwrap());
    ["a.csv", "b.csv"].iter().for_each(|name| folders.add(name, &[sale(0, name, 1)]));
    query.wait().unwrap();
    assert_eq!(batches.take(), [(0, vec![sale(0, "a.csv", 1)])]);
    folders.once(folders.sales().write()).for_each_batch(batches.sink()).unwrap().wait().unwrap();
    assert_eq!(batches.take(), [(1, vec![sale(0, "b.csv", 1)])]);
}

#[test]
fn dropping_the_handle_or_cancelling_the_job_ends_the_query() {
    let (folders, job) = (Folders::new(), Job::new());
    let start = || folders.sales().write().checkpoint(&folders.checkpoint).csv(&folders.output);
    drop(start().unwrap());
    let query = job.run(start).unwrap();
    job.cancel();
    assert_eq!(query.wait().unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(query.error().unwrap().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_panic_reaches_whoever_waits_and_commits_nothing() {
    let folders = Folders::new();
    folders.add("a.csv", &[sale(0, "Fes", 0)]);
    let sales = folders.sales();
    let inverse = |prix: i64| 1 / prix;
    let failing = pipeline!(sales.filter(inverse(_.prix) > 0));
    let query = folders.once(failing.write()).csv(&folders.output).unwrap();
    assert!(catch_unwind(AssertUnwindSafe(|| query.wait())).is_err());
    assert_says(&query.wait().unwrap_err(), &["panicked", "divide by zero"]);
    folders.once(sales.write()).csv(&folders.output).unwrap().wait().unwrap();
    assert_eq!(folders.written::<Sale>(), [sale(0, "Fes", 0)]);
}

#[test]
fn queries_on_one_stream_each_have_their_own_state() {
    let folders = Folders::new();
    let totals = totals(&folders.sales());
    let started = [(); 2].map(|()| totals.write().complete().memory().unwrap());
    let all: Vec<Sale> = (0..20).map(|n| sale(n, ["Fes", "Rabat"][n as usize % 2], n)).collect();
    all.chunks(2).enumerate().for_each(|(at, sales)| folders.add(&format!("{at}.csv"), sales));
    for (query, table) in started {
        query.catch_up().unwrap();
        assert_eq!(sorted(table.rows()), totals_by_hand(&all));
    }
}

#[test]
fn the_other_side_of_a_join_is_read_once() {
    let (folders, reads) = (Folders::new(), Arc::new(Mutex::new(0)));
    let counter = reads.clone();
    let closed = Dataset::from(vec!["Fes".to_owned()]).map(move |ville: String| {
        *counter.lock().unwrap() += 1;
        ville
    });
    let sales = folders.sales();
    let open = pipeline!(sales.anti_join(closed, |l, r| l.ville == r.value));
    (0..3)
        .for_each(|n| folders.add(&format!("{n}.csv"), &[sale(n, "Fes", 1), sale(n, "Rabat", 1)]));
    folders.once(open.write()).csv(&folders.output).unwrap().wait().unwrap();
    assert_eq!(folders.written::<Sale>(), [0, 1, 2].map(|n| sale(n, "Rabat", 1)));
    assert_eq!(*reads.lock().unwrap(), 1);
}

#[test]
fn windows_that_could_never_close_are_refused_at_the_start() {
    let folders = Folders::new();
    let sales = folders.sales();
    let shifted = |size: Duration| {
        pipeline!(
            sales
                .with_watermark(_.at, MINUTE)
                .group_by(window = tumbling(_.at.add_hours(1), size))
                .agg(rows = count())
        )
    };
    let start = |size| folders.once(shifted(size).write()).console(1).unwrap_err();
    assert_says(&start(MINUTE), &["groups by the column that has the watermark"]);
    assert_says(
        &folders.once(shifted(Duration::ZERO).write().update()).console(1).unwrap_err(),
        &["zero"],
    );
    assert!(!folders.checkpoint.exists());
}
