//! What changes when an editor, rather than the compiler, expands the macro.
//!
//! An editor links a name to its definition through the tokens that have the name's span. So there
//! every use of a column becomes a field access, no other generated name borrows the user's span,
//! and an unfinished stage is completed rather than refused. A build pays for none of this.

use std::sync::LazyLock;

pub fn in_editor() -> bool {
    static IN_EDITOR: LazyLock<bool> = LazyLock::new(|| {
        let program = std::env::current_exe().unwrap_or_default();
        program.file_name().is_some_and(|name| name.to_string_lossy().starts_with("rust-analyzer"))
    });
    *IN_EDITOR
}
