//! `--mpi`, with every rank on this machine. It is tested where Open MPI is installed, and in CI.

use std::fs;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait_timeout::ChildExt;

use crate::built;
use crate::support::{Sandbox, Status, run};

fn lacks_mpi() -> bool {
    let version = Command::new("mpirun").arg("--version").output();
    let is_installed = version.is_ok_and(|v| String::from_utf8_lossy(&v.stdout).contains("Open"));
    !is_installed && std::env::var_os("CI").is_none()
}

fn mpirun(sandbox: &Sandbox, job: &str) -> Command {
    let options = "--allow-run-as-root --oversubscribe --quiet \
                   --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo";
    let mut command = sandbox.command("mpirun");
    command.args(options.split_whitespace().chain(job.split_whitespace()));
    command
}

#[test]
fn ranks_change_no_result_and_no_error() {
    if lacks_mpi() {
        return;
    }
    let source = include_str!("slow.gb");
    let alone = run(&mut built(source, &[]).program("main"));
    assert!(alone.stderr.starts_with("index error"), "{alone:?}");
    let sandbox = built(source, &["--mpi"]);
    for (ranks, threads, stress) in [(1, "1", "0"), (2, "2", "0"), (4, "1", "0"), (3, "1", "50")] {
        let mut job = mpirun(&sandbox, &format!("-n {ranks} ./main"));
        let outcome = run(job.env("GOBBA_THREADS", threads).env("GOBBA_GC_STRESS", stress));
        assert_eq!(outcome, alone, "{ranks} ranks");
    }
}

#[test]
fn the_program_runs_once_and_gives_its_status() {
    if lacks_mpi() {
        return;
    }
    let sandbox = built("impure IO:print_endline (IO:args ()) >> IO:exit 3;", &["--mpi"]);
    let outcome = run(&mut mpirun(&sandbox, "-n 3 ./main word"));
    assert_eq!((outcome.status, &*outcome.stdout), (Status::Exit(3), "[\"word\"]\n"));
}

/// The clock ticks that a process has spent computing.
fn user_time(pid: &str) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    status.rsplit_once(") ")?.1.split(' ').nth(11)?.parse().ok()
}

#[test]
fn another_rank_takes_work_and_losing_it_ends_the_job() {
    if lacks_mpi() {
        return;
    }
    let source = "let spin () = spin (); impure IO:print_endline (Parallel:map spin [(), ()]);";
    let sandbox = built(source, &["--mpi"]);
    sandbox.write("second.sh", "echo $$ > pid; exec ./main");
    let mut job = mpirun(&sandbox, "-n 1 ./main : -n 1 sh second.sh");
    job.env("GOBBA_THREADS", "1").stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    let mut job = job.spawn().unwrap();

    let (patience, start) = (Duration::from_secs(60), Instant::now());
    let busy_rank = || {
        let pid = fs::read_to_string(sandbox.path("pid")).ok()?;
        (user_time(pid.trim())? > 50).then(|| pid.trim().parse().unwrap())
    };
    while busy_rank().is_none() && start.elapsed() < patience {
        std::thread::sleep(Duration::from_millis(50));
    }
    // SAFETY: both are processes that this test has started, and that have not been waited for.
    let signal = |pid, signal| unsafe { libc::kill(pid, signal) };
    let status = busy_rank().and_then(|pid| {
        signal(pid, libc::SIGKILL);
        job.wait_timeout(patience).unwrap()
    });
    if status.is_none() {
        signal(job.id() as i32, libc::SIGTERM);
    }
    job.wait().unwrap();
    assert!(!status.expect("the rank got no work, or the job hung").success());
}

#[test]
fn ranks_must_run_one_executable() {
    if lacks_mpi() {
        return;
    }
    let sandbox = built("impure IO:print_endline 1;", &["--mpi"]);
    sandbox.write("other.gb", "impure IO:print_endline 2;");
    run(sandbox.gobbac().args(["--mpi", "other.gb"])).unwrap();
    let outcome = run(&mut mpirun(&sandbox, "-n 1 ./main : -n 1 ./other"));
    assert_eq!((outcome.status, &*outcome.stdout), (Status::Exit(1), ""));
    assert!(outcome.stderr.contains("rank 1 runs a different executable"), "{outcome:?}");
}

#[test]
fn only_the_option_brings_mpi_in() {
    let sandbox = built("Parallel:init 2 show;", &[]);
    let executable = fs::read(sandbox.path("main")).unwrap();
    assert!(!executable.windows(6).any(|bytes| bytes == b"libmpi" || bytes == b"MPI_In"));

    let outcome = run(sandbox.gobbac().args(["--mpi", "main.gb"]).env("PATH", sandbox.path("")));
    assert_eq!(outcome.status, Status::Exit(1));
    assert!(outcome.stderr.contains("`--mpi` needs MPI"), "{outcome:?}");
    assert!(outcome.stderr.contains("libopenmpi-dev"), "{outcome:?}");
}

#[test]
fn the_link_takes_cflags() {
    if lacks_mpi() {
        return;
    }
    let sandbox = Sandbox::default();
    sandbox.write("main.gb", "1;");
    let outcome =
        run(sandbox.gobbac().args(["--mpi", "main.gb"]).env("CFLAGS", "-Wl,--unheard-of"));
    assert!(outcome.stderr.contains("--unheard-of"), "{outcome:?}");
}
