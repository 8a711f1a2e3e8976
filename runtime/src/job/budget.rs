//! The working memory that concurrent actions share.
//!
//! An action cannot spill because another is running, for that could change its results. So it
//! waits. One action at a time is the *leader*, and gets whatever it asks for: its operators keep it
//! within the limit. The others share a small part, and past that they queue to lead. The leader
//! never waits here, so there is no cycle.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::caller::{Heartbeat, POLL_INTERVAL};
use super::{Caller, Context};
use crate::Result;
use crate::scheduler::lock;

/// The actions that do not lead share one part in this many of the limit.
const SHARE_OF_OTHERS: usize = 5;
/// A leader that is silent for longer than it could take to sort its memory is passed over.
const LEAST_PATIENCE: Duration = Duration::from_secs(1);
const BYTES_PER_SECOND: f64 = 50e6;

#[derive(Debug)]
pub(super) struct Budget {
    limit: usize,
    ledger: Mutex<Ledger>,
    changed: Condvar,
    /// Figures of the ledger, for those who need not lock it.
    total: AtomicUsize,
    waiters: AtomicUsize,
}

#[derive(Debug, Default)]
struct Ledger {
    /// Each action that has memory or waits for it.
    accounts: Vec<Account>,
    next_ticket: u64,
}

#[derive(Debug)]
struct Account {
    caller: Arc<Caller>,
    bytes: usize,
    /// How much of that its threads are still waiting for.
    awaited: usize,
    standing: Standing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Standing {
    Sharing,
    /// Its place in the queue.
    Waiting(u64),
    Leading,
    /// It fell silent while it led, perhaps in user code that waits for another action. From then on
    /// it neither waits nor is waited for.
    PassedOver,
}

impl Ledger {
    fn position(&self, caller: &Arc<Caller>) -> Option<usize> {
        self.accounts.iter().position(|account| Arc::ptr_eq(&account.caller, caller))
    }

    fn account(&mut self, caller: &Arc<Caller>) -> &mut Account {
        let at = self.position(caller).expect("it has asked for memory");
        &mut self.accounts[at]
    }

    fn leader(&mut self) -> Option<&mut Account> {
        self.accounts.iter_mut().find(|account| account.standing == Standing::Leading)
    }

    fn shared_bytes(&self) -> usize {
        let shared = |account: &Account| match account.standing {
            Standing::Sharing | Standing::Waiting(_) => account.bytes - account.awaited,
            Standing::Leading | Standing::PassedOver => 0,
        };
        self.accounts.iter().map(shared).sum()
    }

    /// If nobody leads, whoever has waited longest does.
    fn promote(&mut self) {
        let ticket = |account: &Account| match account.standing {
            Standing::Waiting(ticket) => Some(ticket),
            _ => None,
        };
        if self.leader().is_none() {
            let waiting = self.accounts.iter_mut().filter(|account| ticket(account).is_some());
            if let Some(first) = waiting.min_by_key(|account| ticket(account)) {
                first.standing = Standing::Leading;
            }
        }
    }
}

impl Budget {
    pub(super) fn new(limit: usize) -> Budget {
        let (ledger, changed, total, waiters) = Default::default();
        Budget { limit, ledger, changed, total, waiters }
    }

    pub(super) fn total(&self) -> usize {
        self.total.load(Relaxed)
    }

    pub(super) fn has_waiters(&self) -> bool {
        self.waiters.load(Relaxed) > 0
    }

    pub(super) fn of(&self, caller: &Arc<Caller>) -> usize {
        let ledger = lock(&self.ledger);
        ledger.position(caller).map_or(0, |at| ledger.accounts[at].bytes)
    }

    pub(super) fn take(&self, caller: &Arc<Caller>, bytes: usize) -> Result<()> {
        if self.ask(caller, bytes) {
            self.waiters.fetch_add(1, Relaxed);
            let waited = super::while_idle(|| self.wait_to_lead(caller));
            self.waiters.fetch_sub(1, Relaxed);
            lock(&self.ledger).account(caller).awaited -= bytes;
            waited.inspect_err(|_| self.deduct(caller, bytes))?;
        }
        self.total.fetch_add(bytes, Relaxed);
        Ok(())
    }

