//! One run of a command.
//!
//! Each of its three pipes has a thread, so none can fill up while we wait on another. The input is
//! still computed by the task's own thread, on its pool, where a panic reaches the caller.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::thread::{self, JoinHandle};

use arrow_array::builder::StringViewBuilder;
use arrow_array::cast::AsArray;

use super::PipeCommand;
use crate::data::{BATCH_ROWS, Batch, Partition};
use crate::{Error, ErrorKind, Result};

/// An error quotes this much of the end of the command's stderr.
const STDERR_BYTES: usize = 16 * 1024;

enum Event {
    WantsInput,
    /// It has had all the input, or has stopped reading.
    InputClosed(io::Result<()>),
    Output(Batch),
    /// The lines that did not fill a batch.
    OutputClosed(Result<Batch>),
}

pub(super) struct Process {
    name: String,
    child: KillOnDrop,
    input: Partition,
    to_stdin: Option<Sender<Vec<u8>>>,
    events: Receiver<Event>,
    stderr: Option<JoinHandle<String>>,
    /// Kept back until the exit status is known, so that even `first` sees a short run fail.
    last_lines: Option<Batch>,
    done: bool,
}

struct KillOnDrop(Child);

impl Drop for KillOnDrop {
    fn drop(&mut self) {
        // Both fail only if it has gone already.
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Process {
    pub(super) fn start(command: &PipeCommand, input: Partition) -> Result<Process> {
        let (name, mut command) = (command.name(), command.to_command());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = KillOnDrop(command.spawn().map_err(|cause| {
            Error::new(ErrorKind::Io, format!("cannot start the command {name}: {cause}"))
        })?);
        let pipes = (child.0.stdin.take(), child.0.stdout.take(), child.0.stderr.take());
        let (Some(stdin), Some(stdout), Some(stderr)) = pipes else {
            unreachable!("all three were asked for")
        };

        let ((to_stdin, chunks), (report, events)) = (mpsc::channel(), mpsc::sync_channel(2));
        let (report_output, shown) = (report.clone(), name.clone());
        thread::Builder::new().spawn(move || {
            _ = report.send(Event::InputClosed(write_chunks(stdin, &chunks, &report)));
        })?;
        thread::Builder::new().spawn(move || {
            _ = report_output.send(Event::OutputClosed(read_lines(stdout, &shown, &report_output)));
        })?;
        let stderr = Some(thread::Builder::new().spawn(move || read_tail(stderr))?);
        let to_stdin = Some(to_stdin);
        Ok(Process { name, child, input, to_stdin, events, stderr, last_lines: None, done: false })
    }

    fn next_batch(&mut self) -> Result<Batch> {
        // The channel closes when both threads have ended.
        while let Ok(event) = self.events.recv() {
            match event {
                Event::WantsInput => match (self.input.next().transpose()?, &self.to_stdin) {
                    (Some(batch), Some(stdin)) => _ = stdin.send(line_bytes(&batch)?),
                    _ => self.to_stdin = None,
                },
                // As in a shell, a command such as `head` may leave its input unread.
                Event::InputClosed(Err(cause)) if cause.kind() == io::ErrorKind::BrokenPipe => {}
                Event::InputClosed(written) => written?,
                Event::Output(batch) => return Ok(batch),
                Event::OutputClosed(lines) => self.last_lines = Some(lines?),
            }
        }
        // How far the command happened to read must not decide whether bad input is noticed.
        self.input.try_for_each(|batch| line_bytes(&batch?).map(drop))?;
        self.done = true;
        let status = self.child.0.wait()?;
        if !status.success() {
            let stderr = self.stderr.take().and_then(|thread| thread.join().ok());
            let said = match stderr.as_deref().map_or("", str::trim) {
                "" => "and wrote nothing to stderr".to_owned(),
                stderr => format!("and wrote to stderr:\n{stderr}"),
            };
            let message = format!("the command {} failed ({status}) {said}", self.name);
            return Err(Error::new(ErrorKind::External, message));
        }
        let lost = || Error::data(format!("the output of {} could not be read", self.name));
        self.last_lines.take().ok_or_else(lost)
    }
}

impl Iterator for Process {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        if self.done {
            return None;
        }
        let batch = self.next_batch().inspect_err(|_| self.done = true);
        batch.map(|batch| (batch.len > 0).then_some(batch)).transpose()
    }
}

fn line_bytes(batch: &Batch) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for line in batch.column(0).dense().as_string_view().iter().flatten() {
        if line.contains('\n') {
            let message = "a row for `pipe` has a line break, which would make two rows of it";
            return Err(Error::data(message).with_value(line));
        }
        bytes.extend_from_slice(line.as_bytes());
        bytes.push(b'\n');
    }
    Ok(bytes)
}

fn write_chunks(
    mut stdin: ChildStdin,
    chunks: &Receiver<Vec<u8>>,
    report: &SyncSender<Event>,
) -> io::Result<()> {
    _ = report.send(Event::WantsInput);
    for chunk in chunks {
        // Asking before writing lets the next chunk be computed meanwhile.
        _ = report.send(Event::WantsInput);
        stdin.write_all(&chunk)?;
    }
    Ok(())
}

/// Batches are cut by their number of lines, never by when the lines arrive.
fn read_lines(stdout: ChildStdout, name: &str, report: &SyncSender<Event>) -> Result<Batch> {
    let (mut stdout, mut line, mut number) = (BufReader::new(stdout), Vec::new(), 0);
    loop {
        let (mut lines, mut len) = (StringViewBuilder::new(), 0);
        while len < BATCH_ROWS && stdout.read_until(b'\n', &mut line)? > 0 {
            (len, number) = (len + 1, number + 1);
            let text = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(&line);
            lines.try_append_value(std::str::from_utf8(text).map_err(|_| {
                let error = Error::data(format!("the output of the command {name} is not UTF-8"));
                error.at_line(number).with_value(String::from_utf8_lossy(text))
            })?)?;
            line.clear();
        }
        let batch = Batch::from_arrays([Arc::new(lines.finish()) as _], len);
        if len < BATCH_ROWS || report.send(Event::Output(batch.clone())).is_err() {
            return Ok(batch);
        }
    }
}

fn read_tail(mut stderr: ChildStderr) -> String {
    let mut tail = Vec::new();
    let limit = STDERR_BYTES as u64;
    while stderr.by_ref().take(limit).read_to_end(&mut tail).is_ok_and(|read| read > 0) {
        tail.drain(..tail.len().saturating_sub(STDERR_BYTES));
    }
    String::from_utf8_lossy(&tail).into_owned()
}
