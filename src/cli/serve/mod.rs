//! `bcmc serve` answers the Java library, on standard input and output. `docs/architecture.md` has the
//! protocol, which is private to the two.

mod linked;
mod message;
mod operations;
mod request;
mod store;

use std::io::{self, Write};

use rayon::{ThreadPool, ThreadPoolBuilder};

use self::message::Message;
use self::request::Request;
use self::store::Store;
use super::failure::Failure;
use crate::verify::Status;

/// The first output. The number changes with the protocol.
const GREETING: &[u8] = b"bcmc serve 1\n";

pub(super) fn run() -> Result<Status, Failure> {
    end_with_parent();
    // One class is verified in less time than it takes to wake another thread. So this thread is a pool
    // by itself, and only requests about files go to the other pool.
    let build = |builder: ThreadPoolBuilder| builder.build().map_err(Failure::of);
    let _own_pool = build(ThreadPoolBuilder::new().num_threads(1).use_current_thread())?;
    let mut all_cores: Option<ThreadPool> = None;

    let mut input = io::stdin().lock();
    let mut output = io::stdout().lock();
    output.write_all(GREETING)?;
    output.flush()?;
    let mut store = Store::default();
    while let Some(message) = Message::read(&mut input)? {
        let outcome = match Request::parse(&message) {
            Ok(request) if request.has_files() => {
                if all_cores.is_none() {
                    all_cores = Some(build(ThreadPoolBuilder::new())?);
                }
                let pool = all_cores.as_ref().expect("it has just been built");
                pool.install(|| operations::answer(request, &mut store))
            }
            Ok(request) => operations::answer(request, &mut store),
            Err(cause) => Err(cause),
        };
        let reply = outcome.unwrap_or_else(|cause| Message::with("error", cause));
        reply.write(&mut output)?;
        // The verifier leaves some freeing of memory to its pool.
        while rayon::yield_now() == Some(rayon::Yield::Executed) {}
        stay_awake();
    }
    Ok(Status::Holds)
}

/// Waking a process can take longer than verifying a class, and one request often follows another at once.
fn stay_awake() {
    #[cfg(target_os = "linux")]
    {
        const PATIENCE: std::time::Duration = std::time::Duration::from_micros(200);
        let start = std::time::Instant::now();
        while rustix::io::ioctl_fionread(io::stdin()) == Ok(0) && start.elapsed() < PATIENCE {
            std::thread::yield_now();
        }
    }
}

/// The end of the input ends the process, but is not seen during a long request.
fn end_with_parent() {
    #[cfg(unix)]
    {
        use std::os::unix::process::parent_id;
        let parent = parent_id();
        std::thread::spawn(move || {
            while parent_id() == parent {
                std::thread::sleep(std::time::Duration::from_secs(1));
            }
            std::process::exit(0);
        });
    }
}
