//! The sets are what they claim to be.

use tin_datasets::shapes::{self, Generator};
use tin_datasets::{city, disks, terrain, uniform};

#[test]
fn a_set_has_the_count_asked_for_and_depends_on_its_seed_alone() {
    let others: [(&str, Generator); 4] = [
        ("uniform", uniform),
        ("city", city),
        ("disks", |count, seed| disks(count, 0.5, seed)),
        ("terrain", |count, seed| terrain(count, seed).iter().map(|echo| echo.point).collect()),
    ];
    for (name, generate) in shapes::ALL.into_iter().chain(others) {
        for count in [0, 1, 2, 777] {
            let points = generate(count, 1);
            assert_eq!(points.len(), count, "{name}");
            assert!(
                points.as_flattened().iter().all(|x| x.is_finite()) && points == generate(count, 1),
                "{name}"
            );
        }
        assert_ne!(generate(777, 1), generate(777, 2), "{name}");
    }
}

#[test]
fn the_terrain_has_ground_canopy_noise_and_a_lake() {
    let survey = terrain(40_000, 1);
    assert!([2, 5, 7].iter().all(|&class| survey.iter().any(|echo| echo.class == class)));
    // The survey is 400 m wide.
    let near = |x: f64, y: f64| {
        survey.iter().any(|echo| (echo.point[0] - 5e5 - x).hypot(echo.point[1] - 5e6 - y) < 30.0)
    };
    assert!(near(100.0, 300.0) && !near(248.0, 152.0));
}
