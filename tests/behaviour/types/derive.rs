//! What `#[derive(Encoder)]` accepts, and how `pipeline!` sees each kind of type.

use std::collections::{BTreeMap, HashMap};
use std::marker::PhantomData;
use std::sync::Arc;

use fuseline::prelude::*;
use serde::{Deserialize, Serialize};

use super::{assert_round_trips, refusal};

#[test]
fn every_primitive_keeps_its_extremes() {
    macro_rules! all {
        ($($field:ident: $type:ty = $low:expr, $high:expr;)*) => {
            #[derive(Encoder, Clone, Debug, PartialEq)]
            struct Plain { $($field: $type),* }
            #[derive(Encoder, Clone, Debug, PartialEq)]
            struct Optional { $($field: Option<$type>),* }

            assert_round_trips(&[Plain { $($field: $low),* }, Plain { $($field: $high),* }]);
            assert_round_trips(&[Optional { $($field: None),* }, Optional { $($field: Some($high)),* }]);
        };
    }
    all! {
        a: i8 = i8::MIN, i8::MAX; b: i16 = i16::MIN, i16::MAX; c: i32 = i32::MIN, i32::MAX;
        d: i64 = i64::MIN, i64::MAX; e: isize = isize::MIN, isize::MAX;
        f: u8 = 0, u8::MAX; g: u16 = 0, u16::MAX; h: u32 = 0, u32::MAX; i: u64 = 0, u64::MAX;
        j: usize = 0, usize::MAX; k: u128 = 0, 10u128.pow(38) - 1;
        l: f32 = f32::NEG_INFINITY, f32::MIN_POSITIVE; m: f64 = f64::MIN, f64::INFINITY;
        n: bool = false, true; o: char = '\0', char::MAX;
        p: String = String::new(), "é".repeat(40); q: Box<str> = "".into(), "boxed".into();
        r: Arc<str> = "".into(), "shared".into();
        s: Date = Date::from_epoch_days(i32::MIN), Date::from_epoch_days(i32::MAX);
        t: Timestamp = Timestamp::from_epoch_micros(i64::MIN), Timestamp::from_epoch_micros(i64::MAX);
    }
    let floats = Dataset::from(vec![-0.0, f64::NAN]).collect().unwrap();
    assert_eq!(
        [floats[0].to_bits(), floats[1].to_bits()],
        [(-0.0f64).to_bits(), f64::NAN.to_bits()]
    );
}

#[test]
fn an_integer_of_39_digits_is_refused() {
    assert_eq!(
        refusal(vec![(1, vec![0, i128::MAX])]),
        format!(
            "column `_2`, value \"{}\": a column holds integers of at most 38 digits",
            i128::MAX
        )
    );
    assert!(refusal(vec![u128::MAX]).contains("38 digits"));
}

#[test]
fn rename_all_spells_names_as_serde_does() {
    macro_rules! cases {
        ($($case:literal),*) => {$({
            #[derive(Encoder, Serialize, Clone, Copy)]
            #[encoder(rename_all = $case)]
            #[serde(rename_all = $case)]
            enum Kind { VoiceMail2 }

            #[derive(Encoder, Serialize, Clone)]
            #[encoder(rename_all = $case)]
            #[serde(rename_all = $case)]
            struct Row {
                unit_price_2: Kind,
                #[encoder(rename = "zz Close")]
                #[serde(rename = "zz Close")]
                close: bool,
            }

            let row = Row { unit_price_2: Kind::VoiceMail2, close: true };
            let by_serde = serde_json::to_value(&row).unwrap();
            let dataset = Dataset::from(vec![row]);
            let names = dataset.column_names();
            assert!(names.iter().eq(by_serde.as_object().unwrap().keys()), "{names:?} {by_serde}");
            let variant = format!("{}|", by_serde[&names[0]].as_str().unwrap());
            assert!(dataset.show_string(1, 40).unwrap().contains(&variant), "{variant}");
        })*};
    }
    cases!(
        "lowercase",
        "UPPERCASE",
        "PascalCase",
        "camelCase",
        "snake_case",
        "SCREAMING_SNAKE_CASE",
        "kebab-case",
        "SCREAMING-KEBAB-CASE"
    );
}

#[derive(Encoder, Clone, Copy, Debug, PartialEq)]
enum Kind {
    Zebra,
    #[encoder(rename = "Aardvark")]
    Mole,
    Lion,
}

#[derive(Encoder, Clone, Debug, PartialEq)]
enum Notification {
    Email { sender: String, title: String },
    Sms(String),
    Silence,
}

