//! The cores and memory that the machine, its control groups and Slurm grant to this process.

use std::num::NonZeroUsize;
use std::path::Path;

/// How many cores this process may use.
pub fn cpus() -> usize {
    // The standard library allows for affinity masks and for the quotas of both cgroup versions.
    let machine = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    slurm_cpus(&variable).map_or(machine, |granted| machine.min(granted as usize))
}

/// Most of the bytes that this process may use, where the system tells. The rest leaves room to
/// stop in good order before the kernel kills.
pub fn usable_memory() -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    let machine = read("/proc/meminfo".as_ref()).and_then(|text| kib_field(&text, "MemAvailable:"));
    let least =
        [machine, cgroup_memory(&read), slurm_memory(&variable)].into_iter().flatten().min();
    least.map(|bytes| bytes / 10 * 9)
}

/// The bytes on a line of /proc such as `MemAvailable:  1024 kB`.
pub fn kib_field(text: &str, label: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse::<u64>().ok()?.checked_mul(1024)
}

/// Slurm writes 0 for "no limit".
fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.parse().ok().filter(|&value| value > 0)
}

fn slurm_cpus(variable: &dyn Fn(&str) -> Option<u64>) -> Option<u64> {
    variable("SLURM_CPUS_PER_TASK").or_else(|| variable("SLURM_CPUS_ON_NODE"))
}

fn slurm_memory(variable: &dyn Fn(&str) -> Option<u64>) -> Option<u64> {
    let by_cpu = || variable("SLURM_MEM_PER_CPU")?.checked_mul(slurm_cpus(variable).unwrap_or(1));
    variable("SLURM_MEM_PER_NODE").or_else(by_cpu)?.checked_mul(1 << 20)
}

/// The tightest limit on this process's group or on any group above it.
fn cgroup_memory(read: &dyn Fn(&Path) -> Option<String>) -> Option<u64> {
    let tightest = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        let limits = groups.filter_map(|group| read(&Path::new(mount).join(group).join(file)));
        limits.filter_map(|text| text.trim().parse::<u64>().ok()).min()
    };
    read("/proc/self/cgroup".as_ref())?.lines().filter_map(tightest).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cgroup(files: &[(&str, &str)]) -> Option<u64> {
        cgroup_memory(&|path| {
            files.iter().find(|(name, _)| path == Path::new(name)).map(|(_, text)| text.to_string())
        })
    }

    #[test]
    fn a_parent_group_limits_its_children() {
        let v2 = [
            ("/proc/self/cgroup", "0::/job/step\n"),
            ("/sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("/sys/fs/cgroup/job/memory.max", "4096\n"),
        ];
        assert_eq!(cgroup(&v2), Some(4096));
        assert_eq!(cgroup(&v2[..2]), None);
    }

    #[test]
    fn a_container_sees_its_own_group_at_the_mount_point() {
        let v1 = [
            ("/proc/self/cgroup", "5:cpu,cpuacct:/docker/1\n4:memory:/docker/1\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "8192\n"),
        ];
        assert_eq!(cgroup(&v1), Some(8192));
    }

    #[test]
    fn slurm_may_grant_memory_by_core() {
        let variable = |name: &str| match name {
            "SLURM_CPUS_PER_TASK" => Some(4),
            "SLURM_MEM_PER_CPU" => Some(256),
            _ => None,
        };
        assert_eq!((slurm_cpus(&variable), slurm_memory(&variable)), (Some(4), Some(1 << 30)));
    }
}
