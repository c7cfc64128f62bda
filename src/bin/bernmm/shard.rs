//! Which share of the work this process has.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

/// The rank and size variables of MPI launchers and of `srun`. Launchers come first, because
/// under Slurm their ranks also inherit Slurm's variables.
const LAUNCHERS: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
];

/// `I/N` or `auto`.
pub fn parse(text: &str) -> Result<Shard, String> {
    if text == "auto" {
        return detect(|name| std::env::var(name).ok());
    }
    let (index, count) = text.split_once('/').ok_or("write I/N, such as 0/16, or auto")?;
    Shard::new(crate::typed::count(index)?, crate::typed::count(count)?)
}

impl Shard {
    fn new(index: usize, count: usize) -> Result<Self, String> {
        if index < count {
            Ok(Self { index, count })
        } else {
            Err(format!("shards count from 0, so there is no shard {index} of {count}"))
        }
    }
}

fn detect(variable: impl Fn(&str) -> Option<String>) -> Result<Shard, String> {
    let get = |name: &str| {
        variable(name)
            .map(|text| crate::typed::count(&text).map_err(|cause| format!("{name}: {cause}")))
            .transpose()
    };
    let pair = |(rank, size): (&str, &str)| {
        get(rank)?.zip(get(size)?).map(|(rank, size)| Shard::new(rank, size)).transpose()
    };
    let rank = LAUNCHERS.into_iter().find_map(|names| pair(names).transpose()).transpose()?;
    let (Some(id), Some(count)) = (get("SLURM_ARRAY_TASK_ID")?, get("SLURM_ARRAY_TASK_COUNT")?) else {
        let rank = if rank.is_some() { rank } else { pair(("SLURM_PROCID", "SLURM_NTASKS"))? };
        return rank
            .ok_or_else(|| "found no Slurm array, Slurm task or MPI launcher: give I/N instead".to_owned());
    };
    let (first, step) =
        (get("SLURM_ARRAY_TASK_MIN")?.unwrap_or(0), get("SLURM_ARRAY_TASK_STEP")?.unwrap_or(1).max(1));
    if get("SLURM_ARRAY_TASK_MAX")?.is_some_and(|last| last.saturating_sub(first) / step + 1 != count)
        || id < first
    {
        return Err("the Slurm array has gaps: give I/N instead".to_owned());
    }
    // The ranks within one task of an array share its part.
    let (task, rank) =
        (Shard::new((id - first) / step, count)?, rank.unwrap_or(Shard { index: 0, count: 1 }));
    let count = task.count.checked_mul(rank.count).ok_or("there are too many shards")?;
    Shard::new(task.index * rank.count + rank.index, count)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn under(environment: &str) -> Result<(usize, usize), String> {
        let environment = environment.replace("ARRAY", "SLURM_ARRAY_TASK");
        let lookup = |name: &str| {
            environment
                .split(' ')
                .find_map(|entry| Some(entry.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
        };
        detect(lookup).map(|shard| (shard.index, shard.count))
    }

    #[test]
    fn launchers_and_arrays() {
        assert_eq!(
            under("OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3 SLURM_PROCID=0 SLURM_NTASKS=1"),
            Ok((2, 3))
        );
        assert_eq!(under("PMI_RANK=1 PMI_SIZE=4"), Ok((1, 4)));
        assert_eq!(under("SLURM_PROCID=3 SLURM_NTASKS=5"), Ok((3, 5)));
        assert_eq!(
            under("ARRAY_ID=1 ARRAY_COUNT=8 ARRAY_MIN=1 ARRAY_MAX=8 SLURM_PROCID=0 SLURM_NTASKS=4"),
            Ok((0, 8))
        );
        assert_eq!(under("ARRAY_ID=30 ARRAY_COUNT=3 ARRAY_MIN=10 ARRAY_MAX=30 ARRAY_STEP=10"), Ok((2, 3)));
        assert_eq!(under("ARRAY_ID=2 ARRAY_COUNT=4 SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2"), Ok((5, 8)));
        assert!(under("ARRAY_ID=3 ARRAY_COUNT=2 ARRAY_MIN=3 ARRAY_MAX=7").unwrap_err().contains("gaps"));
        assert!(under("PMI_RANK=x PMI_SIZE=4").unwrap_err().contains("PMI_RANK"));
        assert!(under("").unwrap_err().contains("found no"));
    }
}
