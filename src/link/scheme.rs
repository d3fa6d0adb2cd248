//! The ways to choose a precoder that a simulation compares.

use std::{fmt, str::FromStr};

use crate::codebook::Restriction;
use crate::{Codebook, Error, Result};

/// A way to choose the precoder. Its text form is `svd`, `water-filling` or the spec string of a codebook.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Scheme {
    /// The best allowed words of a codebook, as a [`Selector`](crate::csi::Selector) finds them.
    Codebook(Restriction),
    /// The singular vectors of each subcarrier, at the best rank and with equal power. No codebook whose layers
    /// have equal power does better.
    Svd,
    /// The singular vectors with the best powers. This reaches the capacity, which no precoder exceeds.
    WaterFilling,
}

impl From<&Codebook> for Scheme {
    fn from(codebook: &Codebook) -> Self {
        Self::Codebook(Restriction::new(codebook))
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Codebook(restriction) => restriction.codebook().fmt(f),
            Self::Svd => f.pad("svd"),
            Self::WaterFilling => f.pad("water-filling"),
        }
    }
}

impl FromStr for Scheme {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "svd" => Ok(Self::Svd),
            "water-filling" => Ok(Self::WaterFilling),
            spec => Ok(Self::from(&spec.parse()?)),
        }
    }
}
