//! An error in computing a term, on its way up to the method that can say where it happened.

use super::Expr;
use crate::Error;

pub(super) struct Failure {
    error: Error,
    /// The smallest expression, as it was written, that failed.
    source: Option<Expr>,
}

impl<Cause: Into<Error>> From<Cause> for Failure {
    fn from(cause: Cause) -> Failure {
        Failure { error: cause.into(), source: None }
    }
}

impl Failure {
    pub(super) fn within(self, source: Option<&Expr>) -> Failure {
        Failure { source: self.source.or_else(|| source.cloned()), ..self }
    }

    /// `stage` is the frame's method, and `column` what it was computing or testing.
    pub(super) fn in_stage(self, stage: &str, column: &str) -> Error {
        let source = self.source.map(|source| format!("`{source}` of ")).unwrap_or_default();
        let message = format!("{}, in {source}`{stage}`", self.error.message());
        let error = Error::new(self.error.kind(), message).in_column(column);
        self.error.value().into_iter().fold(error, Error::with_value)
    }
}
