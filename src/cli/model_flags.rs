//! The flags of the mobility model, which `generate` and `experiment` share.

use std::io;

use crate::Error;
use crate::cli::failure::Usage;
use crate::experiment::Mobility;

const MODEL: &str = "Mobility model";

#[derive(clap::Args)]
#[command(next_help_heading = MODEL, allow_negative_numbers = true)]
pub struct ModelFlags {
    /// How many days, from 1 January 2024 on
    #[arg(long, value_name = "D", default_value_t = 30)]
    days: u32,
    /// The seed of all random choices
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Jump lengths r have the density r^(-1-alpha)
    #[arg(long, value_name = "X", default_value_t = 0.6)]
    alpha: f64,
    /// Stay lengths t have the density t^(-1-beta)
    #[arg(long, value_name = "X", default_value_t = 0.8)]
    beta: f64,
    /// An entity that knows S locations explores with the chance rho S^(-gamma)
    #[arg(long, value_name = "X", default_value_t = 0.2)]
    gamma: f64,
    /// The factor of that chance to explore, from 0 to 1; see --gamma
    #[arg(long, value_name = "X", default_value_t = 0.6)]
    rho: f64,
    /// A return goes to the y-th most visited location in proportion to y^(-zeta)
    #[arg(long, value_name = "X", default_value_t = 1.2)]
    zeta: f64,
    /// Level l has (l/m)^a units for each location
    #[arg(short = 'a', long, alias = "a", value_name = "X", default_value_t = 2.0)]
    width_exponent: f64,
    /// The size of a level's i-th unit follows i^b
    #[arg(short = 'b', long, alias = "b", value_name = "X", default_value_t = 2.0)]
    size_exponent: f64,
    /// The number of levels, 1 to 16
    #[arg(short = 'm', long, alias = "m", value_name = "N", default_value_t = 4)]
    levels: usize,
    /// The number of equal regions, each with a hierarchy of its own
    #[arg(long, value_name = "N", default_value_t = 9)]
    trees: u32,
    /// The number of locations in all, up to 4 million; the paper has 250000
    #[arg(long, value_name = "N", default_value_t = 14_400)]
    locations: u32,
}

impl ModelFlags {
    pub fn model(&self) -> Mobility {
        Mobility::new()
            .alpha(self.alpha)
            .beta(self.beta)
            .gamma(self.gamma)
            .rho(self.rho)
            .zeta(self.zeta)
            .width_exponent(self.width_exponent)
            .size_exponent(self.size_exponent)
            .levels(self.levels)
            .trees(self.trees)
            .locations(self.locations)
            .days(self.days)
            .seed(self.seed)
    }
}

/// Makes wrong usage of a setting that the model or the runner refuses. Each setting has the name of its flag.
pub fn name_the_flag(error: Error) -> anyhow::Error {
    match error {
        Error::Invalid { setting, problem, .. } if setting != "experiment" => {
            Usage(format!("--{}: {problem}", setting.replace(' ', "-"))).into()
        }
        Error::Io { cause, .. } if cause.kind() == io::ErrorKind::BrokenPipe => cause.into(),
        error => error.into(),
    }
}
