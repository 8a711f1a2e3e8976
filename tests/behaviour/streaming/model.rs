//! Random streams, cut at random and restarted at random, beside models made of plain collections.

use fuseline::Job;

use super::*;

/// Files of sales that drift forward in time, from before 1970, with some far behind the rest.
fn random_files(random: &mut fastrand::Rng, cities: u32) -> Vec<Vec<Sale>> {
    let mut now = -40;
    let file = |number| {
        now += random.i64(0..9);
        let rows = if number == 0 { 400 } else { random.usize(0..40) };
        let row = |_| {
            let behind = if random.u8(..8) == 0 { random.i64(0..40) } else { random.i64(0..4) };
            let ville = format!("a city with a long name {}", random.u32(..cities));
            sale(now - behind, &ville, random.i64(-9..9))
        };
        (0..rows).map(row).collect()
    };
    (0..14).map(file).collect()
}

/// A window's start, its city, and its prices in order.
type Group = (Timestamp, String, Vec<i64>);

struct WindowModel {
    size: i64,
    slide: i64,
    open: BTreeMap<(i64, String), Vec<i64>>,
    closed_by: i64,
    watermark: i64,
    late: u64,
}

impl WindowModel {
    /// The groups that the batch changes, and those that it closes.
    fn batch(&mut self, sales: &[Sale], delay: i64) -> [Vec<Group>; 2] {
        let (mut touched, mut next) = (Vec::new(), self.watermark);
        for Sale { at, ville, prix } in sales {
            let at = at.epoch_seconds() / 60;
            next = next.max(at - delay);
            for start in (at - self.size + 1..=at).filter(|start| start % self.slide == 0) {
                if start + self.size <= self.closed_by {
                    self.late += 1;
                } else {
                    self.open.entry((start, ville.clone())).or_default().push(*prix);
                    touched.push((start, ville.clone()));
                }
            }
        }
        let groups = |keep: &dyn Fn(&(i64, String)) -> bool| {
            let kept = self.open.iter().filter(|(key, _)| keep(key));
            kept.map(|((start, ville), prices)| (minute(*start), ville.clone(), prices.clone()))
                .collect()
        };
        let closes = |key: &(i64, String)| key.0 + self.size <= self.watermark;
        let given = [groups(&|key| touched.contains(key)), groups(&closes)];
        self.open.retain(|key, _| key.0 + self.size > self.watermark);
        (self.closed_by, self.watermark) = (self.watermark, next);
        given
    }
}

#[test]
fn windows_close_and_drop_late_rows_as_the_model_does() {
    let mut late_rows = 0;
    for seed in 0..12 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (size, delay, appends) = (random.u32(1..12), random.u32(0..15), seed % 2 == 0);
        let slide = random.u32(1..=size);
        let folders = Folders::new();
        // The watermark's column is followed through a new name, a computed column and a join.
        let (sales, one) = (folders.sales(), Dataset::from(vec![0_i64]));
        let marked = pipeline!(sales.with_watermark(_.at, delay * MINUTE).rename(time = _.at));
        let groups = pipeline!(
            one.cross_join(marked)
                .with_column(prix = _.prix + _.value)
                .group_by(window = sliding(_.time, size * MINUTE, slide * MINUTE), _.ville)
                .agg(prices = collect_list(_.prix))
                .map((_.window.start, _.ville, _.prices))
        );
        let (closed_by, watermark, open) = (i64::MIN, i64::MIN, BTreeMap::new());
        let mut model = WindowModel {
            size: size.into(),
            slide: slide.into(),
            open,
            closed_by,
            watermark,
            late: 0,
        };
        let (batches, mut expected) = (Batches::<Group>::new(), Vec::new());
        for (number, file) in random_files(&mut random, 30).iter().enumerate() {
            folders.add(&format!("{number:02}.csv"), file);
            expected.push(model.batch(file, delay.into()));
            if number < 13 && random.u8(..3) > 0 {
                continue;
            }
            if model.watermark > model.closed_by {
                expected.push(model.batch(&[], 0));
            }
            let writer = if appends { groups.write().append() } else { groups.write().update() };
            let query = folders.once(writer).for_each_batch(batches.sink()).unwrap();
            query.wait().unwrap();
            let progress = query.progress().unwrap();
            assert_eq!(progress.total_late_rows, std::mem::take(&mut model.late), "seed {seed}");
            assert_eq!(progress.state_rows as usize, model.open.len(), "seed {seed}");
            late_rows += progress.total_late_rows;
        }
        let expected =
            expected.into_iter().map(|[changed, closed]| if appends { closed } else { changed });
        assert_eq!(batches.take(), (0..).zip(expected).collect::<Vec<_>>(), "seed {seed}");
    }
    assert!(late_rows > 100);
}

