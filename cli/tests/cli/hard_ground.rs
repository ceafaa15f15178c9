//! `tin ground` on synthetic land that is hard: noise at any density, water, edges, forests, tall roofs and birds.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tin_datasets::Point;

use crate::classify::{classes, classified, raw, share};
use crate::fixtures::{Las, scatter};
use crate::sandbox::{Sandbox, assert_mentions};

/// Returns `count` points in a square of `side` metres, with the height and the class that `describe` gives each.
fn land(
    count: usize,
    side: f64,
    mut describe: impl FnMut([f64; 2], &mut Pcg64) -> (f64, u8),
) -> Vec<(Point, u8)> {
    let random = &mut Pcg64::seed_from_u64(7);
    let point = |[x, y]: [f64; 2]| {
        let (z, class) = describe([x, y], random);
        ([1000.0 + x, 2000.0 + y, z + random.random_range(-0.03..0.03)], class)
    };
    scatter(count, 0.0, side).map(point).collect()
}

#[test]
fn low_noise_is_found_at_any_density() {
    for (count, side) in [(9000, 300.0), (20_000, 100.0), (40_000, 20.0), (250_000, 5.0)] {
        let truth = land(count, side, |[x, _], random| match random.random_bool(0.02) {
            true => (100.0 + 0.1 * x - random.random_range(0.7..4.0), 7),
            false => (100.0 + 0.1 * x, 2),
        });
        let found = classified(&raw(&truth), "");
        // Where points are 3 m apart, a shallow pit may be real.
        assert!(share(&truth, &found, 2, 2) > 0.999, "{side}");
        assert!(share(&truth, &found, 7, 2) < if side > 100.0 { 0.1 } else { 0.01 }, "{side}");
        assert!(side > 100.0 || share(&truth, &found, 7, 7) > 0.98, "{side}");
    }
}

