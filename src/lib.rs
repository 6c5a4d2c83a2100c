//! bcmc
