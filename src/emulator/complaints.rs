//! What a stream did that a model would not take, or that the virtual printer cannot draw.

const MOST: usize = 20;

#[derive(Default)]
pub struct Complaints(Vec<String>);

impl Complaints {
    /// Each is kept once.
    pub fn add(&mut self, what: impl Into<String>) {
        let what = what.into();
        if self.0.len() < MOST && !self.0.contains(&what) {
            self.0.push(what);
        }
    }

    /// Names a command by its first bytes.
    pub fn about(&mut self, command: &[u8], what: &str) {
        self.add(format!("{}: {what}", command[..command.len().min(3)].escape_ascii()));
    }

    pub fn take(&mut self) -> Vec<String> {
        std::mem::take(&mut self.0)
    }
}
