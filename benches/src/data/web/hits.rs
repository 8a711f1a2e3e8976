//! The table of page views, in the order in which they were logged.

use std::path::Path;

use fastrand::Rng;

use super::Kind;
use super::texts::Texts;
use crate::Result;
use crate::data::table::{
    Column, date, float, int16, int32, int64, nullable_float, nullable_int16, text, wall_clock,
    write,
};
use crate::data::{Zipf, skewed};

const SEED: u64 = 11;
const ROWS: f64 = 5_000_000.0;
/// 2024-07-01, in seconds since 1970.
const START: i64 = 1_719_792_000;
const DAY_SECONDS: i64 = 86_400;
const MONTH_SECONDS: i64 = 31 * DAY_SECONDS;
/// These hits are logged up to `MOST_SECONDS_LATE` late, so the times are not quite sorted.
const LATE_SHARE: f64 = 0.1;
const MOST_SECONDS_LATE: i64 = 600;
const SITES: u64 = 5000;
const REGIONS: u64 = 3000;
const SEARCH_SHARE: f64 = 0.13;
/// These hits follow a link. With the searches, they are the ones that have a referer.
const LINK_SHARE: f64 = 0.65;
const AD_SHARE: f64 = 0.02;
/// These hits come from any address, and the others from their user's own.
const ROAMING_SHARE: f64 = 0.15;
const MOBILE_SHARE: f64 = 0.08;
const PHONE_MAKERS: [&str; 6] = ["Pear", "Nova", "Orbit", "Lumen", "Kite", "Zenith"];
const PHONE_MODELS: usize = 150;
const SCREENS: [(i16, i16); 8] = [
    (1920, 1080),
    (1366, 768),
    (1536, 864),
    (1440, 900),
    (1280, 720),
    (2560, 1440),
    (1024, 768),
    (3840, 2160),
];

struct User {
    id: i64,
    ip: i32,
    region: i32,
    os: i16,
    screen: (i16, i16),
    phone: Option<usize>,
    age: Option<i16>,
}

#[derive(Clone, Copy)]
struct Page {
    rank: u64,
    site: u64,
}

struct Hit {
    id: i64,
    seconds: i64,
    user: User,
    ip: i32,
    page: Page,
    referer: Option<Page>,
    /// The search engine, and the rank of the phrase.
    search: Option<(i16, u64)>,
    ad_engine: i16,
    window_width: i16,
    is_refresh: bool,
    is_download: bool,
    bytes: i32,
    load_seconds: f64,
    revenue: Option<f64>,
}

struct Popularity {
    users: Zipf,
    pages: Zipf,
    phrases: Zipf,
    sites: Zipf,
    regions: Zipf,
}

pub fn generate(folder: &Path, scale: f64) -> Result<()> {
    let count = (ROWS * scale).round() as u64;
    let popularity = Popularity {
        users: Zipf::new(count * 3 / 5, 20.0),
        pages: Zipf::new(count * 2, 5.0),
        phrases: Zipf::new(count, 10.0),
        sites: Zipf::new(SITES, 1.0),
        regions: Zipf::new(REGIONS, 1.0),
    };
    let rng = &mut Rng::with_seed(SEED);
    let hits = (0..count).map(|row| popularity.hit(row, count, rng));
    write(folder, "hits", hits, &columns(&Texts::new()))
}

impl Popularity {
    fn user(&self, rng: &mut Rng) -> User {
        let rank = self.users.draw(rng);
        let rng = &mut Kind::User.rng(rank);
        let phone = (rng.f64() < MOBILE_SHARE).then(|| skewed(PHONE_MODELS, rng));
        let phone_screen = |model: usize| (320 + 20 * (model % 7) as i16, 800);
        User {
            id: Kind::User.hash(rank) as i64,
            ip: rng.i32(..),
            region: 1 + self.regions.draw(rng) as i32,
            os: skewed(40, rng) as i16,
            screen: phone.map_or(SCREENS[skewed(SCREENS.len(), rng)], phone_screen),
            phone,
            age: rng.bool().then(|| 16 + skewed(60, rng) as i16),
        }
    }

