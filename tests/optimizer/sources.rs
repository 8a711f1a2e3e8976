//! A user's `TableSource`: what it is asked, and what becomes of its rows and its errors.

use std::ops::Bound;
use std::sync::{Arc, Mutex};

use fuseline::arrow::array::{ArrayRef, Int32Array, RecordBatch, StringArray};
use fuseline::arrow::schema::{DataType, Field, Schema, SchemaRef};
use fuseline::prelude::*;
use fuseline::source::{ColumnStatistics, Predicate, Scalar, ScanRequest, Split, TableSource};
use fuseline::{Error, ErrorKind};

use crate::support::{Calls, assert_rows, sorted};

/// Ten pages of ten rows. It prunes by `id`, and leaves every other test to the engine.
#[derive(Clone, Default)]
struct Ledger {
    requests: Arc<Mutex<Vec<ScanRequest>>>,
    opened: Calls,
    fault: Option<Fault>,
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    Scan,
    Open,
    LacksColumn,
}

fn stock(id: i32) -> Option<i32> {
    (id % 3 > 0).then_some(id % 7)
}

impl Ledger {
    fn only_request(&self) -> ScanRequest {
        let mut requests = std::mem::take(&mut *self.requests.lock().unwrap());
        assert_eq!(requests.len(), 1, "{requests:?}");
        requests.remove(0)
    }

    fn load<T: Encoder>(&self) -> fuseline::Result<Dataset<T>> {
        read::source(self.clone()).load()
    }

    fn page(&self, first: i32) -> fuseline::Result<RecordBatch> {
        let ids = || first..first + 10;
        let mut columns: Vec<(&str, ArrayRef)> = vec![
            ("stock", Arc::new(Int32Array::from_iter(ids().map(stock)))),
            ("id", Arc::new(Int32Array::from_iter_values(ids()))),
            ("name", Arc::new(StringArray::from_iter_values(ids().map(|id| format!("n{id}"))))),
        ];
        match self.fault.filter(|_| first == 20) {
            Some(Fault::Open) => return Err(offline()),
            Some(Fault::LacksColumn) => columns.truncate(2),
            _ => {}
        }
        Ok(RecordBatch::try_from_iter(columns)?)
    }
}

fn offline() -> Error {
    std::io::Error::other("it is offline").into()
}

impl TableSource for Ledger {
    fn name(&self) -> String {
        "the ledger".to_owned()
    }

    fn schema(&self) -> SchemaRef {
        Arc::new(Schema::new(vec![
            Field::new("name", DataType::Utf8, false),
            Field::new("id", DataType::Int32, false),
            Field::new("stock", DataType::Int32, true),
        ]))
    }

    fn scan(&self, request: &ScanRequest) -> fuseline::Result<Vec<Split>> {
        self.requests.lock().unwrap().push(request.clone());
        if self.fault == Some(Fault::Scan) {
            return Err(offline());
        }
        let is_needed = |&first: &i32| {
            let [least, greatest] = [first, first + 9].map(|end| Scalar::Integer(end.into()));
            let known = ColumnStatistics::between(least, greatest);
            let of = |column| if column == 1 { known.clone() } else { ColumnStatistics::default() };
            request.predicate().may_match(&of)
        };
        let split = |first: i32| {
            let ledger = self.clone();
            request.split(move || Ok([Ok(ledger.page(ledger.opened.note(first))?)]))
        };
        Ok((0..100).step_by(10).filter(is_needed).map(split).collect())
    }
}

/// In another order than the source's, and with a wider `id`.
#[derive(Encoder)]
struct Item {
    id: i64,
    stock: Option<i32>,
    name: String,
}

#[test]
fn it_is_asked_for_its_own_columns_and_told_the_filter() {
    let ledger = Ledger::default();
    let items = ledger.load::<Item>().unwrap();
    let names = pipeline!(items.sort_by(desc(_.id)).filter(_.id > 96).map(_.name));
    assert_eq!(names.collect().unwrap(), ["n99", "n98", "n97"]);
    let request = ledger.only_request();
    let above = Predicate::Range(1, Bound::Excluded(Scalar::Integer(96)), Bound::Unbounded);
    assert_eq!(
        (request.columns(), request.predicate(), request.limit()),
        (vec![0, 1], &above, None)
    );
    assert_eq!(ledger.opened.take(), 1);
    assert!(names.explain_string().contains("Scan the ledger, reading [id, name]"));

    assert_eq!(items.count().unwrap(), 100);
    assert!(ledger.only_request().columns().is_empty());

    let frame = read::source(ledger.clone()).frame().unwrap();
    assert_eq!(frame.filter("name LIKE 'n4%' AND stock IS NULL").unwrap().count().unwrap(), 3);
    let both = Predicate::And(vec![Predicate::Prefix(0, "n4".to_owned()), Predicate::IsNull(2)]);
    assert_eq!(ledger.only_request().predicate(), &both);
}

