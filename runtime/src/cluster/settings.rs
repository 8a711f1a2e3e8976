//! Spark's settings, and those among them that this library reads.

use std::collections::BTreeMap;

use crate::job::{default_share, parse_size};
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
        let executor = memory_for_tasks(conf)?;
        Ok(Settings {
            broadcast_bytes: size(conf, BROADCAST)?.unwrap_or(32 << 20),
            shuffle_partitions: count(conf, SHUFFLE_PARTITIONS)?,
            task_bytes: size(conf, TASK_MEMORY)?.unwrap_or(executor / slots).max(1),
            task_cpus,
        })
    }
}

/// Tasks run outside the JVM, in what Spark calls the overhead. A container is killed if it takes more
/// than that, so they get the same share of it as a local job does of its machine.
fn memory_for_tasks(conf: &Conf) -> Result<usize> {
    let heap = size(conf, "spark.executor.memory")?.unwrap_or(1 << 30);
    let stated = size(conf, "spark.executor.memoryOverhead")?;
    let master = conf.get("spark.master").map_or("", String::as_str);
    let is_kubernetes = master.starts_with("k8s://");
    if !is_kubernetes && master != "yarn" {
        return Ok(stated.unwrap_or(heap));
    }
    let factor = |key: &str| {
        let parse = |text: &str| text.trim().parse().ok().filter(|factor: &f64| *factor >= 0.0);
        read(conf, key, "a fraction such as 0.4", parse)
    };
    // Spark's 0.4 for Python on Kubernetes is only for cluster mode, and the driver is always a client.
    let older = factor("spark.kubernetes.memoryOverheadFactor")?.filter(|_| is_kubernetes);
    let factor = factor("spark.executor.memoryOverheadFactor")?.or(older).unwrap_or(0.1);
    let least = size(conf, "spark.executor.minMemoryOverhead")?.unwrap_or(384 << 20);
    Ok(default_share(stated.unwrap_or(least.max((heap as f64 * factor) as usize))))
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

fn read<T>(
    conf: &Conf,
    key: &str,
    expected: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<Option<T>> {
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
    fn a_container_has_only_its_overhead_for_tasks() -> Result<()> {
        let mebibytes = |master, more: &[(&str, &str)]| {
            let executor = [("spark.executor.memory", "10g"), ("spark.executor.cores", "2")];
            let task_bytes =
                settings(&[&[("spark.master", master)], &executor[..], more].concat())?.task_bytes;
            // Two tasks take three fifths.
            Result::<f64>::Ok((task_bytes as f64 * 2.0 / 0.6 / f64::from(1 << 20)).round())
        };
        let older = ("spark.kubernetes.memoryOverheadFactor", "0.5");
        let factor = ("spark.executor.memoryOverheadFactor", "0.25");
        for master in ["yarn", "k8s://https://example.org"] {
            assert_eq!(mebibytes(master, &[])?, 1024.0);
            assert_eq!(mebibytes(master, &[("spark.executor.memory", "2g")])?, 384.0);
            assert_eq!(mebibytes(master, &[("spark.executor.minMemoryOverhead", "2g")])?, 2048.0);
            assert_eq!(mebibytes(master, &[older, factor])?, 2560.0);
            assert_eq!(
                mebibytes(master, &[factor, ("spark.executor.memoryOverhead", "700")])?,
                700.0
            );
            assert_eq!(
                mebibytes(master, &[older])?,
                if master == "yarn" { 1024.0 } else { 5120.0 }
            );
            assert!(mebibytes(master, &[(factor.0, "most")]).is_err());
        }
        Ok(())
    }

    #[test]
    fn a_mistake_names_its_key() {
        for pair in [(BROADCAST, "lots"), (SHUFFLE_PARTITIONS, "0"), ("spark.fuseline.x", "1")] {
            assert!(settings(&[pair]).unwrap_err().to_string().contains(pair.0));
        }
    }
}
