//! What is done to a till's own stream of printer commands.
