//! Channels, rates, and sources of the user's own.

use std::sync::mpsc::channel;

use fuseline::Error;
use fuseline::streaming::Source;

use super::*;

/// The numbers below `end`, three to a batch.
struct Numbers {
    end: Arc<Mutex<i64>>,
    released: Arc<Mutex<Vec<i64>>>,
}

impl Source for Numbers {
    type Row = i64;
    type Offset = i64;
    const NAME: &str = "numbers";

    fn latest(&mut self, _: &i64) -> fuseline::Result<i64> {
        Ok(*self.end.lock().unwrap())
    }

    fn read(&mut self, &from: &i64, &to: &i64) -> fuseline::Result<(Dataset<i64>, i64)> {
        // More arrives all the time, which must not keep `AvailableNow` running.
        *self.end.lock().unwrap() += 1;
        let to = to.min(from + 3);
        Ok(((from..to).collect(), to))
    }

    fn release(&mut self, &offset: &i64) -> fuseline::Result<()> {
        self.released.lock().unwrap().push(offset);
        Ok(())
    }
}

#[test]
fn a_source_of_your_own_resumes_from_its_offset() {
    let (folders, batches) = (Folders::new(), Batches::new());
    let (end, released) = (Arc::new(Mutex::new(4)), Arc::default());
    for _ in 0..2 {
        let numbers =
            Stream::from_source(Numbers { end: end.clone(), released: Arc::clone(&released) });
        folders.once(numbers.write()).for_each_batch(batches.sink()).unwrap().wait().unwrap();
    }
    assert_eq!(batches.take(), [(0, vec![0, 1, 2]), (1, vec![3]), (2, vec![4, 5])]);
    assert_eq!(*released.lock().unwrap(), [3, 4, 4, 6]);
}

#[test]
fn a_channel_keeps_the_rows_of_a_failed_batch_for_the_next_query() {
    for has_checkpoint in [false, true] {
        let (folders, batches, (sender, receiver)) = (Folders::new(), Batches::new(), channel());
        let numbers = Stream::<i64>::from_channel(receiver);
        let writer = || match has_checkpoint {
            true => numbers.write().checkpoint(&folders.checkpoint),
            false => numbers.write(),
        };
        let refuse_second = |_, id| if id == 1 { Err(Error::external("no")) } else { Ok(()) };
        let query = writer().for_each_batch(refuse_second).unwrap();
        assert_says(
            &failure(numbers.write().console(1)),
            &["another query is reading this channel"],
        );
        sender.send(1).unwrap();
        query.catch_up().unwrap();
        sender.send(2).unwrap();
        query.wait().unwrap_err();
        sender.send(3).unwrap();
        drop(sender);
        writer().for_each_batch(batches.sink()).unwrap().wait().unwrap();
        let first = u64::from(has_checkpoint);
        assert_eq!(batches.take(), [(first, vec![2]), (first + 1, vec![3])]);
    }
}

#[test]
fn a_rate_numbers_its_rows_without_a_gap_across_restarts() {
    let (folders, mut ticks) = (Folders::new(), Vec::new());
    for rate in [1000, 1000, 500] {
        let (query, table) = folders.once(Stream::rate(rate).write()).memory().unwrap();
        query.wait().unwrap();
        ticks.push(table.rows().collect().unwrap());
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(ticks.iter().all(|run| !run.is_empty()) && ticks[1].len() >= 10);
    assert!(ticks.concat().iter().zip(0..).all(|(tick, value)| tick.value == value));
    let first = ticks[0][0].timestamp;
    assert!(ticks[1].iter().all(|tick| tick.timestamp == first.add_micros(tick.value * 1000)));
    assert_says(&failure(Stream::rate(0).write().console(1)), &["at least one row"]);
}
