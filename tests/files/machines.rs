//! Systems that hold back threads or executable memory.

use std::os::unix::process::CommandExt;

use crate::folder::{DRAWING, Folder, message, results};
use crate::process::NO_THREADS;

/// Enough work in each period for the engine to share it.
const BUSY: &str = "import controls
let work(t, i) = fold(fun(total, k) => total + sin(t + float(i + k)), 0.0, range(0, 3000))
let clock = controls.clock()
mkGroup(lift(sum, join(map(fun(i) => lift(fun(t) => work(t, i), clock), range(0, 100)))))";

#[test]
fn with_no_thread_to_spare_a_run_gives_the_same_results() {
    let folder = Folder::with(BUSY);
    for arguments in
        ["eval main.tesel --frames 4", "eval main.tesel --frames 4 --threads 8", "verify main.tesel --frames 1"]
    {
        assert_eq!(results(folder.tesel(arguments).envs([NO_THREADS])), results(&mut folder.tesel(arguments)));
    }
}

#[test]
fn with_no_thread_to_spare_every_command_works_or_says_so() {
    let folder = Folder::with(&format!("property holds(n: Int) = n == n\n{DRAWING}").replace("16.0", "600.0"));
    let tesel = |status, arguments| message(status, folder.tesel(arguments).envs([NO_THREADS]));
    assert!(tesel(0, "run main.tesel --frames 2 --out a.gif --record a.jsonl").contains("Wrote a.gif"));
    for arguments in ["check main.tesel", "test main.tesel --cases 2", "profile main.tesel", "graph main.tesel"] {
        tesel(0, arguments);
    }
    assert!(tesel(1, "fuzz --cases 1").contains("cannot run the cases"));
}

#[test]
#[ignore = "needs Linux 6.3, which can forbid executable memory"]
fn without_executable_memory_the_engine_says_so_and_the_oracle_runs() {
    let folder = Folder::with("mkGroup(constantD(6 * 7))");
    let tesel = |arguments| {
        let mut command = folder.tesel(arguments);
        // SAFETY: `prctl` is a system call, which may come between `fork` and `exec`.
        unsafe {
            command.pre_exec(|| {
                match libc::prctl(libc::PR_SET_MDWE, libc::PR_MDWE_REFUSE_EXEC_GAIN as libc::c_ulong, 0, 0, 0) {
                    0 => Ok(()),
                    _ => Err(std::io::Error::last_os_error()),
                }
            })
        };
        command
    };
    let said = message(1, &mut tesel("eval main.tesel"));
    assert!(said.contains("no executable memory") && said.contains("--on oracle"), "{said}");
    assert!(results(&mut tesel("eval main.tesel --on oracle")).contains("42"));
}
