//! What a PDF viewer would print.
