//! From a document to a printer's bytes. Nothing here touches a device, or knows of CUPS or IPP.
//!
//! ```text
//! document → layout → halftone → encode
//!            ├ paper
//!            └ codes
//! ```
//!
//! [`job`] leads a document through those stages, and a till's own commands through [`till`].

mod codes;
pub mod document;
pub mod encode;
mod halftone;
pub mod job;
mod layout;
mod paper;
pub mod test_receipt;
pub mod till;
