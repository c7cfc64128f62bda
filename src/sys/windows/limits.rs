//! Finds how much more memory this process can allocate, from the RAM, the commit limit and its job object.

use std::ptr;
use windows_sys::Win32::System::JobObjects::{
    JOB_OBJECT_LIMIT_JOB_MEMORY, JOB_OBJECT_LIMIT_PROCESS_MEMORY, JOBOBJECT_EXTENDED_LIMIT_INFORMATION,
    JobObjectExtendedLimitInformation, QueryInformationJobObject,
};
use windows_sys::Win32::System::ProcessStatus::{K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
use windows_sys::Win32::System::Threading::GetCurrentProcess;

/// Returns the number of bytes that the process can still allocate. This is the minimum of the available RAM,
/// of what the system can still commit, and of what remains under the limits of the process's job object.
pub fn memory() -> u64 {
    let mut system = MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    let mut job = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    let mut process = PROCESS_MEMORY_COUNTERS::default();
    // SAFETY: each structure is valid for writing, and is passed with its size. A call that fails, as the
    // second does outside a job, leaves zeros.
    let is_known = unsafe {
        let (kind, bytes) = (JobObjectExtendedLimitInformation, size_of_val(&job) as u32);
        QueryInformationJobObject(ptr::null_mut(), kind, (&raw mut job).cast(), bytes, ptr::null_mut());
        K32GetProcessMemoryInfo(GetCurrentProcess(), &raw mut process, size_of_val(&process) as u32);
        GlobalMemoryStatusEx(&mut system) != 0
    };
    let available = if is_known { system.ullAvailPhys.min(system.ullAvailPageFile) } else { u64::MAX };
    available.min(job_remaining(&job, process.PagefileUsage))
}

/// Returns the bytes that remain under the limits of `job` for a process that has `committed` bytes, or
/// `u64::MAX` if there is no limit. The other processes of the job are not counted.
fn job_remaining(job: &JOBOBJECT_EXTENDED_LIMIT_INFORMATION, committed: usize) -> u64 {
    [
        (JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit),
        (JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit),
    ]
    .into_iter()
    .filter(|(flag, _)| job.BasicLimitInformation.LimitFlags & flag != 0)
    .map(|(_, limit)| limit.saturating_sub(committed) as u64)
    .min()
    .unwrap_or(u64::MAX)
}

/// Returns `u64::MAX`, since Windows has no setting that limits a process's address space.
pub fn address_space() -> u64 {
    u64::MAX
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_limits_that_a_job_enables_count() {
        let mut job = JOBOBJECT_EXTENDED_LIMIT_INFORMATION {
            ProcessMemoryLimit: 5000,
            JobMemoryLimit: 3000,
            ..Default::default()
        };
        for (flags, committed, expected) in [
            (0, 100, u64::MAX),
            (JOB_OBJECT_LIMIT_PROCESS_MEMORY, 100, 4900),
            (JOB_OBJECT_LIMIT_PROCESS_MEMORY | JOB_OBJECT_LIMIT_JOB_MEMORY, 100, 2900),
            (JOB_OBJECT_LIMIT_JOB_MEMORY, 3001, 0),
        ] {
            job.BasicLimitInformation.LimitFlags = flags;
            assert_eq!(job_remaining(&job, committed), expected);
        }
    }
}