    fn page(&self, rng: &mut Rng) -> Page {
        let rank = self.pages.draw(rng);
        Page { rank, site: self.sites.draw(&mut Kind::Page.rng(rank)) }
    }

    fn hit(&self, row: u64, count: u64, rng: &mut Rng) -> Hit {
        let delay = if rng.f64() < LATE_SHARE { rng.i64(1..=MOST_SECONDS_LATE) } else { 0 };
        let user = self.user(rng);
        let source = rng.f64();
        let ad_engine = if rng.f64() < AD_SHARE { 1 + skewed(18, rng) as i16 } else { 0 };
        Hit {
            id: Kind::Hit.hash(row) as i64,
            seconds: START + (row as i64 * MONTH_SECONDS / count as i64 - delay).max(0),
            ip: if rng.f64() < ROAMING_SHARE { rng.i32(..) } else { user.ip },
            page: self.page(rng),
            referer: (source < SEARCH_SHARE + LINK_SHARE).then(|| self.page(rng)),
            search: (source < SEARCH_SHARE)
                .then(|| (1 + skewed(30, rng) as i16, self.phrases.draw(rng))),
            ad_engine,
            window_width: user.screen.0 - skewed(200, rng) as i16,
            is_refresh: rng.u32(..100) < 7,
            is_download: rng.u32(..100) < 1,
            bytes: 500 + skewed(2_000_000, rng) as i32,
            load_seconds: 0.05 - (1.0 - rng.f64()).ln() * 0.8,
            revenue: (ad_engine != 0).then(|| (1 + skewed(5000, rng)) as f64 / 100.0),
            user,
        }
    }
}

fn columns(texts: &Texts) -> Vec<Column<'_, Hit>> {
    let url = |page: Page| texts.url(page.site, page.rank);
    let phone = |model: usize| format!("{} {model}", PHONE_MAKERS[model % PHONE_MAKERS.len()]);
    vec![
        int64("watch_id", |hit: &Hit| hit.id),
        wall_clock("event_time", |hit: &Hit| hit.seconds * 1_000_000),
        date("event_date", |hit: &Hit| (hit.seconds / DAY_SECONDS) as i32),
        // Scattered, so that no range of ids is hot.
        int32("site_id", |hit: &Hit| (1 + hit.page.site * 7919 % 100_003) as i32),
        int64("user_id", |hit: &Hit| hit.user.id),
        int32("client_ip", |hit: &Hit| hit.ip),
        int32("region_id", |hit: &Hit| hit.user.region),
        int16("os", |hit: &Hit| hit.user.os),
        nullable_int16("age", |hit: &Hit| hit.user.age),
        int16("screen_width", |hit: &Hit| hit.user.screen.0),
        int16("screen_height", |hit: &Hit| hit.user.screen.1),
        int16("window_width", |hit: &Hit| hit.window_width),
        text("phone_model", move |hit: &Hit| hit.user.phone.map(phone).unwrap_or_default()),
        text("url", move |hit: &Hit| url(hit.page)),
        int64("url_hash", |hit: &Hit| Kind::Url.hash(hit.page.rank) as i64),
        // Two pages share each title.
        text("title", |hit: &Hit| texts.title(hit.page.rank / 2)),
        text("referer", move |hit: &Hit| hit.referer.map(url).unwrap_or_default()),
        int16("search_engine", |hit: &Hit| hit.search.map_or(0, |(engine, _)| engine)),
        text("search_phrase", |hit: &Hit| {
            hit.search.map(|(_, phrase)| texts.phrase(phrase)).unwrap_or_default()
        }),
        int16("ad_engine", |hit: &Hit| hit.ad_engine),
        int16("is_refresh", |hit: &Hit| hit.is_refresh.into()),
        int16("is_download", |hit: &Hit| hit.is_download.into()),
        int32("bytes", |hit: &Hit| hit.bytes),
        float("load_seconds", |hit: &Hit| hit.load_seconds),
        nullable_float("revenue", |hit: &Hit| hit.revenue),
    ]
}