#[derive(Encoder, Clone, Copy, Debug, PartialEq)]
struct UserId(u64);

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Nickname(Option<String>);

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Place(f64, #[encoder(skip)] u8, String);

#[derive(Encoder, Clone, Debug, PartialEq)]
struct Event {
    user: UserId,
    nickname: Nickname,
    kind: Kind,
    notification: Notification,
    place: Option<Box<Place>>,
    scores: BTreeMap<String, i32>,
}

fn events() -> Dataset<Event> {
    let event = |user, kind, notification| Event {
        user: UserId(user),
        nickname: Nickname((user == 1).then(|| "ace".into())),
        kind,
        notification,
        place: (user > 1).then(|| Box::new(Place(1.5, 0, format!("place {user}")))),
        scores: (0..user).map(|at| (format!("game {at}"), at as i32)).collect(),
    };
    Dataset::from(vec![
        event(1, Kind::Lion, Notification::Email { sender: "ada".into(), title: "hi".into() }),
        event(2, Kind::Zebra, Notification::Sms("555".into())),
        event(3, Kind::Mole, Notification::Silence),
    ])
}

#[test]
fn enums_newtypes_and_maps_are_values_in_expressions() {
    let seen = pipeline!(events().filter(_.kind == Kind::Lion || _.user == UserId(2)).map((
        _.user.0,
        _.nickname.0,
        _.place.2,
        _.scores.get("game 1").copied(),
        match _.notification {
            Notification::Email { sender, .. } | Notification::Sms(sender) => sender,
            Notification::Silence => String::new(),
        }
    )));
    assert_eq!(
        seen.collect().unwrap(),
        [
            (1, Some("ace".into()), None, None, "ada".into()),
            (2, None, Some("place 2".into()), Some(1), "555".into())
        ]
    );
}

#[test]
fn a_newtype_is_a_row_whose_column_is_its_field() {
    let users = pipeline!(events().map(_.user).filter(_.0 > 1));
    assert_eq!(users.column_names(), ["value"]);
    assert_eq!(users.collect().unwrap(), [UserId(2), UserId(3)]);
    let nicknames = pipeline!(events().map(_.nickname).filter(_.0.is_some()));
    assert_eq!(nicknames.collect().unwrap(), [Nickname(Some("ace".into()))]);
}

#[test]
fn variants_sort_by_their_stored_names_in_columns_and_in_aggregates() {
    let sorted = pipeline!(events().sort_by(_.kind).map(_.kind)).collect().unwrap();
    assert_eq!(sorted, [Kind::Mole, Kind::Lion, Kind::Zebra]);
    let row = pipeline!(events().agg(kinds = collect_set(_.kind), last = max(_.notification)));
    let row = row.collect().unwrap().remove(0);
    assert_eq!((row.kinds, row.last), (Some(sorted), Some(Notification::Sms("555".into()))));
}

#[test]
fn skipped_fields_are_not_stored_and_need_no_encoder() {
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Handle(u8);
    #[derive(Encoder, Clone, Debug, PartialEq)]
    struct Id<T>(#[encoder(skip)] PhantomData<T>, i64);
    #[derive(Encoder, Clone, Debug, PartialEq)]
    struct Marker;
    #[derive(Encoder, Clone, Debug, PartialEq)]
    struct Row<const N: usize> {
        id: Id<Handle>,
        #[encoder(skip)]
        handle: Handle,
        marks: [Option<Marker>; N],
    }
    let row = |handle| Row { id: Id(PhantomData, 4), handle, marks: [None, Some(Marker)] };
    let rows = Dataset::from(vec![row(Handle(9))]);
    assert_eq!(rows.column_names(), ["id", "marks"]);
    assert_eq!(rows.collect().unwrap(), [row(Handle(0))]);
}

#[derive(Encoder, Serialize, Deserialize, Clone, Debug, PartialEq)]
#[encoder(serde)]
enum Tree {
    Leaf(Option<f64>),
    Branch(HashMap<String, Tree>),
}

#[test]
fn serde_stores_other_types_and_recursive_ones() {
    #[derive(Encoder, Clone, Debug, PartialEq)]
    struct Row {
        #[encoder(serde)]
        range: std::ops::Range<u128>,
        tree: Option<Tree>,
    }
    let leaves = || (0..9).map(|at| (at.to_string(), Tree::Leaf(Some(0.1 * f64::from(at)))));
    let row = || Row { range: 1..5, tree: Some(Tree::Branch(leaves().collect())) };
    let rows = [row(), Row { range: 0..0, tree: None }, row()];
    assert_round_trips(&rows);
    let sums = pipeline!(
        Dataset::from(rows.to_vec()).distinct().map((*_.range).clone().sum::<u128>()).sort_by(_)
    );
    assert_eq!(sums.collect().unwrap(), [0, 10]);
}

#[test]
fn what_json_would_change_is_refused() {
    let message = refusal(vec![Tree::Leaf(Some(f64::NAN))]);
    assert!(message.ends_with("Tree` cannot be stored as JSON: it has no NaN"), "{message}");
    assert!(refusal(vec![fuseline::Json(vec![Some(None::<i32>)])]).contains("`Some` of a null"));
}
