//! Times in zones, whose rules each task loads for itself.

use std::path::Path;
use std::time::Duration;

use fuseline::prelude::*;
use fuseline::{Result, Zone};

#[derive(Encoder)]
struct Visit {
    at: Timestamp,
    zone: Zone,
    opened: Timestamp,
}

/// Wall-clock times around a clock change, in folders that are named for one too.
pub fn write(folder: &Path) -> Result<()> {
    for day in 26..29 {
        let folder = folder.join(format!("visits/opened=2024-10-{day} 00%3A00%3A00"));
        let line = |hour: usize| {
            let zone = ["Europe/Paris", "America/Havana", "+05:45"][hour % 3];
            format!("2024-10-{day} {hour:02}:30:00,{zone}\n")
        };
        std::fs::create_dir_all(&folder)?;
        std::fs::write(
            folder.join("a.csv"),
            format!("at,zone\n{}", String::from_iter((0..24).map(line))),
        )?;
    }
    Ok(())
}

pub fn zones(folder: &Path) -> Result<Vec<String>> {
    let (paris, day) = (zone!("Europe/Paris"), Duration::from_secs(86_400));
    let visits = read::csv(folder.join("visits")).zone(paris).load::<Visit>()?;
    let by_day = pipeline!(
        visits
            .filter(_.opened > date!("2024-10-26"))
            .group_by(_.zone, day = _.at.in_zone(_.zone).date())
            .agg(longest = max(_.at - _.opened))
            .sort_by(_.zone, _.day)
    );
    let own = pipeline!(
        visits.group_by(w = tumbling(_.at.in_zone(_.zone), day)).agg(n = count()).sort_by(_.w)
    );
    let days = Dataset::date_range(date!("2024-10-20")..date!("2024-11-01")).with_partitions(2);
    let shared = pipeline!(
        days.group_by(w = sliding(_.value.midnight(), 2 * day, day, paris))
            .agg(n = count())
            .sort_by(_.w)
    );
    let shown = [by_day.show_string(99, 0), own.show_string(99, 0), shared.show_string(99, 0)];
    shown.into_iter().collect()
}