    /// Says whether the caller has to wait.
    fn ask(&self, caller: &Arc<Caller>, bytes: usize) -> bool {
        let mut ledger = lock(&self.ledger);
        let at = ledger.position(caller).unwrap_or_else(|| {
            let (caller, standing) = (caller.clone(), Standing::Sharing);
            ledger.accounts.push(Account { caller, bytes: 0, awaited: 0, standing });
            ledger.accounts.len() - 1
        });
        ledger.accounts[at].bytes += bytes;
        if ledger.accounts[at].standing == Standing::Sharing
            && ledger.shared_bytes() > self.limit / SHARE_OF_OTHERS
        {
            ledger.next_ticket += 1;
            ledger.accounts[at].standing = Standing::Waiting(ledger.next_ticket);
            ledger.promote();
        }
        let has_to_wait = matches!(ledger.accounts[at].standing, Standing::Waiting(_));
        ledger.accounts[at].awaited += if has_to_wait { bytes } else { 0 };
        has_to_wait
    }

    fn wait_to_lead(&self, caller: &Arc<Caller>) -> Result<()> {
        let (mut ledger, mut heartbeat) = (lock(&self.ledger), Heartbeat::new());
        loop {
            if !matches!(ledger.account(caller).standing, Standing::Waiting(_)) {
                return Ok(());
            }
            Context::check_cancelled()?;
            let leader = ledger.leader().expect("somebody leads while anybody waits");
            let patience = Duration::from_secs_f64(leader.bytes as f64 / BYTES_PER_SECOND);
            if heartbeat.silence([&leader.caller].into_iter()) > LEAST_PATIENCE + patience {
                leader.standing = Standing::PassedOver;
                ledger.promote();
                self.changed.notify_all();
                continue;
            }
            let woken = self.changed.wait_timeout(ledger, POLL_INTERVAL);
            ledger = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    pub(super) fn give_back(&self, caller: &Arc<Caller>, bytes: usize) {
        self.total.fetch_sub(bytes, Relaxed);
        self.deduct(caller, bytes);
    }

    fn deduct(&self, caller: &Arc<Caller>, bytes: usize) {
        let mut ledger = lock(&self.ledger);
        ledger.account(caller).bytes -= bytes;
        if ledger.account(caller).bytes == 0 {
            ledger.accounts.retain(|account| account.bytes > 0);
            ledger.promote();
            if self.has_waiters() {
                self.changed.notify_all();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::thread::scope;

    use super::*;
    use crate::{ErrorKind, Job};

    /// Keeps the leader alive until this many threads wait for it.
    fn until_waiting(budget: &Budget, leader: &Caller, count: usize) {
        while budget.waiters.load(Relaxed) < count {
            leader.beat();
            std::thread::yield_now();
        }
    }

    #[test]
    fn small_actions_go_beside_the_leader_and_large_ones_queue() -> Result<()> {
        let (budget, [leader, small, second, third]) =
            (Budget::new(1000), [(); 4].map(|()| Arc::default()));
        budget.take(&leader, 600)?;
        budget.take(&small, 200)?;
        budget.take(&leader, 300)?;
        let served = Mutex::new(Vec::new());
        scope(|scope| {
            for (number, caller) in [(1, &second), (2, &third)] {
                let (budget, served) = (&budget, &served);
                scope.spawn(move || {
                    budget.take(caller, 500).unwrap();
                    lock(served).push((number, budget.total()));
                    budget.give_back(caller, 500);
                });
                until_waiting(budget, &leader, number);
            }
            budget.give_back(&leader, 900);
        });
        assert_eq!(*lock(&served), [(1, 700), (2, 700)]);
        Ok(())
    }

    #[test]
    fn a_waiting_action_can_be_cancelled() -> Result<()> {
        let (budget, job, [leader, other]) =
            (Budget::new(1000), Job::new(), [(); 2].map(|()| Arc::default()));
        budget.take(&leader, 600)?;
        scope(|scope| {
            let waiting = scope.spawn(|| job.run(|| budget.take(&other, 600)));
            until_waiting(&budget, &leader, 1);
            job.cancel();
            assert_eq!(waiting.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
        });
        assert_eq!((budget.total(), budget.of(&other)), (600, 0));
        Ok(())
    }
}
