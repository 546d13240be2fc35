//! Lists `models/*.toml` for the library to embed, so that a new model is one new file.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=models");
    let mut table = String::from("&[\n");
    for entry in fs::read_dir("models")? {
        let path = entry?.path();
        if let Some(id) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".toml")) {
            // The text, since a path would break when the checkout is moved.
            writeln!(table, "    ({id:?}, {:?}),", fs::read_to_string(&path)?)?;
        }
    }
    fs::write(Path::new(&env::var("OUT_DIR")?).join("models.rs"), table + "]\n")?;
    Ok(())
}
