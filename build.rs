//! Lists the profiles in `models/` for the library to embed, so that a new model is one new file.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=models");
    let out = env::var("OUT_DIR")?;
    fs::write(Path::new(&out).join("models.rs"), table("models")?)?;
    fs::write(Path::new(&out).join("families.rs"), table("models/families")?)?;
    Ok(())
}

/// Each file's id and text, since a path would break when the checkout is moved.
fn table(folder: &str) -> Result<String, Box<dyn Error>> {
    let mut table = String::from("&[\n");
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if let Some(id) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".toml")) {
            writeln!(table, "    ({id:?}, {:?}),", fs::read_to_string(&path)?)?;
        }
    }
    Ok(table + "]\n")
}
