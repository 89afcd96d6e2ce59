//! Child processes that no test waits on for ever.

#![allow(dead_code, reason = "each test binary uses a part")]

use std::io::Read;
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Output, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

/// Far more than anything takes. It only keeps a fault from hanging the tests.
pub const TIMEOUT: Duration = Duration::from_secs(240);

/// No thread can start with a stack of this size. The system's own limit would not bind a test that runs as root.
pub const NO_THREADS: (&str, &str) = ("RUST_MIN_STACK", "1000000000000000000");

/// A process that is killed when it is dropped or its time is up, which also ends any read from its pipes.
pub struct Process {
    child: Arc<Mutex<Child>>,
    pub stdin: Option<ChildStdin>,
    pub stdout: Option<ChildStdout>,
    pub stderr: Option<ChildStderr>,
    _dismisses_watchdog: mpsc::Sender<()>,
}

impl Process {
    #[track_caller]
    pub fn spawn(command: &mut Command, timeout: Duration) -> Self {
        let spawned = command.spawn();
        let mut child = spawned.unwrap_or_else(|error| panic!("this test needs {:?}: {error}", command.get_program()));
        let (stdin, stdout, stderr) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (child, (sender, dismissed)) = (Arc::new(Mutex::new(child)), mpsc::channel());
        let (watched, name) = (child.clone(), format!("{command:?}"));
        thread::spawn(move || {
            if dismissed.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout) {
                eprintln!("killed after {timeout:?}: {name}");
                _ = watched.lock().unwrap().kill();
            }
        });
        Self { child, stdin, stdout, stderr, _dismisses_watchdog: sender }
    }

    pub fn id(&self) -> u32 {
        self.child.lock().unwrap().id()
    }

    pub fn status(&self) -> Option<ExitStatus> {
        self.child.lock().unwrap().try_wait().unwrap()
    }

    /// Waits for the end. Standard input stays open, since closing it is another way to end.
    pub fn wait(&self) -> ExitStatus {
        loop {
            match self.status() {
                Some(status) => return status,
                None => thread::sleep(Duration::from_millis(1)),
            }
        }
    }

    /// Closes standard input, and waits for the end with all that comes through the pipes.
    pub fn output(mut self) -> Output {
        self.stdin = None;
        let (stdout, stderr) = (self.stdout.take(), self.stderr.take());
        let stderr = thread::spawn(|| read_all(stderr));
        Output { stdout: read_all(stdout), stderr: stderr.join().unwrap(), status: self.wait() }
    }

    /// Sends a signal, named as in `INT`.
    pub fn signal(&self, name: &str) {
        let sent = Command::new("sh").args(["-c", &format!("kill -{name} {}", self.id())]).finish();
        assert!(sent.status.success());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let mut child = self.child.lock().unwrap();
        _ = child.kill();
        _ = child.wait();
    }
}

fn read_all(pipe: Option<impl Read>) -> Vec<u8> {
    let mut bytes = Vec::new();
    if let Some(mut pipe) = pipe {
        pipe.read_to_end(&mut bytes).unwrap();
    }
    bytes
}

/// `spawn` and `output`, within [`TIMEOUT`].
pub trait Limited {
    fn start(&mut self) -> Process;
    fn finish(&mut self) -> Output;
}

impl Limited for Command {
    #[track_caller]
    fn start(&mut self) -> Process {
        Process::spawn(self, TIMEOUT)
    }

    #[track_caller]
    fn finish(&mut self) -> Output {
        self.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).start().output()
    }
}

/// Whether `done` comes true in time, which is before the processes that it looks at are killed.
#[must_use]
pub fn eventually(mut done: impl FnMut() -> bool) -> bool {
    let deadline = Instant::now() + TIMEOUT / 2;
    while !done() {
        if Instant::now() > deadline {
            return false;
        }
        thread::sleep(Duration::from_millis(10));
    }
    true
}

pub fn tesel() -> Command {
    bare(env!("CARGO_BIN_EXE_tesel"))
}

/// A program as it runs on a machine with no display and no graphics driver.
pub fn bare(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new(program);
    for variable in ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET", "NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE"] {
        command.env_remove(variable);
    }
    // No build has the browser's back end.
    command.env("WGPU_BACKEND", "webgpu");
    command
}

/// Lets a [`bare`] command find the machine's driver.
pub fn with_driver(command: &mut Command) -> &mut Command {
    match std::env::var_os("WGPU_BACKEND") {
        Some(backend) => command.env("WGPU_BACKEND", backend),
        None => command.env_remove("WGPU_BACKEND"),
    }
}

/// Makes `tesel run` draw with the machine's driver, and fail if there is none.
pub fn on_gpu(command: &mut Command) -> &mut Command {
    with_driver(command).args(["--renderer", "gpu"])
}
