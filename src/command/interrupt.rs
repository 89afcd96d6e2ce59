//! What happens on Ctrl-C, or on another signal that ends the process.
//!
//! A program may be in an endless loop, so nothing waits for the command to notice. Another thread settles what is
//! unfinished, and then the signal ends the process as it would have.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;
use std::{fs, io, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use tesel::render::output::abandon_drafts;

/// How often `HEARD` is polled. A flag is the only way of catching a signal that every system has.
const POLL: Duration = Duration::from_millis(20);

/// The signal that has come, or zero.
static HEARD: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static CLEANUPS: Mutex<Cleanups> = Mutex::new(Cleanups(BTreeMap::new()));

/// The cleanups that an interruption would have to run now.
pub struct Cleanups(BTreeMap<usize, Box<dyn FnOnce() + Send>>);

/// Keeps a cleanup registered until it is dropped. Dropping it within [`uninterrupted`] would deadlock.
#[must_use]
pub struct Cleanup(usize);

/// Runs a short piece of `work`, which an interruption waits for.
pub fn uninterrupted<T>(work: impl FnOnce(&mut Cleanups) -> T) -> T {
    listen();
    yield_if_heard();
    work(&mut cleanups())
}

impl Cleanups {
    pub fn add(&mut self, cleanup: impl FnOnce() + Send + 'static) -> Cleanup {
        let key = self.0.last_key_value().map_or(0, |(last, _)| last + 1);
        self.0.insert(key, Box::new(cleanup));
        Cleanup(key)
    }

    pub fn remove_folder(&mut self, folder: &Path) -> Cleanup {
        let folder = folder.to_owned();
        // The command may still be adding files to it.
        self.add(move || _ = (0..100).find(|_| fs::remove_dir_all(&folder).is_ok() || !folder.exists()))
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        cleanups().0.remove(&self.0);
    }
}

fn cleanups() -> MutexGuard<'static, Cleanups> {
    CLEANUPS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on, a signal leaves no drafts behind. If no thread can be started, a signal skips the cleanups.
pub fn listen() {
    static LISTENING: Once = Once::new();
    LISTENING.call_once(|| {
        let listener = thread::Builder::new().spawn(|| {
            loop {
                thread::sleep(POLL);
                yield_if_heard();
            }
        });
        for signal in [SIGINT, SIGTERM].into_iter().chain(other_fatal_signals()).filter(|_| listener.is_ok()) {
            _ = signal_hook::flag::register_usize(signal, HEARD.clone(), signal as usize);
        }
        // With SIGXFSZ caught, a file that reaches the system's limit on size gives an error, as a full disk does.
        #[cfg(unix)]
        let _ = signal_hook::flag::register(libc::SIGXFSZ, Arc::default());
    });
}

/// The other signals that end a process, except any that this process has been told to ignore, as by `nohup`.
#[cfg(unix)]
fn other_fatal_signals() -> impl Iterator<Item = i32> {
    [libc::SIGHUP, libc::SIGQUIT, libc::SIGALRM, libc::SIGUSR1, libc::SIGUSR2, libc::SIGXCPU].into_iter().filter(
        |&signal| {
            // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
            unsafe {
                let mut action: libc::sigaction = std::mem::zeroed();
                libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_DFL
            }
        },
    )
}

#[cfg(not(unix))]
fn other_fatal_signals() -> [i32; 0] {
    []
}

/// Whether the signal that has come is a request to stop, rather than an accident such as a closed terminal.
pub fn is_asked_to_stop() -> bool {
    [SIGINT, SIGTERM].contains(&(HEARD.load(Ordering::Relaxed) as i32))
}

/// If a signal has come, does the cleanups and ends the process.
pub fn yield_if_heard() {
    let signal = HEARD.load(Ordering::Relaxed) as i32;
    if signal != 0 {
        // The lock is never released, so the command cannot go on to report that its files are gone.
        let mut cleanups = cleanups();
        std::mem::take(&mut cleanups.0).into_values().for_each(|cleanup| cleanup());
        abandon_drafts();
        signal_hook::low_level::emulate_default_handler(signal).ok();
        std::process::exit(128 + signal);
    }
}

/// Ends this process when its standard input closes, as a pipe from its parent does however the parent ends.
pub fn end_with_parent() {
    // If no thread can be started, the process just runs until its work is done.
    _ = thread::Builder::new().spawn(|| {
        io::copy(&mut io::stdin(), &mut io::sink()).ok();
        std::process::exit(130);
    });
}
