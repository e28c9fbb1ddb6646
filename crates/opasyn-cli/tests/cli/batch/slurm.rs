//! The Slurm script, and gathering. `.ci/slurm` runs them against a real Slurm.

use super::{PAPER, with_manifest};

const TWO_MORE: &str = "[[job]]\ngenerator = 'network'\nthreads = [1, 4]\ntimeout = '10m'\n";

#[test]
fn the_script_asks_for_what_the_largest_task_needs() {
    let scratch = with_manifest(&format!("[defaults]\nmax-memory = '900M'\n{TWO_MORE}{PAPER}"));
    let print = |options: &[&str], code| {
        scratch
            .run(&[&["slurm", "in/jobs.toml", "--out", "out", "--print"], options].concat(), code)
    };
    let script = print(&["--tasks=2", "--timeout=5m", "--partition=long"], 0).stdout;
    // Task 0 generates and runs one job, and runs another: three times 305 s, and a minute to spare.
    for request in ["array=0-1", "cpus-per-task=4", "mem=1128M", "time=17", "partition=long"] {
        assert!(script.contains(&format!("#SBATCH --{request}\n")), "{request}: {script}");
    }
    assert!(!print(&[], 0).complains("`paper` has no timeout").stdout.contains("--time"));
    print(&["--partition", "a\nb"], 2).complains("cannot stand on an #SBATCH line");
    assert_eq!(scratch.files("."), ["in"]);
}

#[test]
#[cfg(unix)]
fn the_script_runs_its_shard_wherever_the_folder_is() {
    let (scratch, out) = (with_manifest(&format!("{TWO_MORE}{PAPER}")), "it's $(a) `b`\n%j");
    let slurm = |mode, code| scratch.run(&["slurm", "in/jobs.toml", "--out", out, mode], code);
    scratch.write("script", slurm("--print", 0).stdout);
    let run_task = |task| {
        let mut shell = std::process::Command::new("sh");
        shell.arg(scratch.path("script")).env("SLURM_ARRAY_TASK_ID", task);
        assert!(shell.current_dir(scratch.path("in")).output().unwrap().status.success());
    };
    run_task("2");
    assert!(slurm("--gather", 3).stdout.contains("1 solved, 2 with no result"));
    ["0", "1"].into_iter().for_each(run_task);
    slurm("--gather", 0);
    assert_eq!(scratch.table(out).len(), 3);
    // With nothing left to run, sbatch is not needed.
    assert_eq!(slurm("--json", 0).json()["solved"], 3);
}

#[test]
fn memory_for_each_cpu_replaces_that_for_the_node() {
    let scratch = with_manifest(PAPER);
    let slurm = [
        "slurm",
        "in/jobs.toml",
        "--out=out",
        "--print",
        "--max-memory=1G",
        "--sbatch=--mem-per-cpu=4G",
    ];
    let script = scratch.run(&slurm, 0).stdout;
    assert!(
        script.contains("#SBATCH --mem-per-cpu=4G\n") && !script.contains("--mem="),
        "{script}"
    );
}

#[test]
#[cfg(unix)]
fn options_go_on_the_command_line_where_they_beat_the_environment() {
    use std::os::unix::fs::PermissionsExt;
    let scratch = with_manifest(PAPER);
    scratch.write("bin/sbatch", "#!/bin/sh\necho \"$* [$SBATCH_WAIT]\" > called\necho 7\n");
    std::fs::set_permissions(scratch.path("bin/sbatch"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut slurm =
        scratch.command(&["slurm", "in/jobs.toml", "--out=out", "--no-wait", "--partition=long"]);
    assert!(
        slurm
            .env("PATH", scratch.path("bin"))
            .env("SBATCH_WAIT", "1")
            .output()
            .unwrap()
            .status
            .success()
    );
    let called = scratch.read("out/slurm-logs/called");
    assert!(
        called.contains(" --array=0 ") && called.ends_with(" --partition=long []\n"),
        "{called}"
    );
}
