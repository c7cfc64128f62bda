//! What Slurm itself shows about this process, apart from variables that may be inherited.

use std::fs;
use std::process::{Command, Stdio};

/// The process that a `slurmstepd` started: this one, or an ancestor.
pub struct Task {
    /// Otherwise it is a batch script, or the shell of an allocation.
    pub is_of_srun: bool,
    pub has_terminal: bool,
    /// The entries `NAME=value` with which it began.
    pub environment: Vec<String>,
}

impl Task {
    /// `None` outside Slurm, and where a container or a mount option hides the other processes.
    pub fn above() -> Option<Self> {
        let read = |pid: &str, file: &str| {
            Some(String::from_utf8_lossy(&fs::read(format!("/proc/{pid}/{file}")).ok()?).into_owned())
        };
        let mut pid = "self".to_owned();
        loop {
            // After the name come the state, the parent, the group, the session and the terminal.
            let status = read(&pid, "stat")?;
            let fields: Vec<&str> = status.rsplit_once(')')?.1.split_whitespace().collect();
            let parent = *fields.get(1)?;
            // Its title is "slurmstepd: [JOB.STEP]", where only srun's steps have numbers.
            if let Some(title) = read(parent, "cmdline")?.strip_prefix("slurmstepd: [") {
                return Some(Self {
                    is_of_srun: title.split_once('.')?.1.starts_with(|first: char| first.is_ascii_digit()),
                    has_terminal: *fields.get(4)? != "0",
                    environment: read(&pid, "environ")?.split('\0').map(str::to_owned).collect(),
                });
            }
            pid = parent.to_owned();
        }
    }

    pub fn variable(&self, name: &str) -> Option<String> {
        self.environment
            .iter()
            .find_map(|entry| Some(entry.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
    }
}

/// The number of the array to which a job belongs, or else its own.
pub fn array_of(job: usize) -> Option<usize> {
    let mut query = Command::new("squeue");
    query.args(["--noheader", "--states=all", "--format=%F", &format!("--jobs={job}")]).stdin(Stdio::null());
    // These would filter the answer.
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SQUEUE_")) {
        query.env_remove(name);
    }
    String::from_utf8(query.output().ok()?.stdout).ok()?.lines().next()?.trim().parse().ok()
}
