//! What the jobs of one cluster share.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard};

use super::StageReport;
use crate::Result;
use crate::cluster::backend::{self, Backend};
use crate::cluster::settings::{Conf, Settings};
use crate::scheduler::lock;

pub(in crate::cluster) struct Link {
    backend: Mutex<Box<dyn Backend>>,
    pub(super) settings: Settings,
    next_id: AtomicU32,
    most_cores: AtomicUsize,
    last_stages: Mutex<Vec<StageReport>>,
}

impl Link {
    pub(in crate::cluster) fn start(master: &str, conf: Conf) -> Result<Link> {
        // A mistake should not wait for Spark, which then adds the settings from its own files.
        Settings::of(&conf)?;
        let (backend, conf) = backend::start(master, conf)?;
        let (next_id, most_cores, last_stages) = Default::default();
        let (backend, settings) = (Mutex::new(backend), Settings::of(&conf)?);
        Ok(Link { backend, settings, next_id, most_cores, last_stages })
    }

    pub(super) fn backend(&self) -> MutexGuard<'_, Box<dyn Backend>> {
        lock(&self.backend)
    }

    /// A number for a stage or a value.
    pub(super) fn new_id(&self) -> u32 {
        self.next_id.fetch_add(1, Ordering::Relaxed)
    }

    /// How many tasks run at once. It never falls, so losing an executor changes no later result.
    pub(super) fn slots(&self) -> Result<usize> {
        let cores = self.backend().cores()?;
        let cores = self.most_cores.fetch_max(cores, Ordering::Relaxed).max(cores);
        Ok((cores / self.settings.task_cpus).max(1))
    }

    pub(in crate::cluster) fn last_stages(&self) -> Vec<StageReport> {
        lock(&self.last_stages).clone()
    }

    pub(super) fn set_last_stages(&self, stages: Vec<StageReport>) {
        *lock(&self.last_stages) = stages;
    }
}