#[test]
fn the_beach_and_the_bed_are_ground_and_the_water_is_not() {
    for reaching_the_bed in [0.03, 0.25] {
        let truth = land(60_000, 80.0, |[x, _], random| match 2.5 - 0.1 * x {
            z if z > 0.0 => (z, 2),
            z if random.random_bool(reaching_the_bed) => (z, 40),
            z => (0.0, if z < -0.8 { 41 } else { 0 }),
        });
        let found = classified(&raw(&truth), "");
        assert!(share(&truth, &found, 2, 2) > 0.99 && share(&truth, &found, 40, 2) > 0.95);
        assert!(share(&truth, &found, 41, 1) > 0.99);
    }
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn the_advice_for_a_classified_coast_keeps_its_bed() {
    let coast = land(900, 30.0, |[x, y], _| {
        if x < 9.0 {
            (1.0, 2)
        } else if y % 2.0 < 1.0 {
            (-2.0, 40)
        } else {
            (0.0, 41)
        }
    });
    let sandbox = Sandbox::new();
    sandbox.write("a.las", Las { minor_version: 4, format: 6, ..Las::of(coast) }.bytes());
    assert_mentions(
        &sandbox.succeed("dem a.las --units m --resolution 1 -o a.tif").stderr,
        &["--class 2,40"],
    );
}

#[test]
fn a_bare_slope_is_ground_up_to_the_edge_of_the_data() {
    for (slope, width) in [(1.0, 5.0), (1.0, 60.0), (0.4, 20.0), (1.5, 12.0)] {
        let mut truth = land(36_000, 60.0, |[x, _], _| (slope * x, 2));
        truth.retain(|(point, _)| point[0] < 1000.0 + width);
        assert!(share(&truth, &classified(&raw(&truth), ""), 2, 2) > 0.98, "{slope} over {width}");
    }
}

/// A steep ridge under a forest, where one pulse in twenty reaches the ground. Its points have return numbers.
fn forest() -> (Vec<(Point, u8)>, Las) {
    let truth = land(100_000, 70.0, |[x, y], random| {
        let ground = 300.0 - 0.7 * (x - 35.0).hypot(6.0) + 0.3 * y;
        match random.random_range(0..20) {
            0 => (ground, 2),
            1 => (ground + random.random_range(0.0..0.15), 3),
            2..8 => (ground + random.random_range(0.8..9.0), 4),
            _ => (ground + random.random_range(5.0..12.0), 5),
        }
    });
    let mut las = raw(&truth);
    for (echo, (_, class)) in las.returns.iter_mut().zip(&truth) {
        (echo.number, echo.of) = (if class % 2 == 0 { 2 } else { 1 }, 2);
    }
    (truth, las)
}

#[test]
fn under_a_steep_forest_only_last_returns_are_ground() {
    let (truth, las) = forest();
    let found = classified(&las, "");
    assert!(share(&truth, &found, 2, 2) > 0.9);
    assert_eq!(share(&truth, &found, 3, 2), 0.0);
    assert!(share(&truth, &found, 4, 2) < 0.005);
}

#[test]
fn crowns_that_no_pulse_got_through_are_not_ground() {
    let truth = land(100_000, 90.0, |[x, y], random| {
        match (x - 45.0).abs().max((y - 45.0).abs()) > 16.0 && random.random_bool(0.3) {
            true => (0.1 * x, 2),
            false => (0.1 * x + random.random_range(14.0..24.0), 5),
        }
    });
    let mut las = raw(&truth);
    for (number, echo) in las.returns.iter_mut().enumerate() {
        (echo.number, echo.of) = (if truth[number].1 == 5 && number % 2 == 0 { 1 } else { 2 }, 2);
    }
    let found = classified(&las, "");
    assert!(share(&truth, &found, 2, 2) > 0.99 && share(&truth, &found, 5, 2) == 0.0);
}

#[test]
fn return_numbers_that_leave_no_last_return_are_ignored() {
    let truth = land(5000, 40.0, |[x, _], _| (0.1 * x, 2));
    let mut las = raw(&truth);
    las.returns.iter_mut().for_each(|echo| (echo.number, echo.of) = (1, 3));
    assert!(share(&truth, &classified(&las, ""), 2, 2) > 0.99);
}

#[test]
fn a_roof_with_tall_walls_needs_no_option_however_wide() {
    // A hall that is longer than five buildings, one that the edge cuts, and a podium with a tower on it.
    let roofs: [fn(f64, f64) -> f64; 3] = [
        |x, y| if (20.0..250.0).contains(&x) && (90.0..170.0).contains(&y) { 39.0 } else { 0.0 },
        |x, y| if x > 40.0 && (90.0..170.0).contains(&y) { 39.0 } else { 0.0 },
        |x, y| {
            [(80.0, 39.0), (45.0, 30.0)]
                .iter()
                .filter(|it| (x - 135.0).abs().max((y - 135.0).abs()) < it.0)
                .map(|it| it.1)
                .sum()
        },
    ];
    for (number, roof) in roofs.into_iter().enumerate() {
        let truth = land(100_000, 270.0, |[x, y], _| {
            (50.0 + roof(x, y), if roof(x, y) > 0.0 { 6 } else { 2 })
        });
        let sandbox = Sandbox::new();
        let run = sandbox
            .write("raw.las", raw(&truth).bytes())
            .succeed("ground raw.las --units m -o out.las");
        let found = classes(&sandbox, "out.las");
        assert!(
            share(&truth, &found, 6, 1) == 1.0 && share(&truth, &found, 2, 2) > 0.995,
            "{number}"
        );
        assert!(!run.stderr.contains("warning"), "{number}: {}", run.stderr);
    }
}

#[test]
fn birds_are_high_noise_and_wires_and_tree_tops_are_not() {
    for count in [12_000, 150_000] {
        let mut truth = land(count, 100.0, |[x, y], random| match (x - 30.0).hypot(y - 70.0) {
            reach if reach < 4.0 && random.random_bool(0.7) => (45.0 - 7.0 * reach, 5),
            _ => (0.0, 2),
        });
        let wire = |n: u32| {
            (
                [
                    1000.0 + 2.5 * f64::from(n),
                    2010.0 + 0.9 * f64::from(n),
                    30.0 + (f64::from(n) - 20.0).powi(2) / 99.0,
                ],
                14,
            )
        };
        truth.extend((0..40).map(wire));
        truth.extend(
            [[1080.0, 2080.0, 147.0], [1010.0, 2090.0, 70.0], [1030.0, 2070.0, 120.0]]
                .map(|bird| (bird, 18)),
        );
        truth.extend(
            (0..9).map(|n| ([1060.0 + f64::from(n % 3), 2060.0 + f64::from(n / 3), 100.0], 18)),
        );
        let found = classified(&raw(&truth), "");
        assert_eq!(
            [18, 14, 5].map(|class| share(&truth, &found, class, 18)),
            [1.0, 0.0, 0.0],
            "{count}"
        );
    }
}

#[test]
fn a_part_without_ground_is_warned_of_with_its_place() {
    // In the east is a stand of trees that no pulse got through. Half of the pulses there have an early return.
    let mut las = raw(&land(60_000, 120.0, |[x, _], random| {
        (if x < 60.0 { 0.0 } else { random.random_range(0.6 * x - 21.0..0.6 * x - 12.0) }, 2)
    }));
    for (number, echo) in las.returns.iter_mut().enumerate().filter(|it| it.1.point[2] > 1.0) {
        (echo.number, echo.of) = (1 + (number % 2) as u8, 2);
    }
    let sandbox = Sandbox::new();
    let run = sandbox
        .write("raw.las", las.bytes())
        .succeed("ground raw.las --units m --building-size 150 -o out.las --report a.html");
    assert_mentions(&run.stderr, &["raw.las", "has no ground near it", "as at 11"]);
    assert_mentions(
        &String::from_utf8(sandbox.read("a.html")).unwrap(),
        &["has no ground near it", "outline"],
    );
}

#[test]
fn points_under_the_ground_are_warned_of() {
    // The water's surface has been given class 9, so it is taken for the ground, over a bed of mud and weed.
    let truth = land(30_000, 60.0, |_, random| {
        if random.random_bool(0.6) { (0.0, 9) } else { (random.random_range(-400.0..-2.0), 0) }
    });
    let sandbox = Sandbox::new();
    let report = sandbox
        .write("raw.las", Las::of(truth).bytes())
        .report_of("ground raw.las --units m -o out.las");
    assert_mentions(&report["warnings"].to_string(), &["many points under the ground"]);
    assert!(report["doubts"]["under_the_ground"].as_u64() > Some(3000));
}

#[test]
fn a_cloud_that_is_too_sparse_is_called_so() {
    let sandbox = Sandbox::new();
    sandbox.write("raw.las", raw(&land(300, 1500.0, |_, _| (5.0, 2))).bytes());
    assert_mentions(
        &sandbox.succeed("ground raw.las --units m -o out.las").stderr,
        &["too far apart"],
    );
}
