//! What comes out on the paper, which is the same through every door.

mod codes;
mod files;
mod fitting;
mod pdf;
mod tills;