#[test]
fn it_is_told_a_limit_unless_a_filter_comes_first() {
    let ledger = Ledger::default();
    let items = ledger.load::<Item>().unwrap();
    assert_eq!(pipeline!(items.map(_.id)).take(3).unwrap(), [0, 1, 2]);
    assert_eq!(ledger.only_request().limit(), Some(3));

    let absent = pipeline!(items.filter(_.stock.is_none()).map(_.id));
    assert_eq!(absent.take(3).unwrap(), [0, 3, 6]);
    assert_eq!(ledger.only_request().limit(), None);

    assert_eq!(pipeline!(items.limit(30).filter(_.id > 25)).count().unwrap(), 4);
    let request = ledger.only_request();
    assert_eq!((request.limit(), request.predicate()), (Some(30), &Predicate::And(Vec::new())));
}

#[test]
fn it_is_told_the_keys_of_a_join() {
    let (ledger, wanted) = (Ledger::default(), Dataset::from(vec![15i64, 82]));
    let items = ledger.load::<Item>().unwrap();
    let names = pipeline!(items.join(wanted, |l, r| l.id == r.value).map(_.name));
    assert_eq!(sorted(names.collect().unwrap()), ["n15", "n82"]);
    assert_eq!(ledger.opened.take(), 2);
}

#[test]
fn it_is_told_nothing_of_a_column_with_a_default() {
    #[derive(Encoder)]
    struct Defaulted {
        id: i32,
        #[encoder(default)]
        stock: i32,
        #[encoder(default)]
        shelf: i32,
    }
    let ledger = Ledger::default();
    let items = ledger.load::<Defaulted>().unwrap();
    let empty = pipeline!(items.filter(_.stock == 0 && _.shelf == 0).map(_.id));
    empty.count().unwrap();
    assert_eq!(ledger.only_request().predicate(), &Predicate::And(Vec::new()));
    assert_rows(&empty, (0..100).filter(|&id| stock(id).unwrap_or(0) == 0));
}

#[test]
fn it_is_read_once_for_two_uses() {
    let ledger = Ledger::default();
    let items = ledger.load::<Item>().unwrap();
    let low = pipeline!(items.filter(_.id < 2).map(_.name));
    let both = low.union(&pipeline!(items.filter(_.id == 71).map(_.id.to_string())));
    assert_eq!(both.collect().unwrap(), ["n0", "n1", "71"]);
    assert_eq!((ledger.only_request().columns(), ledger.opened.take()), (vec![0, 1], 2));
}

#[track_caller]
fn assert_says(error: Error, words: &[&str]) {
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
}

#[test]
fn a_type_that_does_not_fit_is_an_error_that_names_it() {
    #[derive(Encoder)]
    struct Narrow {
        id: i16,
    }
    #[derive(Encoder)]
    struct Priced {
        price: f64,
    }
    #[derive(Encoder)]
    struct Stocked {
        stock: i32,
    }
    let ledger = Ledger::default();
    assert_says(ledger.load::<Narrow>().err().unwrap(), &["the ledger", "id"]);
    assert_says(ledger.load::<Priced>().err().unwrap(), &["the ledger", "price"]);
    let stocked = ledger.load::<Stocked>().unwrap();
    assert_says(stocked.collect().err().unwrap(), &["the ledger", "stock", "null"]);
}

#[test]
fn its_own_errors_name_it() {
    let error = |fault| {
        let ledger = Ledger { fault: Some(fault), ..Ledger::default() };
        ledger.load::<Item>().unwrap().collect().err().unwrap()
    };
    assert_says(error(Fault::Scan), &["the ledger", "offline"]);
    assert_says(error(Fault::Open), &["the ledger, split 3", "offline"]);
    assert_eq!(error(Fault::Open).kind(), ErrorKind::Io);
    assert_says(error(Fault::LacksColumn), &["the ledger, split 3", "name"]);
}
