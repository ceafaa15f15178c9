//! The ready-made polynomials, with Shewchuk's sign conventions.

crate::polynomial! {
    fn cross(ux, uy, vx, vy) { ux * vy - uy * vx }
    fn dot(ux, uy, vx, vy) { ux * vx + uy * vy }
    fn norm2(x, y) { square(x) + square(y) }
    fn norm3(x, y, z) { norm2(x, y) + square(z) }

    /// Twice the signed area of the triangle `a`, `b`, `c`; see [`orient2d`](crate::orient2d).
    #[fpg]
    pub struct Orient2d([ax, ay], [bx, by], [cx, cy]) {
        cross(ax - cx, ay - cy, bx - cx, by - cy)
    }

    /// The in-circle determinant in its simplified, 2 by 2 form, which compares the angles that the
    /// segment from `a` to `d` subtends at `b` and at `c`; see [`incircle`](crate::incircle).
    #[fpg]
    pub struct Incircle([ax, ay], [bx, by], [cx, cy], [dx, dy]) {
        det([
            [cross(ax - dx, ay - dy, bx - dx, by - dy), dot(bx - dx, by - dy, bx - ax, by - ay)],
            [cross(ax - dx, ay - dy, cx - dx, cy - dy), dot(cx - dx, cy - dy, cx - ax, cy - ay)],
        ])
    }

    /// The in-circle determinant as the orientation of the four points lifted to a paraboloid. It
    /// has the same value as [`Incircle`], and takes more operations.
    #[fpg]
    pub struct LiftedIncircle([ax, ay], [bx, by], [cx, cy], [dx, dy]) {
        det([
            [ax - dx, ay - dy, norm2(ax - dx, ay - dy)],
            [bx - dx, by - dy, norm2(bx - dx, by - dy)],
            [cx - dx, cy - dy, norm2(cx - dx, cy - dy)],
        ])
    }

    /// Six times the signed volume of the tetrahedron `a`, `b`, `c`, `d`; see
    /// [`orient3d`](crate::orient3d).
    #[fpg]
    pub struct Orient3d([ax, ay, az], [bx, by, bz], [cx, cy, cz], [dx, dy, dz]) {
        det([
            [ax - dx, ay - dy, az - dz],
            [bx - dx, by - dy, bz - dz],
            [cx - dx, cy - dy, cz - dz],
        ])
    }

    /// The determinant whose sign tells whether `e` is inside the sphere through `a`, `b`, `c`,
    /// `d`; see [`insphere`](crate::insphere).
    #[fpg]
    pub struct Insphere([ax, ay, az], [bx, by, bz], [cx, cy, cz], [dx, dy, dz], [ex, ey, ez]) {
        det([
            [ax - ex, ay - ey, az - ez, norm3(ax - ex, ay - ey, az - ez)],
            [bx - ex, by - ey, bz - ez, norm3(bx - ex, by - ey, bz - ez)],
            [cx - ex, cy - ey, cz - ez, norm3(cx - ex, cy - ey, cz - ez)],
            [dx - ex, dy - ey, dz - ez, norm3(dx - ex, dy - ey, dz - ez)],
        ])
    }

    /// The determinant of the power test, which is the in-circle test for weighted points
    /// `[x, y, weight]`; see [`power2d`](crate::power2d).
    #[group(aw, bw, cw, dw, degree = 2)]
    pub struct Power2d([ax, ay, aw], [bx, by, bw], [cx, cy, cw], [dx, dy, dw]) {
        det([
            [ax - dx, ay - dy, norm2(ax - dx, ay - dy) + (dw - aw)],
            [bx - dx, by - dy, norm2(bx - dx, by - dy) + (dw - bw)],
            [cx - dx, cy - dy, norm2(cx - dx, cy - dy) + (dw - cw)],
        ])
    }

    /// The determinant of the power test in space, which is the in-sphere test for weighted points
    /// `[x, y, z, weight]`; see [`power3d`](crate::power3d).
    #[group(aw, bw, cw, dw, ew, degree = 2)]
    pub struct Power3d(
        [ax, ay, az, aw], [bx, by, bz, bw], [cx, cy, cz, cw], [dx, dy, dz, dw], [ex, ey, ez, ew],
    ) {
        det([
            [ax - ex, ay - ey, az - ez, norm3(ax - ex, ay - ey, az - ez) + (ew - aw)],
            [bx - ex, by - ey, bz - ez, norm3(bx - ex, by - ey, bz - ez) + (ew - bw)],
            [cx - ex, cy - ey, cz - ez, norm3(cx - ex, cy - ey, cz - ez) + (ew - cw)],
            [dx - ex, dy - ey, dz - ez, norm3(dx - ex, dy - ey, dz - ez) + (ew - dw)],
        ])
    }
}
