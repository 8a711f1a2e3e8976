//! Spark's settings, and those among them that this library reads.

use std::collections::BTreeMap;

use crate::job::parse_size;
use crate::{Error, Result};

const SETTINGS_VARIABLE: &str = "FUSELINE_SPARK_CONF";

pub(super) type Conf = BTreeMap<String, String>;

/// `key=value` words, quoted as in a shell.
pub(super) fn from_environment() -> Result<Conf> {
    let text = std::env::var(SETTINGS_VARIABLE).unwrap_or_default();
    let pair = |word: &String| word.split_once('=').map(|(key, value)| (key.into(), value.into()));
    shlex::split(&text).and_then(|words| words.iter().map(pair).collect()).ok_or_else(|| {
        Error::invalid_argument(format!(
            "{SETTINGS_VARIABLE} must be `key=value` words, such as \
             `spark.executor.memory=4g spark.task.cpus=2`"
        ))
    })
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Settings {
    /// The most that a join's small side, a sort or a limit may bring to the driver.
    pub(super) broadcast_bytes: usize,
    pub(super) shuffle_partitions: Option<usize>,
    pub(super) task_bytes: usize,
    pub(super) task_cpus: usize,
}

const BROADCAST: &str = "spark.fuseline.broadcastLimit";
const SHUFFLE_PARTITIONS: &str = "spark.fuseline.shufflePartitions";
const TASK_MEMORY: &str = "spark.fuseline.taskMemory";
/// Read by Python.
const PROGRAM: &str = "spark.fuseline.program";

impl Settings {
    pub(super) fn of(conf: &Conf) -> Result<Settings> {
        let own = [BROADCAST, SHUFFLE_PARTITIONS, TASK_MEMORY, PROGRAM];
        let is_unknown =
            |key: &&String| key.starts_with("spark.fuseline.") && !own.contains(&&***key);
        if let Some(key) = conf.keys().find(is_unknown) {
            let message = format!("there is no setting `{key}`, only {}", own.join(", "));
            return Err(Error::invalid_argument(message));
        }
        // Spark takes fractions of a CPU.
        let task_cpus = conf.get("spark.task.cpus").and_then(|cpus| cpus.parse::<f64>().ok());
        let task_cpus = task_cpus.map_or(1, |cpus| cpus.ceil() as usize).max(1);
        let slots = (count(conf, "spark.executor.cores")?.unwrap_or(1) / task_cpus).max(1);
        // Tasks run outside the JVM, in what Spark calls the overhead.
        let executor = size(conf, "spark.executor.memoryOverhead")?
            .or(size(conf, "spark.executor.memory")?)
            .unwrap_or(1 << 30);
        Ok(Settings {
            broadcast_bytes: size(conf, BROADCAST)?.unwrap_or(32 << 20),
            shuffle_partitions: count(conf, SHUFFLE_PARTITIONS)?,
            task_bytes: size(conf, TASK_MEMORY)?.unwrap_or(executor / slots).max(1),
            task_cpus,
        })
    }
}

pub(super) fn count(conf: &Conf, key: &str) -> Result<Option<usize>> {
    let parse = |text: &str| text.trim().parse().ok().filter(|count| (1..=1 << 20).contains(count));
    read(conf, key, "a number from 1 to 1048576", parse)
}

/// As in Spark's own memory settings, a bare number is MiB.
fn size(conf: &Conf, key: &str) -> Result<Option<usize>> {
    read(conf, key, "a size such as 512m or 4g", |text| match text.trim().parse::<usize>() {
        Ok(mebibytes) => mebibytes.checked_mul(1 << 20),
        Err(_) => parse_size(text),
    })
}

fn read(
    conf: &Conf,
    key: &str,
    expected: &str,
    parse: impl Fn(&str) -> Option<usize>,
) -> Result<Option<usize>> {
    let refusal =
        |text| Error::invalid_argument(format!("{key} is {text:?}, but must be {expected}"));
    conf.get(key).map(|text| parse(text).ok_or_else(|| refusal(text))).transpose()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(pairs: &[(&str, &str)]) -> Result<Settings> {
        Settings::of(&pairs.iter().map(|&(key, value)| (key.into(), value.into())).collect())
    }

    #[test]
    fn tasks_share_an_executors_overhead() -> Result<()> {
        let executor = [
            ("spark.executor.memory", "2g"),
            ("spark.executor.memoryOverhead", "16384"),
            ("spark.executor.cores", "8"),
            ("spark.task.cpus", "2"),
        ];
        assert_eq!(settings(&executor)?.task_bytes, 4 << 30);
        assert_eq!(settings(&executor[..1])?.task_bytes, 2 << 30);
        assert_eq!(settings(&[executor[1], (TASK_MEMORY, "100m")])?.task_bytes, 100 << 20);
        Ok(())
    }

    #[test]
    fn a_mistake_names_its_key() {
        for pair in [(BROADCAST, "lots"), (SHUFFLE_PARTITIONS, "0"), ("spark.fuseline.x", "1")] {
            assert!(settings(&[pair]).unwrap_err().to_string().contains(pair.0));
        }
    }
}
