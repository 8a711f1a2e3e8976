//! Sending rows through commands.

use fuseline::prelude::*;
use fuseline::{ErrorKind, PipeCommand, Result};

use crate::support::with_threads;

fn shell(script: &str) -> PipeCommand {
    ["sh", "-c", script].into()
}

/// One partition, many times larger than a pipe's buffer.
fn large() -> Dataset<i64> {
    Dataset::range(0..200_000).coalesce(1)
}

#[test]
fn large_input_and_a_noisy_stderr_do_not_deadlock() -> Result<()> {
    let noisy = shell("head -c 1000000 /dev/zero >&2; tee /dev/stderr");
    let lines = with_threads(1, || large().pipe(noisy).pipe("cat").collect())?;
    assert!(lines.into_iter().eq((0..200_000).map(|n| n.to_string())));
    let talks_first = large().pipe(shell("seq 100000; wc -l")).collect()?;
    assert_eq!((talks_first.len(), talks_first[100_000].trim()), (100_001, "200000"));
    assert!(large().pipe(shell("exec >&-; cat >/dev/null")).is_empty()?);
    Ok(())
}

#[test]
fn a_command_may_leave_its_input_unread_but_cannot_hide_its_failure() -> Result<()> {
    assert_eq!(large().pipe("head -n 2").collect()?, ["0", "1"]);
    let late = large().try_map(|n| if n < 199_999 { Ok(n) } else { Err("late") });
    assert_eq!(late.pipe("head -n 2").collect().unwrap_err().to_string(), "late");
    Ok(())
}

#[test]
fn a_failure_is_an_error_with_the_end_of_stderr() {
    let failing =
        large().pipe(shell("echo row; seq 100000 >&2; echo out of $0 >&2; exit 3").arg("luck"));
    for error in [failing.count().unwrap_err(), failing.first().unwrap_err()] {
        let message = error.to_string();
        assert_eq!(error.kind(), ErrorKind::External);
        assert!(message.contains("exit status: 3") && message.ends_with("100000\nout of luck"));
        assert!(message.len() < 20_000);
    }
    let message = |command: PipeCommand| large().pipe(command).count().unwrap_err().to_string();
    assert!(message(shell("kill -9 $$")).contains("signal: 9"));
    assert!(
        message("/no/such/program".into()).contains("cannot start the command `/no/such/program`")
    );
    assert!(message("echo 'open".into()).contains("not closed"));
    assert!(message(shell(r"printf 'fine\n\377\n'")).contains("line 2"));
}

#[test]
fn rows_reach_the_command_only_as_lines_on_stdin() -> Result<()> {
    let texts = ["$(echo no); `echo no`", "", "-n", "'\"\\"].map(String::from);
    assert_eq!(Dataset::from(texts.to_vec()).pipe(shell("cat")).collect()?, texts);
    assert_eq!(Dataset::range(0..1).pipe("echo $HOME *").collect()?, ["$HOME *"]);
    let error = Dataset::from(vec!["two\nlines".to_owned()]).pipe("cat").count().unwrap_err();
    assert_eq!(error.value(), Some("two\nlines"));
    Ok(())
}

#[test]
fn an_endless_command_is_stopped_when_enough_is_read() -> Result<()> {
    let id = Dataset::range(0..1).pipe(shell("exec yes $$")).first()?.unwrap();
    let mut probe = std::process::Command::new("sh");
    assert!(!probe.args(["-c", "kill -0 $0", &id]).output()?.status.success());
    Ok(())
}
