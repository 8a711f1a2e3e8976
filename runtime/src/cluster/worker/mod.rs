//! A task: the program, started by an executor to compute its share of one stage.
//!
//! Its standard input is a socket, over which it takes an order and all of its input before it
//! answers. So neither end can block the other, and whatever the user prints is out of the way.

mod inbox;
mod output;
mod scatter;
mod sinks;

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::io::Read;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::net::UnixStream;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use self::inbox::Inbox;
use self::output::Output;
use super::Entry;
use super::cuts::Cut;
use super::failure::Failure;
use super::frames::{Address, Frame, Kind};
use super::graph::{Graph, Key};
use super::incoming::{ShufflePartition, Value};
use super::order::{Channel, Order, Report, Skipped, share};
use super::remote::{Action, Remote, Side};
use super::stage::{Opener, open_stage};
use crate::formats::read::Malformed;
use crate::scheduler::lock;
use crate::{Error, ErrorKind, Result};

pub(super) const TASK_FLAG: &str = "--fuseline-task";

pub(super) fn is_task() -> bool {
    std::env::args_os().nth(1).is_some_and(|argument| argument == TASK_FLAG)
}

pub(super) fn serve(jobs: &[Entry]) -> ! {
    let socket = take_socket().unwrap_or_else(|error| {
        eprintln!("{TASK_FLAG} is for Spark's executors to use: {error}");
        std::process::exit(2)
    });
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        *lock(&PANICKED_AT) = panic.location().map(ToString::to_string);
        previous(panic);
    }));
    end_with(&socket, || {
        let task = Rc::new(Task::receive(socket.clone())?);
        let Some(job) = jobs.iter().find(|job| job.name == task.order.job) else {
            return Err(diverged(&task.order.job, "does not exist"));
        };
        Remote::enter(task.clone(), || (job.call)(&task.order.argument))?;
        Err(diverged(&job.name, "ended early"))
    })
}

static PANICKED_AT: Mutex<Option<String>> = Mutex::new(None);

/// Sends the last frame, which is what `work` gives or else its failure, and ends the process.
fn end_with(socket: &UnixStream, work: impl FnOnce() -> Result<Frame>) -> ! {
    let ended = match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(ended) => ended.map_err(Failure::from),
        Err(payload) => Err(Failure::of_panic(payload.as_ref(), lock(&PANICKED_AT).take())),
    };
    let has_failed = ended.is_err();
    let last = ended.or_else(|failure| Frame::of_json(Kind::Failed, Address::default(), &failure));
    let is_sent = last.is_ok_and(|frame| frame.write_to(&mut &*socket).is_ok());
    std::process::exit(i32::from(has_failed || !is_sent))
}

/// Moves the socket away from standard input, where user code or its commands could read it.
fn take_socket() -> std::io::Result<Arc<UnixStream>> {
    let socket = UnixStream::from(std::io::stdin().as_fd().try_clone_to_owned()?);
    socket.local_addr()?;
    let nothing = std::fs::File::open("/dev/null")?;
    // SAFETY: both descriptors are open, and standard input stays so, on another file.
    match unsafe { libc::dup2(nothing.as_raw_fd(), libc::STDIN_FILENO) } {
        -1 => Err(std::io::Error::last_os_error()),
        _ => Ok(Arc::new(socket)),
    }
}

fn diverged(job: &str, how: &str) -> Error {
    let message = format!(
        "the job `{job}` {how} in a task. Every task calls it again, so it must do the same each \
         time: its files must not change, and clocks, random numbers, the environment and the \
         order of a `HashMap` must reach it only through its argument"
    );
    Error::new(ErrorKind::External, message)
}

struct Task {
    socket: Arc<UnixStream>,
    started: Instant,
    order: Order,
    stage: u32,
    number: usize,
    cpus: usize,
    inbox: Rc<Inbox>,
    actions_passed: Cell<usize>,
    malformed: RefCell<Vec<Malformed>>,
}

