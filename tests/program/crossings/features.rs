//! The features that are crossed. A new one gets a choice here, and its keys in `model.rs`.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Defines each kind of feature with its choices, and `Features` with one choice of each.
macro_rules! features {
    ($($field:ident: $kind:ident { $($choice:ident),* },)*) => {
        $(#[derive(Clone, Copy, Debug, PartialEq)] pub enum $kind { $($choice),* })*

        #[derive(Clone, Copy, Debug)]
        pub struct Features { $(pub $field: $kind),* }

        impl Features {
            pub fn draw(seed: u64) -> Self {
                let mut random = ChaCha8Rng::seed_from_u64(seed);
                Self { $($field: {
                    let all = [$($kind::$choice),*];
                    all[random.random_range(0..all.len())]
                }),* }
            }

            pub fn names(&self) -> Vec<String> {
                vec![$(format!("{}: {:?}", stringify!($field), self.$field)),*]
            }
        }
    };
}

features! {
    order: Order { First, Second, Third },
    shape: Shape { Tetrahedra, Hexahedra, Prisms, Pyramids, Polyhedra },
    extent: Extent { Whole, HalfX, HalfZ, Quarter, Eighth, Sector, HalfSector, OpposedSector },
    outer: Outer { Unnamed, NormalB, TangentialH, Open, AppliedB, AppliedH, AppliedFarAway },
    core: Core { Air, Linear, Anisotropic, Saturating, Laminated },
    magnets: Magnets { None, Rigid, Permeable },
    coil: Coil { None, Stranded, Solid, ByVoltage },
    wire: Wire { None, Circle, Square, ManyPaths },
    thin: Thin { None, Sheet, SaturatingSheet, Gap, SheetAndGap },
    solver: Solver { Nullspace, Minres, Hodge },
    stabilization: Stabilization { Dual, Diameter },
}

impl Extent {
    /// Whether the mesh ends at x = 0, at y = 0 and at z = 0.
    pub fn cuts(self) -> [bool; 3] {
        match self {
            Self::Whole => [false, false, false],
            Self::HalfX => [true, false, false],
            Self::HalfZ => [false, false, true],
            Self::Quarter | Self::Sector | Self::OpposedSector => [true, true, false],
            Self::Eighth | Self::HalfSector => [true, true, true],
        }
    }

    /// That of its periodic sides, if it has any.
    pub fn sign(self) -> Option<i32> {
        match self {
            Self::Sector | Self::HalfSector => Some(1),
            Self::OpposedSector => Some(-1),
            _ => None,
        }
    }

    /// How many of it make the whole.
    pub fn copies(self) -> f64 {
        self.cuts().iter().map(|&is_cut| if is_cut { 2.0 } else { 1.0 }).product()
    }
}

impl Outer {
    pub fn is_open(self) -> bool {
        matches!(self, Self::Open | Self::AppliedFarAway)
    }

    pub fn without_field(self) -> Self {
        match self {
            Self::AppliedB => Self::NormalB,
            Self::AppliedH => Self::TangentialH,
            Self::AppliedFarAway => Self::Open,
            plain => plain,
        }
    }
}

impl Thin {
    pub fn has_sheet(self) -> bool {
        matches!(self, Self::Sheet | Self::SaturatingSheet | Self::SheetAndGap)
    }

    pub fn has_gap(self) -> bool {
        matches!(self, Self::Gap | Self::SheetAndGap)
    }
}

impl Features {
    /// The nearest combination that is a model with a field.
    pub fn made_valid(mut self) -> Self {
        if self.extent == Extent::OpposedSector {
            self.outer = self.outer.without_field();
            self.coil = Coil::None;
            self.wire = Wire::None;
        }
        if self.coil == Coil::None && self.wire == Wire::None && self.magnets == Magnets::None {
            self.magnets = Magnets::Rigid;
        }
        self
    }

    pub fn saturates(&self) -> bool {
        matches!(self.core, Core::Saturating | Core::Laminated)
            || self.thin == Thin::SaturatingSheet
    }
}
