//! Battery dispatch with wear priced by rainflow cycles.
