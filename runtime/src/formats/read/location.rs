//! Where a reader's files are, and each version of them that is found there.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::listing::Listing;
use super::refit::refit;
use super::scan::{FileScan, Format};
use crate::data::Schema;
use crate::plan::source::{ActionInfo, TableSource};
use crate::plan::{Plan, Version};
use crate::scheduler::lock;
use crate::{Error, ErrorKind, Result, Zone};

/// How often `load` starts again, if the files change as it looks at them.
const RETRIES: usize = 3;

/// Where a reader's files are.
#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub(crate) path: PathBuf,
    /// Whether a table's files are read as they lie, whatever its log says.
    pub(crate) raw_files: bool,
    /// The zone of the times in folders' names that have no offset.
    pub(crate) zone: Zone,
    /// The schema that the user gave. A builder cannot fail, so a mistake in it waits here.
    pub(crate) schema: Option<Result<Schema>>,
}

impl Location {
    pub(crate) fn new(path: PathBuf) -> Location {
        Location { path, raw_files: false, zone: Zone::UTC, schema: None }
    }

    /// A scan with the `target` schema, or else with the one that the files have. Each action reads
    /// the files that are there when it starts.
    pub(crate) fn plan(
        &self,
        format: &(impl Format + Clone + Send + Sync + 'static),
        target: Option<Schema>,
    ) -> Result<Plan> {
        let mut loaded = self.load(format, target.as_ref());
        for _ in 0..RETRIES {
            if has_changed(&loaded) {
                loaded = self.load(format, target.as_ref());
            }
        }
        let (listing, scan) = loaded?;
        let (format, schema) = (Arc::new(format.clone()), scan.schema.clone());
        let reader = Reader { format, schema: schema.clone(), is_inferred: target.is_none() };
        let source: Arc<dyn TableSource> = Arc::new(scan);
        let version = FileVersion { reader, listing, source: Mutex::new(Some(source.clone())) };
        Ok(Plan::scan_of_input(source, Arc::new(version), schema))
    }

    fn load(
        &self,
        format: &dyn Format,
        target: Option<&Schema>,
    ) -> Result<(Arc<Listing>, FileScan)> {
        let listing = Arc::new(Listing::of(&self.path, self.raw_files)?);
        let scan = FileScan::bind(format, &listing, target).map_err(|error| {
            // A folder that a writer has just replaced, and is removing, seems empty.
            super::guard::blame_change(error, || match listing.successor()? {
                Some(_) if listing.files.is_empty() => {
                    Err(super::listing::changed_while_listed(&self.path))
                }
                _ => Ok(()),
            })
        })?;
        // An action checks all else for itself, but a frame keeps these columns.
        if target.is_none() {
            listing.check_intact()?;
        }
        Ok((listing, scan))
    }
}

fn has_changed<T>(outcome: &Result<T>) -> bool {
    outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::InputChanged)
}

/// A scan of just these files under `root`, as they are now. No later version is read.
pub(crate) fn plan_of_files(
    format: &dyn Format,
    root: &Path,
    paths: Vec<PathBuf>,
    schema: &Schema,
) -> Result<Plan> {
    let listing = Arc::new(Listing::of_files(root, paths)?);
    Ok(Plan::scan(FileScan::bind(format, &listing, Some(schema))?, schema.clone()))
}

/// How every version of an input is read.
#[derive(Clone)]
struct Reader {
    format: Arc<dyn Format + Send + Sync>,
    schema: Schema,
    is_inferred: bool,
}

struct FileVersion {
    reader: Reader,
    listing: Arc<Listing>,
    /// It is bound by the first action that reads this version.
    source: Mutex<Option<Arc<dyn TableSource>>>,
}

impl Version for FileVersion {
    fn path(&self) -> &Path {
        &self.listing.path
    }

    fn successor(&self) -> Result<Option<Arc<dyn Version>>> {
        let version = |listing| {
            let (reader, listing) = (self.reader.clone(), Arc::new(listing));
            Arc::new(FileVersion { reader, listing, source: Mutex::default() }) as _
        };
        let later = self.listing.successor().map_err(|error| {
            // The store may just be out of reach.
            let is_change = error.kind() != ErrorKind::Io || has_changed(&self.check_intact());
            if is_change { since_loaded(error, "cannot be read") } else { error }
        });
        Ok(later?.map(version))
    }

    fn source(&self, _: &ActionInfo) -> Result<Arc<dyn TableSource>> {
        let mut known = lock(&self.source);
        if let Some(source) = &*known {
            return Ok(source.clone());
        }
        let Reader { format, schema, is_inferred } = &self.reader;
        let bound = match is_inferred {
            true => refit(format.as_ref(), &self.listing, schema),
            false => FileScan::bind(format.as_ref(), &self.listing, Some(schema)),
        };
        self.check_intact()?;
        let scan = bound.map_err(|error| match error.kind() {
            ErrorKind::Io => error,
            _ => since_loaded(error, "no longer fits"),
        })?;
        Ok(known.insert(Arc::new(scan)).clone())
    }

    fn check_intact(&self) -> Result<()> {
        self.listing.check_intact()
    }

    fn digest(&self) -> u64 {
        self.listing.digest()
    }
}

/// Explains an error that `load` did not meet.
pub(super) fn since_loaded(error: Error, outcome: &str) -> Error {
    match error.kind() {
        ErrorKind::Cancelled | ErrorKind::InputChanged => error,
        _ => {
            let message = format!(
                "the input changed after it was loaded, and {outcome}: {}",
                error.message()
            );
            error.restated(ErrorKind::InputChanged, message)
        }
    }
}
