//! The optional features that reach other systems. `.ci/connectors` runs them all.