impl Task {
    fn receive(socket: Arc<UnixStream>) -> Result<Task> {
        let (started, first) = (Instant::now(), Frame::read_from(&mut &*socket)?);
        let order: Order = first.json()?;
        let Address { channel: stage, shuffle_partition: number, source: cpus, .. } = first.address;
        let (number, cpus) = (number as usize, cpus as usize);
        crate::set_memory_limit(order.memory_bytes);
        let inbox = Rc::new(Inbox::receive(&socket, &order, number)?);
        // Where the folder is not shared, a relative path fails later, and is named in the error.
        order.folder.iter().for_each(|folder| _ = std::env::set_current_dir(folder));
        // Nothing more is sent, so this read ends only when whoever started the task is gone.
        let watched = socket.clone();
        std::thread::spawn(move || {
            let _ = (&*watched).read_to_end(&mut Vec::new());
            std::process::exit(1)
        });
        let (actions_passed, malformed) = Default::default();
        Ok(Task { socket, started, order, stage, number, cpus, inbox, actions_passed, malformed })
    }

    fn run(&self, action: &Action) -> Result<Frame> {
        let order = &self.order;
        let graph = Graph::of(action.plan, action.request, order.optimizes)?;
        graph.check_versions(&order.versions)?;
        if graph.fingerprint()? != order.fingerprint {
            return Err(diverged(&order.job, "built another plan"));
        }
        let stage = Rc::new(Told {
            graph,
            cuts: order.cuts.iter().cloned().collect(),
            offsets: order.offsets.iter().cloned().collect(),
            inbox: self.inbox.clone(),
        });
        let mut partitions = open_stage(stage.clone(), &order.root)?;
        if partitions.len() != order.shares.partitions {
            return Err(diverged(&order.job, "found another number of partitions"));
        }
        self.inbox.release_shuffled();
        let (own, request) =
            (share(self.number, order.shares.tasks, partitions.len()), order.root.request());
        let own: Vec<_> = own
            .clone()
            .zip(partitions.drain(own).map(|own| own.trimmed(&request.columns)))
            .collect();
        drop(partitions);
        let output = Output::new(&self.socket, self.stage);
        sinks::Sinking { order, stage: &stage, output: &output, cpus: self.cpus }
            .run(own, action)?;
        let report = Report {
            sent_bytes: output.sent_bytes(),
            seconds: self.started.elapsed().as_secs_f64(),
            skipped: self.skipped(),
        };
        let address = Address {
            channel: self.stage,
            shuffle_partition: self.number as u32,
            ..Address::default()
        };
        Frame::of_json(Kind::End, address, &report)
    }

    fn skipped(&self) -> Vec<Skipped> {
        let rows_of = |(list, rows): (usize, &Malformed)| {
            let rows = rows.placed_rows().into_iter();
            rows.map(move |(place, row)| Skipped {
                list,
                place,
                text: row.text,
                error: row.error.into(),
            })
        };
        self.malformed.borrow().iter().enumerate().flat_map(rows_of).collect()
    }
}

impl Side for Task {
    fn act(self: Rc<Self>, action: &Action) -> Result<Value> {
        match self.order.earlier.get(self.actions_passed.replace(self.actions_passed.get() + 1)) {
            Some(Ok(channel)) => Ok(self.inbox.value(*channel)),
            Some(Err(failure)) => Err(failure.clone().raise()),
            // The job must not see how this action ends, or it would go on to the next.
            None => end_with(&self.socket, || self.run(action)),
        }
    }

    fn malformed(&self) -> &RefCell<Vec<Malformed>> {
        &self.malformed
    }
}

/// The driver's decisions about a plan.
struct Told {
    graph: Graph,
    cuts: HashMap<Key, Cut>,
    offsets: HashMap<Key, Vec<usize>>,
    inbox: Rc<Inbox>,
}

impl Opener for Told {
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn cut(self: Rc<Self>, key: &Key) -> Result<Option<Cut>> {
        Ok(self.cuts.get(key).cloned())
    }

    fn offsets(self: Rc<Self>, key: &Key) -> Result<Vec<usize>> {
        Ok(self.offsets[key].clone())
    }

    fn shuffle_partition(&self, channel: Channel, shuffle_partition: usize) -> ShufflePartition {
        self.inbox.shuffle_partition(channel, shuffle_partition)
    }
}
