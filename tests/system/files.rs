//! Text, pictures and foreign files.
