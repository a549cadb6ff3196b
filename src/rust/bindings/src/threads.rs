//! Runs numerical work on its own threads while R's thread watches for Ctrl-C, and hands every
//! outcome back as data. No R error is ever raised from Rust, and no panic reaches R.

use crate::input::Input;
use extendr_api::prelude::{Operators, Robj, extendr, extendr_module, list, pairlist};
use extendr_api::serializer::to_robj;
use netsurv_core::error::{Error, Result};
use netsurv_core::monitor::Monitor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<&str>().map(ToString::to_string);
        Err(Error::Internal(text.or(panic.downcast_ref::<String>().cloned()).unwrap_or_default()))
    })
}

/// The value of `call`, or a list that names its `failure`.
pub fn respond<T: Into<Robj>>(input: Robj, call: impl FnOnce(&Input) -> Result<T>) -> Robj {
    match catch_panic(|| call(&Input::new(input)?).map(Into::into)) {
        Ok(value) => list!(value = value).into(),
        Err(error) => to_robj(&error).unwrap_or_else(|_| list!(failure = "internal").into()),
    }
}

/// A time and share of the weight at risk, or two times, as a vector; `NULL` for none.
pub fn optional_pair(pair: Option<(f64, f64)>) -> Robj {
    pair.map_or_else(|| ().into(), |(first, second)| vec![first, second].into())
}

/// Runs `work` on a pool that lasts for this call alone, so a forked process inherits none.
/// Meanwhile R's function `poll` shows the progress, and says whether to stop.
pub fn compute<T: Send>(
    input: &Input,
    work: impl FnOnce(&Monitor) -> Result<T> + Send,
) -> Result<T> {
    let threads = input.option::<u32>("threads")? as usize;
    let poll = input.field("poll");
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| Error::Internal(error.to_string()))?;
    let monitor = &Monitor::default();
    let (sender, receiver) = channel();
    let started = Instant::now();
    let mut interrupted = false;
    let outcome = pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(catch_panic(|| work(monitor)))));
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::Internal("a worker was lost".into()));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            let must_stop = || {
                let answer =
                    poll.call(pairlist!(monitor.progress(), started.elapsed().as_secs_f64()));
                answer.ok().and_then(|stop| stop.as_bool()).unwrap_or(true)
            };
            if !interrupted && must_stop() {
                interrupted = true;
                monitor.cancel();
            }
        }
    });
    if interrupted { Err(Error::Interrupted) } else { outcome }
}

/// The cores that this process may use, which on a shared machine is fewer than it has.
#[extendr]
fn rust_core_count(input: Robj) -> Robj {
    respond(input, |_| {
        Ok(std::thread::available_parallelism().map_or(1, |cores| cores.get() as i32))
    })
}

extendr_module! {
    mod threads;
    fn rust_core_count;
}
