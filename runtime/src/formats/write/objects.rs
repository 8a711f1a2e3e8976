//! A write to S3, which has no folder to rename.
//!
//! Each file is made on local disk and uploaded under its final name, but the upload is left open.
//! Only when all have succeeded are they completed, which moves no bytes, and `_SUCCESS` comes last.

use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::commit::{part_name, part_number};
use super::destination::{Destination, Found};
use super::task::{Scratch, Task, WrittenFile};
use super::{SaveMode, ownership};
use crate::formats::s3::{Location, Upload};
use crate::plan::{Request, run_numbered};
use crate::scheduler::lock;
use crate::{Dataset, Error, Result, scheduler, spill};

/// What decides the keys of one write's objects.
#[derive(Serialize, Deserialize)]
struct Names {
    url: PathBuf,
    is_file: bool,
    /// The number of the first partition, so that its files sort after those that are there.
    first: u64,
    /// A random mark, which keeps two writes' keys apart, and the extension.
    ending: String,
}

pub(super) fn write(
    rows: &Dataset<()>,
    task: &Task,
    destination: &Destination,
    single_file: bool,
) -> Result<()> {
    let upload = |names: &Names, index, partitions, opened: &Opened| {
        let scratch = tempfile::tempdir_in(spill::folder())?;
        let files = Scratch::synced(scratch.path(), |scratch| {
            task.write_all(partitions, scratch, single_file)
        })?;
        (0..).zip(files).try_for_each(|(piece, file)| opened.add(&file, names, index, piece))
    };
    #[cfg(feature = "spark")]
    if let Some(remote) = crate::cluster::Remote::current() {
        let work = |names, index, partition| {
            let opened = Opened::default();
            upload(&names, index, vec![partition], &opened).map(|()| opened.take())
        };
        let plan = super::spread::in_tasks(&rows.plan, single_file);
        return remote.conduct(&plan, work, |on_each_partition| {
            publish(task, destination, |names, opened| {
                on_each_partition(names).map(|uploads| lock(&opened.0).extend(uploads.concat()))
            })
        });
    }
    publish(task, destination, |names, opened| {
        let partitions = rows.open(&Request::all(rows.plan.schema()))?;
        if single_file {
            return upload(names, 0, partitions, opened);
        }
        run_numbered(partitions, |index, one| upload(names, index, vec![one], opened)).map(drop)
    })
}

/// Uploads that are still open. They are aborted if it is dropped, after an error or a panic.
#[derive(Default)]
struct Opened(Mutex<Vec<Upload>>);

impl Opened {
    fn add(&self, file: &WrittenFile, names: &Names, partition: usize, piece: u32) -> Result<()> {
        let part = part_name(names.first + partition as u64);
        let url = match names.is_file {
            true => names.url.clone(),
            false => {
                names.url.join(&file.folder).join(format!("{part}-{piece:06}-{}", names.ending))
            }
        };
        let upload = Upload::of_file(&file.path, url)?;
        lock(&self.0).push(upload);
        Ok(())
    }

    fn take(&self) -> Vec<Upload> {
        std::mem::take(&mut lock(&self.0))
    }
}

impl Drop for Opened {
    fn drop(&mut self) {
        self.take().iter().for_each(Upload::abort);
    }
}

fn publish(
    task: &Task,
    destination: &Destination,
    upload_all: impl FnOnce(&Names, &Opened) -> Result<()>,
) -> Result<()> {
    destination.check_options()?;
    let location = Location::of(destination.path)?;
    if location.is_bucket() {
        return Err(Error::invalid_argument("this is a whole bucket; name a folder inside it"));
    }
    let Some(before) = admitted(destination, &location)? else { return Ok(()) };
    let number = |url: &PathBuf| part_number(url.file_name()?.to_str()?);
    let last =
        before.iter().filter_map(number).max().filter(|_| destination.mode == SaveMode::Append);
    let names = Names {
        url: location.url(),
        is_file: destination.is_file,
        first: last.map_or(0, |last| u64::from(last) + 1),
        ending: format!("{:016x}.{}", RandomState::new().hash_one(()), destination.extension),
    };
    let opened = Opened::default();
    upload_all(&names, &opened)?;
    if lock(&opened.0).is_empty() && destination.keys.is_empty() {
        let scratch = tempfile::tempdir_in(spill::folder())?;
        let file = Scratch::synced(scratch.path(), |scratch| task.write_empty(scratch))?;
        opened.add(&file, &names, 0, 0)?;
    }
    // Another program may have put something there while the job ran.
    match admitted(destination, &location)? {
        Some(before) => commit(destination, &location, before, &opened),
        None => Ok(()),
    }
}

/// The objects that are at the destination, unless the mode says to leave them and write nothing.
fn admitted(destination: &Destination, location: &Location) -> Result<Option<Vec<PathBuf>>> {
    let mut objects: Vec<PathBuf> = location.list()?.into_iter().map(|(url, _)| url).collect();
    let is_object = location.is_object()?;
    if objects.is_empty() && !is_object {
        return Ok(Some(objects));
    }
    if !destination.mode_admits(if is_object { Found::File } else { Found::Folder })? {
        return Ok(None);
    }
    ownership::check_objects(destination, &location.url(), &objects)?;
    objects.extend(is_object.then(|| location.url()));
    Ok(Some(objects))
}

fn commit(
    destination: &Destination,
    location: &Location,
    mut before: Vec<PathBuf>,
    opened: &Opened,
) -> Result<()> {
    let success = location.url().join("_SUCCESS");
    let mark_whole = || Location::of(&success)?.put_empty();
    let was_whole = before.contains(&success);
    if was_whole {
        location.delete_all(std::slice::from_ref(&success))?;
    }
    let uploads = lock(&opened.0).clone();
    let written: Vec<PathBuf> = uploads.iter().map(|upload| upload.url.clone()).collect();
    if let Err(error) = scheduler::map(&uploads, Upload::complete) {
        // A single file's key may still hold the old object. Any other key is new.
        let is_as_before = destination.is_file || location.delete_all(&written).is_ok();
        if is_as_before && was_whole {
            let _ = mark_whole();
        }
        return Err(error);
    }
    opened.take();
    if destination.mode != SaveMode::Append {
        let is_replaced = |url: &Path| destination.is_file && url == location.url();
        before.retain(|url| *url != success && !is_replaced(url));
        location.delete_all(&before)?;
    }
    if destination.is_file { Ok(()) } else { mark_whole() }
}
