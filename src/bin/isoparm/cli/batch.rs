//! Commands that take many models, and write a file for each.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::cli::console::{self, Usage};
use crate::common::text::counted;

/// An output's path, with the model's name in place of `{}`.
pub fn output_for(model: &Path, pattern: &Path) -> PathBuf {
    let name = model.file_stem().unwrap_or_default().to_string_lossy();
    pattern.to_str().map_or(pattern.into(), |text| text.replace("{}", &name).into())
}

/// The output of each model. None may be another's output, or any model's own file.
pub fn outputs(models: &[PathBuf], pattern: &Path) -> Result<Vec<PathBuf>> {
    let outputs: Vec<PathBuf> = models.iter().map(|model| output_for(model, pattern)).collect();
    let inputs: std::collections::HashSet<PathBuf> =
        models.iter().filter_map(|model| model.canonicalize().ok()).collect();
    let mut taken = std::collections::HashMap::new();
    for (model, output) in models.iter().zip(&outputs) {
        if output.canonicalize().is_ok_and(|output| inputs.contains(&output)) {
            bail!(Usage(format!(
                "{}: the output would replace a model; choose another",
                output.display()
            )));
        }
        if let Some(other) = taken.insert(output, model) {
            let (other, model, output) = (other.display(), model.display(), output.display());
            bail!(Usage(format!(
                "{other} and {model} would both go to {output}; put {{}} in the output, and give models different names"
            )));
        }
    }
    Ok(outputs)
}

/// Does the work for each model. One that fails does not stop the rest.
pub fn each(
    models: &[PathBuf],
    outputs: &[PathBuf],
    done: &str,
    mut work: impl FnMut(&Path, &Path) -> Result<()>,
) -> Result<()> {
    let mut failed: usize = 0;
    for (model, output) in models.iter().zip(outputs) {
        match work(model, output) {
            Err(error) if models.len() == 1 || console::is_interrupted() => return Err(error),
            Err(error) => {
                console::error(&error);
                failed += 1;
            }
            Ok(()) => {}
        }
    }
    if failed > 0 {
        bail!("{failed} of {} could not be {done}", counted(models.len(), "model"));
    }
    Ok(())
}
