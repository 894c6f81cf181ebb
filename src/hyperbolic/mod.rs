//! Points, tangent vectors and geodesics of hyperbolic space.
