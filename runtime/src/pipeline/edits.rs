//! Gives the columns of a plan the names that the user sees.

use super::{Name, PlanBuilder};
use crate::data::{Layout, SchemaColumn};
use crate::plan::Projection;

/// A change to the columns that the user sees. `from` is a column of the plan so far.
#[derive(Clone)]
pub enum Edit {
    /// Forgets every column.
    Clear,
    /// Adds a column, or replaces those of the same name.
    Set {
        name: Name,
        from: Name,
        layout: Layout,
    },
    /// Gives a column other values of its own type.
    Update {
        name: Name,
        from: Name,
    },
    Remove(Name),
    Rename {
        new: Name,
        old: Name,
    },
}

impl PlanBuilder {
    /// Applies `edits` to the columns that are not internal, and drops those that are.
    pub fn edit(self, edits: &[Edit]) -> PlanBuilder {
        let visible = self.schema().iter().enumerate().filter(|(_, column)| !column.is_internal());
        // A column that a later edit removes was never computed, and so has no position.
        let mut columns: Vec<(SchemaColumn, Option<usize>)> =
            visible.map(|(at, column)| (column.clone(), Some(at))).collect();
        let place_of = |columns: &[(SchemaColumn, _)], name: &str| {
            columns.iter().position(|(column, _)| &*column.name == name)
        };
        for edit in edits {
            let (place, entry) = match *edit {
                Edit::Clear => {
                    columns.clear();
                    continue;
                }
                Edit::Remove(name) => {
                    columns.retain(|(column, _)| &*column.name != name);
                    continue;
                }
                Edit::Set { name, from, ref layout } => {
                    let place = place_of(&columns, name);
                    // A replaced column is still stored under the name that it had in files.
                    let label = place.map_or(name, |place| columns[place].0.field.name());
                    let column = SchemaColumn { name: name.into(), ..layout.column(label) };
                    (place.unwrap_or(columns.len()), (column, self.schema().position(from)))
                }
                Edit::Update { name, from } => {
                    let place = place_of(&columns, name).expect("rustc checked that it exists");
                    columns[place].1 = self.schema().position(from);
                    continue;
                }
                Edit::Rename { new, old } => {
                    let place =
                        place_of(&columns, old).expect("rustc checked that the column exists");
                    let (column, position) = columns.remove(place);
                    (place, (column.renamed(new), position))
                }
            };
            let mut after = columns.split_off(place);
            for part in [&mut columns, &mut after] {
                part.retain(|(column, _)| column.own_name() != entry.0.own_name());
            }
            columns.push(entry);
            columns.extend(after);
        }
        let source = |position: Option<usize>| {
            Projection::Column(position.expect("a column that stays was computed"))
        };
        self.project(columns.into_iter().map(|(column, position)| (column, source(position))))
    }

    /// Applies `edits` that set the columns `scratch` and then remove them. In a generic function, where
    /// only some are `named`, one of the caller's that has such a name stays as it is.
    pub fn edit_scratch(
        self,
        edits: &[Edit],
        scratch: &[Name],
        named: Option<Layout>,
    ) -> PlanBuilder {
        let Some(schema) = named.as_ref().map(Layout::schema) else { return self.edit(edits) };
        if scratch.iter().any(|name| schema.position(name).is_some()) {
            return self.hide_all_but(named).edit(edits);
        }
        let is_lasting =
            |edit: &&Edit| matches!(edit, Edit::Update { name, .. } if !scratch.contains(name));
        self.edit(&edits.iter().filter(is_lasting).cloned().collect::<Vec<_>>())
    }

    /// Hides the columns that a generic function cannot name, if `named` are the others. One of them
    /// could otherwise be taken for a column of the same name that a join brings.
    pub fn hide_all_but(self, named: Option<Layout>) -> PlanBuilder {
        let Some(named) = named.map(|layout| layout.schema()) else { return self };
        let stays =
            |column: &SchemaColumn| column.is_internal() || named.position(&column.name).is_some();
        let hide = |column: SchemaColumn| if stays(&column) { column } else { column.hidden() };
        self.project(self.columns().map(|(column, source)| (hide(column), source)))
    }
}
