//! Runs the kernel's requests on threads of their own.
//!
//! The kernel's two executors will not do. One cannot write a checkpoint, and the other panics when
//! it is called from a program's single-threaded runtime.

use std::cell::Cell;
use std::pin::Pin;
use std::sync::{OnceLock, mpsc};

use delta_kernel::{KernelError, KernelResult};
use delta_kernel_default_engine::executor::TaskExecutor;
use fuseline::Result;
use tokio::runtime::{Builder, EnterGuard, Runtime};

thread_local! {
    static IS_OWN_THREAD: Cell<bool> = const { Cell::new(false) };
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Executor(&'static Runtime);

impl Executor {
    pub(super) fn shared() -> Result<Executor> {
        static RUNTIME: OnceLock<Result<Runtime>> = OnceLock::new();
        let start = || {
            let mut builder = Builder::new_multi_thread();
            builder.worker_threads(2).thread_name("fuseline-delta").enable_all();
            Ok(builder.on_thread_start(|| IS_OWN_THREAD.set(true)).build()?)
        };
        RUNTIME.get_or_init(start).as_ref().map(Executor).map_err(Clone::clone)
    }
}

impl TaskExecutor for Executor {
    type Guard<'a> = EnterGuard<'a>;

    fn block_on<T>(&self, task: T) -> T::Output
    where
        T: Future<Output: Send + 'static> + Send + 'static,
    {
        let (sender, answer) = mpsc::channel();
        self.0.spawn(async move { drop(sender.send(task.await)) });
        let wait = || answer.recv().expect("a request to the table's store panicked");
        // Writing a checkpoint reads the log from inside a request.
        if IS_OWN_THREAD.get() { tokio::task::block_in_place(wait) } else { wait() }
    }

    fn spawn<F: Future<Output = ()> + Send + 'static>(&self, task: F) {
        self.0.spawn(task);
    }

    fn spawn_blocking<T, R>(
        &self,
        task: T,
    ) -> Pin<Box<dyn Future<Output = KernelResult<R>> + Send + '_>>
    where
        T: FnOnce() -> R + Send + 'static,
        R: Send + 'static,
    {
        let running = self.0.spawn_blocking(task);
        Box::pin(async { running.await.map_err(KernelError::join_failure) })
    }

    fn enter(&self) -> EnterGuard<'_> {
        self.0.enter()
    }
}
