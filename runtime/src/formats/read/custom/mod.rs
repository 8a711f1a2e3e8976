//! Reads a source that is not the library's own, whose columns may be of any Arrow types.

mod conformed;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_schema::FieldRef;

use self::conformed::Conformed;
use super::location::since_loaded;
use crate::data::{Schema, SchemaColumn};
use crate::formats::conform::{Names, Problems, engine_field, type_name};
use crate::plan::source::{ActionInfo, TableSource};
use crate::plan::{Plan, Version};
use crate::{Error, ErrorKind, Result};

/// Reads a [`TableSource`]. [`read::source`](super::source) makes one.
#[derive(Clone)]
#[must_use = "a reader does nothing until `load` or `frame`"]
pub struct SourceReader(pub(super) Arc<dyn TableSource>);

impl fmt::Debug for SourceReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SourceReader").field(&self.0.name()).finish()
    }
}

impl SourceReader {
    /// A scan with this schema, or else with the source's own.
    pub(crate) fn plan(&self, target: Option<Schema>) -> Result<Plan> {
        let own = |field: &FieldRef| {
            let refusal =
                || Error::schema(format!("{} is not supported", type_name(field.data_type())));
            let field = engine_field(field).ok_or_else(|| refusal().in_column(field.name()))?;
            Ok(SchemaColumn::new(field.name(), field.data_type().clone(), field.is_nullable()))
        };
        let is_typed = target.is_some();
        let schema = target.map_or_else(|| self.0.schema().fields().iter().map(own).collect(), Ok);
        let version = schema
            .and_then(|schema| SourceVersion::new(self.0.clone(), schema, is_typed))
            .map_err(|error| located(error, &self.0.name()))?;
        let (scan, schema) = (version.conformed.clone(), version.conformed.schema.clone());
        Ok(Plan::scan_of_input(scan, Arc::new(version), schema))
    }
}

struct SourceVersion {
    name: PathBuf,
    /// As it was before it was told the wanted types.
    source: Arc<dyn TableSource>,
    is_typed: bool,
    conformed: Arc<Conformed>,
}

impl SourceVersion {
    fn new(source: Arc<dyn TableSource>, schema: Schema, is_typed: bool) -> Result<SourceVersion> {
        let typed = if is_typed { with_wanted_types(source.as_ref(), &schema)? } else { None };
        let conformed = Arc::new(Conformed::new(typed.unwrap_or_else(|| source.clone()), schema)?);
        Ok(SourceVersion { name: source.name().into(), source, is_typed, conformed })
    }
}

fn with_wanted_types(
    source: &dyn TableSource,
    schema: &Schema,
) -> Result<Option<Arc<dyn TableSource>>> {
    let given = source.schema();
    // What is missing is reported later, together with the types that do not fit.
    let positions =
        Names::of_fields(given.fields()).locate(schema, |_| true, &mut Problems::default());
    let mut wanted = vec![None; given.fields().len()];
    for (column, at) in schema.iter().zip(positions) {
        if let Some(at) = at {
            wanted[at] = Some(column.with_durations().unwrap_or_else(|| column.as_source()).field);
        }
    }
    source.with_wanted_types(&wanted)
}

impl Version for SourceVersion {
    fn path(&self) -> &Path {
        &self.name
    }

    fn successor(&self) -> Result<Option<Arc<dyn Version>>> {
        let changed = |error: Error, outcome: &str| {
            let error = located(error, &self.source.name());
            if error.kind() == ErrorKind::Io { error } else { since_loaded(error, outcome) }
        };
        let newer =
            self.source.newer_version().map_err(|error| changed(error, "cannot be read"))?;
        let Some(newer) = newer else { return Ok(None) };
        let version = SourceVersion::new(newer, self.conformed.schema.clone(), self.is_typed);
        Ok(Some(Arc::new(version.map_err(|error| changed(error, "no longer fits"))?)))
    }

    fn source(&self, action: &ActionInfo) -> Result<Arc<dyn TableSource>> {
        Ok(self.conformed.for_one_action(action).unwrap_or_else(|| self.conformed.clone()))
    }

    fn check_intact(&self) -> Result<()> {
        Ok(())
    }

    fn digest(&self) -> u64 {
        // A failure is reported when the cluster compares its plans.
        self.source.version().unwrap_or_default()
    }
}

/// A source that reads files may already have said which.
fn located(error: Error, place: &str) -> Error {
    if error.file().is_some() { error } else { error.in_file(place) }
}
