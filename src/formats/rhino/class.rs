//! Instances of openNURBS's classes: which class each is, its data, and what plug-ins add to it.

use super::chunk::{ANONYMOUS, CLASS, Chunk, Uuid};
use crate::formats::error::Refusal;

const IDENTIFIER: u32 = 0x0002_fffb;
const DATA: u32 = 0x0002_fffc;
const USER_DATA: u32 = 0x0002_7ffd;
const USER_DATA_HEADER: u32 = 0x0002_fff9;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    NurbsCurve,
    Line,
    Arc,
    Polyline,
    Polycurve,
    CurveOnSurface,
    NurbsSurface,
    Plane,
    Revolution,
    Sum,
    Extrusion,
    Brep,
    Mesh,
    SubD,
    Reference,
    ClippingPlane,
    Other(Uuid),
}

impl Class {
    /// Some have had several identifiers.
    fn new(identifier: Uuid) -> Self {
        match identifier {
            0x4ed7d4dd_e947_11d3_bfe5_0010830122f0
            | 0x5eaf1119_0b51_11d4_bffe_0010830122f0
            | 0x76a709d5_1550_11d4_8000_0010830122f0 => Self::NurbsCurve,
            0x4ed7d4db_e947_11d3_bfe5_0010830122f0 => Self::Line,
            0xcf33be2a_09b4_11d4_bffb_0010830122f0 => Self::Arc,
            0x4ed7d4e6_e947_11d3_bfe5_0010830122f0 => Self::Polyline,
            0x4ed7d4e0_e947_11d3_bfe5_0010830122f0 | 0xef638317_154b_11d4_8000_0010830122f0 => {
                Self::Polycurve
            }
            0x4ed7d4d8_e947_11d3_bfe5_0010830122f0 => Self::CurveOnSurface,
            0x4ed7d4de_e947_11d3_bfe5_0010830122f0
            | 0x4760c817_0be3_11d4_bffe_0010830122f0
            | 0xfa4fd4b5_1613_11d4_8000_0010830122f0 => Self::NurbsSurface,
            0x4ed7d4df_e947_11d3_bfe5_0010830122f0 => Self::Plane,
            0xa16220d3_163b_11d4_8000_0010830122f0 | 0x0a8401b6_4d34_4b99_8615_1b4e723dc4e5 => {
                Self::Revolution
            }
            0xc4cd5359_446d_4690_9ff5_29059732472b | 0x665f6331_2a66_4cce_81d0_b5eebd9b5417 => {
                Self::Sum
            }
            0x36f53175_72b8_4d47_bf1f_b4e6fc24f4b9 => Self::Extrusion,
            0x60b5dbc5_e660_11d3_bfe4_0010830122f0
            | 0x0705fdef_3e2a_11d4_800e_0010830122f0
            | 0x2d4cfedb_3e2a_11d4_800e_0010830122f0
            | 0xf06fc243_a32a_4608_9dd8_a7d2c4ce2a36 => Self::Brep,
            0x4ed7d4e4_e947_11d3_bfe5_0010830122f0 => Self::Mesh,
            0xf09ba4d9_455b_42c3_ba3b_e6ccacef853b => Self::SubD,
            0xf9cfb638_b9d4_4340_87e3_c56e7865d96a => Self::Reference,
            0xdbc5a584_ce3f_4170_98a8_497069ca5c36 => Self::ClippingPlane,
            other => Self::Other(other),
        }
    }

    /// Why it cannot be what is `wanted`.
    pub fn refuse(self, wanted: &str) -> Refusal {
        Refusal(match self {
            Self::Other(identifier) => format!("the class {identifier:032x} is not known"),
            _ => format!("something else is where {wanted} should be"),
        })
    }
}

pub(super) struct Instance<'a> {
    pub class: Class,
    pub data: Chunk<'a>,
    /// What follows the data.
    pub additions: Chunk<'a>,
}

impl<'a> Chunk<'a> {
    /// The next instance. The outer error is this chunk's, and after the inner one it can be read on.
    pub fn try_instance(&mut self) -> Result<Result<Instance<'a>, Refusal>, Refusal> {
        let open = |mut whole: Self| {
            let class = Class::new(whole.expect(IDENTIFIER)?.read(Self::uuid)?);
            Ok(Instance { class, data: whole.expect(DATA)?, additions: whole })
        };
        self.expect(CLASS).map(open)
    }

    pub fn instance(&mut self) -> Result<Instance<'a>, Refusal> {
        self.try_instance()?
    }

    /// The class and the data of each addition that comes next. Most belong to plug-ins, so those
    /// that cannot be read are passed over.
    pub fn user_data(mut self) -> impl Iterator<Item = (Uuid, Self)> {
        let open = |mut addition: Self| -> Result<(Uuid, Self), Refusal> {
            let class = match addition.version()? {
                [2, _] => addition.expect(USER_DATA_HEADER)?.uuid()?,
                _ => {
                    let class = addition.uuid()?;
                    // Its own identifier, a count of copies and a matrix.
                    addition.skip(16 + 4 + 128)?;
                    class
                }
            };
            Ok((class, addition.expect(ANONYMOUS)?))
        };
        let all = std::iter::from_fn(move || self.child().ok());
        all.filter(|chunk| chunk.code == USER_DATA).flat_map(open)
    }
}
