//! Runs numerical work on its own threads while R's thread watches for Ctrl-C, and hands every
//! outcome back as data. No R error is ever raised from Rust, and no panic reaches R.

use super::input::Input;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use extendr_api::prelude::{Operators, Robj, extendr, extendr_module, list, pairlist};
use std::ffi::{c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

const POLL_INTERVAL: Duration = Duration::from_millis(50);
const QUIET_PERIOD: Duration = Duration::from_secs(2);

unsafe extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(run: unsafe extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

/// R answers an interrupt with a long jump. `R_ToplevelExec` catches it before any Rust frame
/// that owns something.
fn user_interrupted() -> bool {
    unsafe extern "C" fn check(_: *mut c_void) {
        // SAFETY: runs on R's thread, and this frame has nothing to drop.
        unsafe { R_CheckUserInterrupt() }
    }
    // SAFETY: runs on R's thread, and `check` ignores its argument.
    unsafe { R_ToplevelExec(check, std::ptr::null_mut()) == 0 }
}

fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<&str>().map(ToString::to_string);
        Err(Error::Internal(text.or(panic.downcast_ref::<String>().cloned()).unwrap_or_default()))
    })
}

/// The value of `call`, or a list that names its `failure`.
pub fn respond<T: Into<Robj>>(input: Robj, call: impl FnOnce(&Input) -> Result<T>) -> Robj {
    let (failure, detail) = match catch_panic(|| call(&Input::new(input)?).map(Into::into)) {
        Ok(value) => return list!(value = value).into(),
        Err(Error::Interrupted) => ("interrupted", String::new()),
        Err(Error::WeightOverflow) => ("weight_overflow", String::new()),
        Err(Error::TooFewDeaths) => ("too_few_deaths", String::new()),
        Err(Error::Collinear) => ("collinear", String::new()),
        Err(Error::TooManyRows) => ("too_many_rows", String::new()),
        Err(Error::Internal(detail)) => ("internal", detail),
    };
    list!(failure = failure, detail = detail).into()
}

/// Runs `work` on a pool that lasts for this call alone, so a forked process inherits none.
pub fn compute<T: Send>(
    input: &Input,
    work: impl FnOnce(&Monitor) -> Result<T> + Send,
) -> Result<T> {
    let threads = input.option::<u32>("threads")? as usize;
    let progress = input.field("progress");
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
            // The callback fails if the interrupt arrives while R is running it.
            let report = || progress.call(pairlist!(monitor.progress())).is_err();
            if !interrupted
                && (user_interrupted() || (started.elapsed() > QUIET_PERIOD && report()))
            {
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
