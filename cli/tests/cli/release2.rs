//! What a script written for release 2 relies on. `tests/release2/` has what that release wrote.

use crate::releases::{assert_flags_are_kept, assert_reports_are_kept, recorded};

#[test]
fn every_command_keeps_its_arguments_and_flags() {
    assert_flags_are_kept(include_str!("../release2/flags.txt"));
}

#[test]
fn reports_of_meshes_clouds_and_earthworks_keep_their_fields() {
    assert_reports_are_kept(include_str!("../release2/reports.jsonl"));
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn reports_of_rasters_reprojections_and_profiles_keep_their_fields() {
    assert_reports_are_kept(include_str!("../release2/gdal-reports.jsonl"));
}

#[test]
fn heights_are_written_as_release_2_wrote_them() {
    let sandbox = recorded();
    for (old, flags) in [("heights.laz", ""), ("normalised.laz", "--replace-z")] {
        sandbox.succeed(&format!("height classified.laz -o today.laz --overwrite {flags}"));
        let [old, new] = [old, "today.laz"].map(|file| sandbox.cloud(file).1);
        assert_eq!(old.len(), 2000);
        assert!(old == new, "{flags}");
    }
}

#[test]
fn the_extra_dimensions_of_release_2_are_recognised() {
    let sandbox = recorded();
    sandbox.fail(1, "height normalised.laz --replace-z -o again.laz", &["Elevation"]);
    // A second height takes the place of the first, and so the records grow no longer.
    sandbox.succeed("height heights.laz -o again.laz");
    assert!(sandbox.cloud("again.laz").1 == sandbox.cloud("heights.laz").1);
}

#[test]
#[cfg_attr(not(feature = "gdal"), ignore = "needs GDAL")]
fn a_tiled_raster_is_written_with_the_same_names_and_cells_in_place_of_the_old() {
    let sandbox = recorded();
    let contents = || {
        let files = sandbox.path("tiles").read_dir().unwrap();
        let mut names: Vec<_> = files.map(|file| file.unwrap().file_name()).collect();
        names.sort();
        let arguments = ["-q", "-of", "XYZ", "tiles/mosaic.vrt", "/vsistdout/"];
        (names, sandbox.program("gdal_translate", arguments).stdout)
    };
    let old = contents();
    sandbox.succeed("dem survey.laz --class 2 --resolution 4 --tile-size 60 -o tiles --overwrite");
    assert_eq!((old.0.len(), old.1.lines().count() > 400), (5, true));
    assert_eq!(contents(), old);
}

#[test]
fn exit_codes_keep_their_meanings() {
    let sandbox = recorded();
    for (status, arguments) in [
        (1, "ground survey.laz -o classified.laz"),
        (2, "ground survey.laz -o new.csv"),
        (1, "height table.csv -o new.laz"),
        (2, "height survey.laz --ground-columns xyz -o new.laz"),
        (2, "volume survey.laz"),
        (2, "volume survey.laz --level 1 --stockpile"),
        (1, "volume survey.laz --against table.csv"),
        (1, "profile survey.laz --along missing.dxf -o new.csv"),
        (2, "sample survey.laz --at checks.csv -o new.gpkg"),
        (1, "sample survey.laz --at table.csv"),
    ] {
        let run = sandbox.run(arguments);
        assert_eq!(run.status, Some(status), "{arguments}: {}", run.stderr);
    }
}
