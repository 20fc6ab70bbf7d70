//! Which part of a sweep this process runs, as the user or the cluster's scheduler says.

use std::str::FromStr;

use crate::backend::Device;
use crate::error::{Error, Result};

/// Every `count`th member, starting with the one at `index`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Shard {
    /// From 0.
    pub index: usize,
    pub count: usize,
}

/// A process's place among those that run a sweep.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Placement {
    pub shard: Shard,
    /// Its place on its own node, which picks its GPU.
    pub local_rank: usize,
    /// How many share its node, where the launcher says.
    pub local_count: Option<usize>,
    /// Whether a launcher started it with others, which the launcher ends as soon as one of them fails.
    pub has_peers: bool,
}

/// The variables for the rank, the number of ranks, and both of those on this node. The first launcher found counts.
const LAUNCHERS: [[&str; 4]; 3] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_RANK", "OMPI_COMM_WORLD_LOCAL_SIZE"],
    ["PMI_RANK", "PMI_SIZE", "MPI_LOCALRANKID", "MPI_LOCALNRANKS"],
    // Only srun sets the count of a step. A batch script has the other variables too, though it runs alone.
    ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS", "SLURM_LOCALID", "SLURM_STEP_TASKS_PER_NODE"],
];

type Variables<'a> = &'a dyn Fn(&str) -> Option<usize>;

impl Shard {
    const WHOLE: Self = Self { index: 0, count: 1 };
}

impl FromStr for Shard {
    type Err = &'static str;

    /// `I/N`, counted from 1. `0/N` is `N/N`, so that a count from 0 covers the sweep too.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(i, n)| i.trim().parse::<usize>().ok().zip(n.trim().parse().ok()));
        match numbers {
            Some((place, count)) if count > 0 && place <= count => {
                Ok(Self { index: place.checked_sub(1).unwrap_or(count - 1), count })
            }
            _ => Err("write I/N, with I from 1 to N, as in 2/8"),
        }
    }
}

impl Placement {
    /// `given` overrides what the environment says.
    pub fn find(given: Option<Shard>) -> Result<Self> {
        Self::from_variables(given, &|name| std::env::var(name).ok()?.trim().parse().ok())
    }

    /// `device` with this process's own GPU, and with its share of the node's cores.
    pub fn assign(&self, device: Device) -> Device {
        let allowed = std::thread::available_parallelism().map_or(1, usize::from);
        let cores = sysinfo::System::physical_core_count().unwrap_or(allowed);
        let share = self.local_count.filter(|&count| count > 1).map(|count| (cores / count).clamp(1, allowed));
        Device { gpu_slot: self.local_rank, threads: device.threads.or(share), ..device }
    }

    fn from_variables(given: Option<Shard>, variable: Variables) -> Result<Self> {
        let launched = LAUNCHERS.iter().map(|names| names.map(variable)).find_map(|values| match values {
            [Some(index), Some(count), local_rank, local_count] if index < count => {
                Some((Shard { index, count }, local_rank.or(variable("SLURM_LOCALID")), local_count))
            }
            _ => None,
        });
        let (rank, local_rank, local_count) = launched.unwrap_or((Shard::WHOLE, None, None));
        let shard = match given {
            Some(shard) => shard,
            None => {
                let task = array_task(variable)?;
                let index = task.index.saturating_mul(rank.count).saturating_add(rank.index);
                Shard { index, count: task.count.saturating_mul(rank.count) }
            }
        };
        let has_peers = rank.count > 1;
        Ok(Self { shard, local_rank: local_rank.filter(|_| has_peers).unwrap_or(shard.index), local_count, has_peers })
    }
}

fn array_task(variable: Variables) -> Result<Shard> {
    let task = |name: &str| variable(&format!("SLURM_ARRAY_TASK_{name}"));
    let Some(id) = task("ID") else { return Ok(Shard::WHOLE) };
    let (first, step) = (task("MIN").unwrap_or(0), task("STEP").unwrap_or(1).max(1));
    let place = |id: usize| id.checked_sub(first).map(|offset| offset / step);
    let spanned = task("MAX").and_then(place).map(|last| last.saturating_add(1));
    match (place(id), task("COUNT").or(spanned)) {
        (Some(index), Some(count)) if index < count && spanned.is_none_or(|spanned| spanned == count) => {
            Ok(Shard { index, count })
        }
        _ => Err(Error::input(
            "the tasks of this Slurm array are not an even range, so this one cannot tell its share\n  \
             help: submit a range such as --array=1-8, or give --shard $SLURM_ARRAY_TASK_ID/N",
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The shard's index and count, and the local rank.
    fn placed(given: Option<&str>, variables: &str) -> Option<[usize; 3]> {
        let variables = variables.replace("@", "SLURM_ARRAY_TASK_").replace("%", "OMPI_COMM_WORLD_");
        let variable =
            |name: &str| variables.split(' ').find_map(|pair| pair.strip_prefix(&format!("{name}="))?.parse().ok());
        let placement = Placement::from_variables(given.map(|text| text.parse().unwrap()), &variable).ok()?;
        Some([placement.shard.index, placement.shard.count, placement.local_rank])
    }

    #[test]
    fn the_scheduler_gives_the_shard() {
        assert_eq!(placed(None, ""), Some([0, 1, 0]));
        assert_eq!(placed(None, "@ID=3 @MIN=1 @MAX=4 @COUNT=4 @STEP=1 SLURM_LOCALID=0"), Some([2, 4, 2]));
        assert_eq!(placed(None, "@ID=20 @MIN=10 @MAX=30 @COUNT=5 @STEP=5"), Some([2, 5, 2]));
        assert_eq!(placed(None, "@ID=2 @MIN=1 @MAX=7 @COUNT=3 @STEP=1"), None);
        assert_eq!(placed(None, "%RANK=5 %SIZE=8 %LOCAL_RANK=1"), Some([5, 8, 1]));
        assert_eq!(placed(None, "PMI_RANK=2 PMI_SIZE=4 MPI_LOCALRANKID=0"), Some([2, 4, 0]));
        assert_eq!(placed(None, "SLURM_PROCID=3 SLURM_STEP_NUM_TASKS=4 SLURM_LOCALID=1"), Some([3, 4, 1]));
        assert_eq!(placed(None, "SLURM_PROCID=0 SLURM_NTASKS=4 SLURM_LOCALID=0"), Some([0, 1, 0]));
        assert_eq!(placed(None, "@ID=1 @MIN=0 @MAX=2 @COUNT=3 %RANK=1 %SIZE=2 %LOCAL_RANK=1"), Some([3, 6, 1]));
    }

    #[test]
    fn a_given_shard_wins() {
        assert_eq!(placed(Some("2/3"), "@ID=2 @MIN=1 @MAX=7 @COUNT=3"), Some([1, 3, 1]));
        assert_eq!(placed(Some("0/3"), ""), placed(Some("3/3"), ""));
        assert!(["4/3", "0/0", "3", "-1/2", "a/b"].iter().all(|text| text.parse::<Shard>().is_err()));
    }
}
