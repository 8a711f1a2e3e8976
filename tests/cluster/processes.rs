//! The processes that a check has started, as `ps` lists them.

use std::process::Command;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use fuseline::Result;

#[derive(Clone, Debug)]
pub struct Process {
    id: u32,
    parent: u32,
    command: String,
}

/// Those that have ended, and only wait to be reaped, are left out.
fn all() -> Vec<Process> {
    let listed = Command::new("ps").args(["-A", "-ww", "-o", "pid=,ppid=,stat=,args="]).output();
    let parse = |line: &str| {
        let mut words = line.split_whitespace();
        let (id, parent) = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
        words.next().filter(|state| !state.starts_with('Z'))?;
        let command = words.collect::<Vec<_>>().join(" ");
        (!command.starts_with("ps ")).then_some(Process { id, parent, command })
    };
    String::from_utf8_lossy(&listed.expect("ps runs").stdout).lines().filter_map(parse).collect()
}

pub fn descendants(root: u32) -> Vec<Process> {
    fn below(root: u32, all: &[Process]) -> Vec<Process> {
        let children = all.iter().filter(|process| process.parent == root);
        children.flat_map(|child| [vec![child.clone()], below(child.id, all)].concat()).collect()
    }
    below(root, &all())
}

/// Fails if it is not so within five minutes. Spark can take over one to start on a busy machine.
pub fn wait_until(what: &str, is_so: impl Fn() -> bool) {
    let started = Instant::now();
    while !is_so() {
        assert!(started.elapsed() < Duration::from_secs(300), "still waiting until {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

pub fn wait_for_end(processes: &[Process]) {
    let is_among = |running: &Process| processes.iter().any(|process| process.id == running.id);
    wait_until(&format!("these end: {processes:#?}"), || !all().iter().any(is_among));
}

/// Drops the cluster, and checks that all of its processes end.
pub fn end_with(cluster: fuseline::cluster::Cluster) -> Result<()> {
    let mut started = descendants(std::process::id());
    started.retain(|process| !process.command.contains("moto.server"));
    assert!(started.iter().any(is_executor));
    drop(cluster);
    wait_for_end(&started);
    Ok(())
}

fn is_executor(process: &Process) -> bool {
    process.command.contains("CoarseGrainedExecutorBackend")
}

/// The executor that runs a task: above the task are Python's worker, Python's daemon, and the JVM.
fn executor_of(task: u32, all: &[Process]) -> Option<u32> {
    let find = |id: u32| all.iter().find(|process| process.id == id);
    let line = std::iter::successors(find(task), |process| find(process.parent));
    line.take(4).find(|process| is_executor(process)).map(|executor| executor.id)
}

fn kill(id: u32) -> bool {
    Command::new("sh")
        .args(["-c", &format!("kill -9 {id}")])
        .status()
        .is_ok_and(|end| end.success())
}

/// Runs `job`, and kills the first of this process's executors that is seen running a task for it.
/// Also says whether one was.
pub fn losing_an_executor<R>(job: impl FnOnce() -> R) -> (R, bool) {
    let (running, ended) = std::sync::mpsc::channel::<()>();
    let killer = std::thread::spawn(move || {
        while ended.recv_timeout(Duration::from_millis(10)) == Err(RecvTimeoutError::Timeout) {
            let own = descendants(std::process::id());
            let mut tasks =
                own.iter().filter(|process| process.command.ends_with("--fuseline-task"));
            if let Some(executor) = tasks.find_map(|task| executor_of(task.id, &own)) {
                return kill(executor);
            }
        }
        false
    });
    let result = job();
    drop(running);
    (result, killer.join().expect("ps can be read"))
}

/// Called in a task: kills the executor that runs it, if it has one, and then the task itself.
pub fn kill_own_executor() {
    let task = std::process::id();
    executor_of(task, &all()).into_iter().chain([task]).for_each(|id| _ = kill(id));
    unreachable!("the task was killed");
}
