//! `isoparm convert`.

use std::io::Write;

use anyhow::{Context, Result, bail};
use isoparm::formats::{Scene, replace_file, write_freeform_obj};

use crate::cli::args::ConvertArgs;
use crate::cli::console::{self, Usage};
use crate::cli::{batch, input, progress};

pub fn run(args: &ConvertArgs) -> Result<()> {
    let path = batch::output_for(&args.model, &args.output);
    let (output, extension) =
        (path.display(), path.extension().unwrap_or_default().to_ascii_lowercase());
    if extension != "json" && extension != "obj" {
        bail!(Usage(format!(
            "{output}: the output must end in .json or .obj; `isoparm mesh` makes triangles"
        )));
    }
    if path
        .canonicalize()
        .is_ok_and(|output| args.model.canonicalize().is_ok_and(|model| model == output))
    {
        bail!(Usage(format!("{output}: the output would replace the model; choose another")));
    }
    let document = input::load(&args.model, &args.read)?;
    let write = |file: &mut std::fs::File| {
        if extension == "obj" {
            let warnings =
                progress::show("writing", &output, |_| write_freeform_obj(&document.model, file))?;
            return args.read.report(warnings);
        }
        progress::show("writing", &output, |_| {
            let scene = document.scene.unwrap_or_else(|| Scene::from(&document.model));
            Ok(file.write_all(scene.to_json().as_bytes())?)
        })
    };
    console::while_writing(|| replace_file(&path, write))
        .with_context(|| format!("cannot write {output}"))?;
    console::note(format!("wrote {output}"));
    Ok(())
}