macro_rules! every_aggregate {
    ($sales:ident) => {
        pipeline!(
            $sales
                .with_column(gain = (_.prix > 0).then_some(_.prix), time = _.at.epoch_seconds())
                .rollup(_.ville)
                .agg(
                    rows = count(),
                    gains = count(_.gain),
                    kinds = count_distinct(_.prix),
                    total = sum(_.gain),
                    mean = avg(_.prix),
                    least = min(_.ville),
                    most = max(_.at),
                    opening = first(_.gain),
                    closing = last(_.prix),
                    middle = median(_.prix),
                    all = collect_set(_.gain),
                    spread = variance(_.prix).map(|spread| (spread * 1e3 + 0.123).round()),
                )
                .sort_by(_.ville)
        )
    };
}

#[test]
fn every_aggregate_survives_restarts_and_ends_as_the_batch_job_does() {
    let (mut random, folders) = (fastrand::Rng::with_seed(1), Folders::new());
    let stream = folders.sales();
    let streamed = every_aggregate!(stream);
    let mut shown = String::new();
    for (number, file) in random_files(&mut random, 150).iter().enumerate() {
        folders.add(&format!("{number:02}.csv"), file);
        let (query, table) = folders.once(streamed.write().complete()).memory().unwrap();
        query.wait().unwrap();
        shown = table.rows().show_string(usize::MAX, 0).unwrap();
    }
    let all = read::csv(&folders.input).load::<Sale>().unwrap();
    assert_eq!(shown, every_aggregate!(all).show_string(usize::MAX, 0).unwrap());
    assert!(shown.lines().count() > 100);
}

#[test]
fn float_sums_keep_their_bits_and_order_across_restarts_and_thread_counts() {
    let files = random_files(&mut fastrand::Rng::with_seed(2), 300);
    let run = |restarts: bool, threads: usize| {
        let (folders, mut last) = (Folders::new(), Vec::new());
        let sales = folders.sales();
        let sums = pipeline!(sales.group_by(_.ville).agg(total = sum(_.prix as f64 / 7.0)));
        for (number, file) in files.iter().enumerate() {
            folders.add(&format!("{number:02}.csv"), file);
            if restarts || number == files.len() - 1 {
                let (query, table) =
                    folders.once(sums.write().complete()).threads(threads).memory().unwrap();
                query.wait().unwrap();
                let rows = table.rows().collect().unwrap();
                last = rows.into_iter().map(|row| (row.ville, row.total.to_bits())).collect();
            }
        }
        last
    };
    assert_eq!(run(true, 1), run(false, 3));
}

#[test]
fn a_batch_of_many_partitions_and_groups_can_spill() {
    let (sender, receiver) = std::sync::mpsc::channel();
    let sales: Vec<Sale> =
        (0..90_000).map(|n| sale(0, &format!("{}", n * 7 % 40_009), n)).collect();
    sales.iter().for_each(|sale| sender.send(sale.clone()).unwrap());
    drop(sender);
    let writer = totals(&Stream::from_channel(receiver)).write().complete();
    let (query, table) = Job::new().memory_limit(4 << 20).run(|| writer.memory()).unwrap();
    query.wait().unwrap();
    assert_eq!(sorted(table.rows()), totals_by_hand(&sales));
}

#[test]
fn a_limit_counts_the_whole_stream_across_restarts() {
    let (folders, batches) = (Folders::new(), Batches::new());
    let sales = folders.sales();
    let first = pipeline!(sales.map(_.prix).limit(3));
    for (name, prices) in [("a.csv", [1, 2]), ("b.csv", [3, 4]), ("c.csv", [5, 6])] {
        folders.add(name, &prices.map(|prix| sale(0, "Fes", prix)));
        folders.once(first.write()).for_each_batch(batches.sink()).unwrap().wait().unwrap();
    }
    assert_eq!(batches.take(), [(0, vec![1, 2]), (1, vec![3]), (2, vec![])]);
}

#[test]
fn a_dataset_takes_the_same_windows_and_ignores_the_watermark() {
    let times = Dataset::from(vec![Some(minute(61)), None, Some(minute(-1)), Some(minute(74))]);
    let in_windows = |size: Duration, slide: Duration, offset: Duration| {
        pipeline!(
            times
                .with_watermark(_.value, MINUTE)
                .group_by(window = sliding(_.value, size, slide, offset))
                .agg(rows = count())
                .map((_.window.start, _.window.end, _.rows))
        )
    };
    assert_eq!(
        sorted(in_windows(60 * MINUTE, 60 * MINUTE, 15 * MINUTE)),
        [(minute(-45), minute(15), 1), (minute(15), minute(75), 2)]
    );
    for (size, slide, offset, fault) in [
        (Duration::ZERO, MINUTE, Duration::ZERO, "must not be zero"),
        (MINUTE, 2 * MINUTE, Duration::ZERO, "longer than its size"),
        (MINUTE, MINUTE, MINUTE, "shorter than its slide"),
        (MINUTE, Duration::from_micros(1), Duration::ZERO, "100000 windows"),
        (Duration::MAX, MINUTE, Duration::ZERO, "whole microseconds"),
        (
            Duration::from_micros(i64::MAX as u64),
            Duration::from_secs(1 << 40),
            MINUTE,
            "reaches beyond",
        ),
    ] {
        assert_says(&in_windows(size, slide, offset).count().unwrap_err(), &[fault]);
    }
}
