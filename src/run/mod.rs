//! A simulation that writes an output folder.
