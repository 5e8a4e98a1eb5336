//! What `index.ts` calls: one conversion, from a file or from arrays, to glTF or to arrays.

mod arrays;

use isoparm::formats::{Export, MeshFormat, Options};
use isoparm::{Backend, Curve, Detail, Knots, Model, Object, Plan, Shape, Stream, Surface, Weld};
use wasm_bindgen::prelude::*;

use arrays::Arrays;

/// Its fields are the options of `index.ts`.
#[wasm_bindgen]
#[derive(Default)]
pub struct Conversion {
    pub tolerance: Option<f64>,
    pub angle: Option<f64>,
    pub segments: Option<u32>,
    pub unit: Option<f64>,
    pub fill: bool,
    pub subdivision: bool,
    pub visible_only: bool,
    model: Model,
    warnings: Vec<String>,
}

fn knots(degree: usize, count: usize, values: Option<Vec<f64>>) -> Result<Knots, JsError> {
    Ok(values.map_or_else(|| Knots::clamped(degree, count), |own| Knots::new(degree, own))?)
}

#[wasm_bindgen]
impl Conversion {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// The size of the module's memory.
    pub fn memory_bytes() -> f64 {
        #[cfg(target_family = "wasm")]
        return 65_536.0 * std::arch::wasm32::memory_size::<0>() as f64;
        #[cfg(not(target_family = "wasm"))]
        0.0
    }

    pub fn read(&mut self, bytes: Vec<u8>, name: String) -> Result<(), JsError> {
        let mut options = Options::default();
        (options.name, options.fill, options.subdivision) = (name, self.fill, self.subdivision);
        let mut document = options.parse_with_progress(bytes, |_| {})?;
        if self.visible_only {
            document.remove_hidden();
        }
        if let Some(metres) = self.unit {
            document.convert_unit(metres)?;
        }
        self.warnings.extend(document.warnings.iter().map(ToString::to_string));
        self.model = document.model;
        Ok(())
    }

    pub fn add_curve(
        &mut self,
        name: String,
        points: &[f64],
        weights: Option<Vec<f64>>,
        degree: usize,
        values: Option<Vec<f64>>,
    ) -> Result<(), JsError> {
        let points: &[[f64; 3]] = points.as_chunks().0;
        let curve = Curve::new(knots(degree, points.len(), values)?, points)?;
        let shape = Shape::from(weights.into_iter().try_fold(curve, Curve::with_weights)?);
        self.model.objects.push(Object::new(name, [shape]));
        Ok(())
    }

    /// `sizes` has the two degrees, and then the points along u and along v.
    pub fn add_surface(
        &mut self,
        name: String,
        points: &[f64],
        weights: Option<Vec<f64>>,
        sizes: &[usize],
        u: Option<Vec<f64>>,
        v: Option<Vec<f64>>,
    ) -> Result<(), JsError> {
        let &[degree_u, degree_v, columns, rows] = sizes else {
            return Err(JsError::new("a surface has two degrees"));
        };
        let (u, v) = (knots(degree_u, columns, u)?, knots(degree_v, rows, v)?);
        let surface = Surface::new(u, v, points.as_chunks::<3>().0)?;
        let shape = Shape::from(weights.into_iter().try_fold(surface, Surface::with_weights)?);
        self.model.objects.push(Object::new(name, [shape]));
        Ok(())
    }

    pub fn glb(&mut self) -> Result<Vec<u8>, JsError> {
        let (stream, mut bytes) = (self.stream(|plan| plan)?, Vec::<u8>::new());
        self.warnings.extend(Export::new(MeshFormat::Glb).write(stream, &mut bytes)?.warnings);
        Ok(bytes)
    }

    pub fn arrays(&mut self) -> Result<Arrays, JsError> {
        let mut arrays = Arrays::for_model(&self.model);
        arrays.fill(&self.stream(Plan::keep_faces)?.into_mesh()?)?;
        Ok(arrays)
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}

impl Conversion {
    /// Uses up the model.
    fn stream(&mut self, adjust: fn(Plan) -> Plan) -> Result<Stream, JsError> {
        let model = std::mem::take(&mut self.model);
        let distance = self.tolerance.unwrap_or_else(|| model.default_tolerance());
        let detail = match (self.segments, self.angle) {
            (Some(count), _) => Detail::Segments(count),
            (_, Some(angle)) => Detail::Tolerance { distance, angle },
            _ => Detail::tolerance(distance),
        };
        let plan = adjust(Plan::from_model(model, Weld::for_detail(&detail))?);
        if plan.topology().one_sided_shells > 0 {
            let warning =
                "a one-sided surface has no consistent winding, so it turns over at one seam";
            self.warnings.push(warning.into());
        }
        let stream = Stream::new(&plan, &detail, Backend::Cpu)?;
        self.warnings.extend_from_slice(stream.warnings());
        Ok(stream)
    }
}
