//! The ready-made polynomials, with Shewchuk's sign conventions.

crate::polynomial! {
    fn cross(ux, uy, vx, vy) { ux * vy - uy * vx }
    fn dot(ux, uy, vx, vy) { ux * vx + uy * vy }

    /// Twice the signed area of the triangle `a`, `b`, `c`; see [`orient2d`](crate::orient2d).
    pub struct Orient2d([ax, ay], [bx, by], [cx, cy]) {
        cross(ax - cx, ay - cy, bx - cx, by - cy)
    }

    /// The in-circle determinant in its simplified, 2 by 2 form, which compares the angles that
    /// `a d` subtends at `b` and at `c`; see [`incircle`](crate::incircle).
    pub struct Incircle([ax, ay], [bx, by], [cx, cy], [dx, dy]) {
        det([
            [cross(ax - dx, ay - dy, bx - dx, by - dy), dot(bx - dx, by - dy, bx - ax, by - ay)],
            [cross(ax - dx, ay - dy, cx - dx, cy - dy), dot(cx - dx, cy - dy, cx - ax, cy - ay)],
        ])
    }
}
