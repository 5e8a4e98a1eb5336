//! Whatever waits for a device is written once, as an async function. Its blocking twin runs it here.

use std::task::{Context, Poll, Waker};

use crate::Error;

/// A browser's device answers only after the program has returned to the event loop.
pub(crate) const CAN_BLOCK: bool = !cfg!(target_family = "wasm");

pub(crate) fn cannot_block() -> Error {
    Error::Device("a browser cannot be waited for; await the call's async twin".into())
}

/// The result of work that had nothing to wait for.
pub(crate) fn at_once<T>(work: impl Future<Output = T>) -> Option<T> {
    match std::pin::pin!(work).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => Some(result),
        Poll::Pending => None,
    }
}

/// Runs work to its end. In a browser it fails if it would have to wait.
pub(crate) fn blocking<T, E: From<Error>>(
    work: impl Future<Output = Result<T, E>>,
) -> Result<T, E> {
    if CAN_BLOCK {
        pollster::block_on(work)
    } else {
        at_once(work).unwrap_or_else(|| Err(cannot_block().into()))
    }
}
