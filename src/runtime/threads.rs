//! Thread pools and cancellation.
//!
//! Callers cut their work into tasks by the data alone, and `map` returns results in task order,
//! so the number of threads never changes a bit of the answer.

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::runtime::error::{Error, Result};
use crate::runtime::memory;

/// Jobs that visit fewer values than this end sooner than threads can wake.
const THREADED_WORK: usize = 1 << 15;
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// A serial `map` checks at most this often, since reading the clock costs as much as a small task.
const MOST_CHECKS: usize = 256;
const POOLS_KEPT: usize = 4;
/// More threads than this are started only if the machine has the cores.
const OVERSUBSCRIPTION_LIMIT: usize = 64;

/// Pools by size, with the process that started them.
static POOLS: Mutex<(u32, Vec<Arc<ThreadPool>>)> = Mutex::new((0, Vec::new()));

fn thread_count(workers: Option<usize>) -> usize {
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    let from_environment = || std::env::var("RAYON_NUM_THREADS").ok()?.parse().ok();
    match workers.or_else(from_environment) {
        None | Some(0) => cores(),
        Some(count) if count > OVERSUBSCRIPTION_LIMIT => count.min(cores()),
        Some(count) => count,
    }
}

/// The pool for a job that visits `work` values; `None` if it should or must run serially.
pub fn pool(workers: Option<usize>, work: usize) -> Option<Arc<ThreadPool>> {
    let count = if work < THREADED_WORK { 1 } else { thread_count(workers) };
    if count == 1 {
        return None;
    }
    let (owner, pools) = &mut *POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    if *owner != std::process::id() {
        // A forked child inherits the pools without their threads; dropping them could block.
        std::mem::forget(std::mem::take(pools));
        *owner = std::process::id();
    }
    if let Some(pool) = pools.iter().find(|pool| pool.current_num_threads() == count) {
        // Queueing behind another thread's job could take any time, and its cores are busy anyway.
        return (Arc::strong_count(pool) == 1).then(|| pool.clone());
    }
    let builder = ThreadPoolBuilder::new().num_threads(count);
    let pool = Arc::new(builder.thread_name(|i| format!("intsq-{i}")).build().ok()?);
    pools.truncate(POOLS_KEPT - 1);
    pools.insert(0, pool.clone());
    Some(pool)
}

type Poll<'a> = &'a (dyn Fn() -> bool + Sync);

/// What a running job needs to spread its tasks and to learn that it should stop.
pub struct Executor<'a> {
    stopped: AtomicBool,
    threaded: bool,
    /// A serial job has no idle thread to watch for it, so it polls between tasks.
    serial: Option<(Poll<'a>, Mutex<Instant>)>,
}

/// Runs `job`, asking `interrupted` on the calling thread every `POLL_INTERVAL`.
pub fn run<T: Send>(
    pool: Option<&ThreadPool>,
    interrupted: Poll,
    job: impl FnOnce(&Executor) -> Result<T> + Send,
) -> Result<T> {
    let executor = &Executor {
        stopped: AtomicBool::new(false),
        threaded: pool.is_some(),
        serial: pool.is_none().then(|| (interrupted, Mutex::new(Instant::now()))),
    };
    let Some(pool) = pool else {
        return job(executor);
    };
    // Not a channel: on Apple systems its timed wait parks the thread on a dispatch semaphore,
    // which does not survive `fork`.
    let (finished, wake, mut result) = (Mutex::new(false), Condvar::new(), Err(Error::Interrupted));
    pool.in_place_scope(|scope| {
        scope.spawn(|_| {
            let _even_on_a_panic = Finish(&finished, &wake);
            result = job(executor);
        });
        loop {
            let done = finished.lock().unwrap_or_else(PoisonError::into_inner);
            let waited = wake.wait_timeout_while(done, POLL_INTERVAL, |done| !*done);
            if !waited.unwrap_or_else(PoisonError::into_inner).1.timed_out() {
                break;
            }
            if interrupted() {
                break executor.stopped.store(true, Relaxed);
            }
        }
    });
    result
}

/// Wakes the waiting thread when it is dropped.
struct Finish<'a>(&'a Mutex<bool>, &'a Condvar);

impl Drop for Finish<'_> {
    fn drop(&mut self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = true;
        self.1.notify_one();
    }
}

impl Executor<'_> {
    /// For a job too short to need threads or to be interrupted.
    pub fn brief() -> Self {
        Self { stopped: AtomicBool::new(false), threaded: false, serial: None }
    }

    /// Fails once the job should stop. Long loops call it.
    pub fn check(&self) -> Result<()> {
        if let Some((interrupted, polled)) = &self.serial {
            let mut polled = polled.lock().unwrap_or_else(PoisonError::into_inner);
            if polled.elapsed() > POLL_INTERVAL {
                self.stopped.fetch_or(interrupted(), Relaxed);
                *polled = Instant::now();
            }
        }
        if self.stopped.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Applies `task` to every item, and joins the results in the items' order.
    pub fn reduce<T: Send, R: Send>(
        &self,
        mut items: impl ExactSizeIterator<Item = T>,
        task: impl Fn(T) -> Result<R> + Sync,
        join: impl FnMut(R, R) -> R,
    ) -> Result<Option<R>> {
        // A small sample is one item, and needs no list of results.
        if items.len() <= 1 {
            return items.next().map(task).transpose();
        }
        Ok(self.map(items, task)?.into_iter().reduce(join))
    }

    pub fn sum<T: Send>(
        &self,
        items: impl ExactSizeIterator<Item = T>,
        task: impl Fn(T) -> Result<f64> + Sync,
    ) -> Result<f64> {
        Ok(self.reduce(items, task, |sum, term| sum + term)?.unwrap_or(0.))
    }

    /// Applies `task` to every item, and returns the results in the items' order.
    pub fn map<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        task: impl Fn(T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let checked = |item| self.check().and_then(|()| task(item));
        let items = items.into_iter();
        let lone = items.size_hint().1 == Some(1);
        if lone || !self.threaded {
            let mut results = memory::with_capacity(items.size_hint().0)?;
            let stride = items.size_hint().0 / MOST_CHECKS + 1;
            for (k, item) in items.enumerate() {
                let result = if lone || k % stride > 0 { task(item) } else { checked(item) };
                memory::push(&mut results, result?)?;
            }
            return Ok(results);
        }
        let items = memory::collect(items)?;
        let mut results = memory::with_capacity(items.len())?;
        // Short runs keep both ends of an uneven job busy.
        let longest_run = items.len().div_ceil(16 * rayon::current_num_threads());
        items.into_par_iter().with_max_len(longest_run).map(checked).collect_into_vec(&mut results);
        // The answers take the results' own memory, so there is no allocation here that could abort.
        results.into_iter().collect()
    }
}
