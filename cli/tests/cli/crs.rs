//! The CRS reaches the output, however the input states it.

use las::Vlr;

use crate::fixtures::{Las, SQUARE, keys, prj, wkt};
use crate::sandbox::{Sandbox, assert_mentions};

/// ETRS89 / UTM zone 32N in Esri's dialect, which has no codes.
pub const ESRI_UTM: &str = r#"PROJCS["ETRS_1989_UTM_Zone_32N",GEOGCS["GCS_ETRS_1989",DATUM["D_ETRS_1989",
    SPHEROID["GRS_1980",6378137.0,298.257222101]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],
    PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],
    PARAMETER["Central_Meridian",9.0],PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],
    UNIT["Meter",1.0]]"#;

pub fn with(records: impl Into<Vec<Vlr>>) -> Vec<u8> {
    Las { records: records.into(), ..Las::new(50) }.bytes()
}

/// The authority, code and definition that the output gives its layer, and what the program said.
fn written(las: Vec<u8>, flags: &str) -> (String, String) {
    let sandbox = Sandbox::new();
    sandbox.write("a.las", las).write("a.prj", ESRI_UTM);
    let run = sandbox.succeed(&format!("build a.las -o a.gpkg {flags}"));
    let query = "SELECT organization || ':' || organization_coordsys_id || ' ' || definition
                 FROM gpkg_spatial_ref_sys JOIN gpkg_geometry_columns USING (srs_id)";
    (sandbox.database("a.gpkg").query_row(query, [], |row| row.get(0)).unwrap(), run.stderr)
}

#[test]
fn wkt_passes_through_from_any_record() {
    let extended_records = vec![Vlr { data: vec![1; 70_000], ..Vlr::default() }, wkt(ESRI_UTM)];
    for las in [with([wkt(ESRI_UTM)]), Las { extended_records, ..Las::laz(50, 6) }.bytes()] {
        assert!(written(las, "").0.ends_with(ESRI_UTM));
    }
}

#[test]
fn a_projected_key_wins_over_a_geographic_one() {
    assert_mentions(
        &written(with([keys(&[(2048, 4258), (3072, 25832)])]), "").0,
        &["EPSG:25832 PROJCS"],
    );
}

#[test]
fn keys_keep_their_heights_and_their_feet() {
    let (crs, _) =
        written(with([keys(&[(3072, 26995), (3076, 9003), (4096, 5703), (4099, 9003)])]), "");
    // The false easting of 700 km, in US survey feet.
    assert_mentions(
        &crs,
        &["NONE:", "COMPD_CS", "\"false_easting\",2296583.33", "Vertical Datum 1988"],
    );
    assert_eq!(crs.matches("UNIT[\"US survey foot\",0.304800609601").count(), 2, "{crs}");
    assert!(!crs.contains("26995") && !crs.contains("5703"), "those codes mean metres: {crs}");
}

#[test]
fn heights_nested_in_a_projected_crs_become_a_compound_one() {
    let nested = r#",VERTCS["NAVD88",VERT_DATUM["NAVD88",2005],UNIT["US survey foot",1.0]]]"#;
    let (crs, _) = written(with([wkt(&(ESRI_UTM[..ESRI_UTM.len() - 1].to_owned() + nested))]), "");
    assert_mentions(&crs, &["COMPD_CS", "VERT_CS[\"NAVD88\"", "0.304800609601"]);
}

#[test]
fn a_missing_or_unreadable_crs_is_a_warning_that_names_the_flag() {
    let user_defined = keys(&[(1024, 1), (2048, 32767), (3072, 32767)]);
    for records in
        [vec![], vec![wkt("PROJCS[\"cut")], vec![keys(&[(3072, 65535)])], vec![user_defined]]
    {
        let (crs, said) = written(with(records), "");
        assert_eq!(crs, "NONE:-1 undefined");
        assert_mentions(&said, &["warning: a.las", "--crs"]);
    }
}

#[test]
fn the_flag_overrides_the_files() {
    let las = with([keys(&[(3072, 32617)])]);
    assert_mentions(&written(las.clone(), "--crs epsg:2154").0, &["EPSG:2154 "]);
    assert_mentions(&written(las.clone(), "--crs EPSG:25832+7837").0, &["25832", "DHHN2016"]);
    assert!(written(las, "--crs a.prj").0.ends_with(ESRI_UTM));
}

#[test]
fn inputs_must_agree_in_meaning_and_not_in_spelling() {
    let sandbox = Sandbox::new();
    sandbox
        .write("32.las", with([keys(&[(3072, 25832)])]))
        .write("33.las", with([keys(&[(3072, 25833)])]));
    sandbox
        .write("esri.las", with([wkt(ESRI_UTM)]))
        .write("wgs.las", with([keys(&[(3072, 32632)])]));
    sandbox
        .write("feet.las", with([keys(&[(3072, 25832), (3076, 9002)])]))
        .write("none.xyz", SQUARE);
    sandbox.write("dhhn.las", with([keys(&[(3072, 25832), (4096, 7837)])]));
    sandbox.write("egm.las", with([keys(&[(3072, 25832), (4096, 3855)])]));
    let report = sandbox.report("32.las esri.las dhhn.las none.xyz");
    assert_mentions(report["crs"].as_str().unwrap(), &["EPSG:25832", "EPSG:7837"]);
    for pair in [
        ["32.las", "33.las"],
        ["esri.las", "33.las"],
        ["32.las", "wgs.las"],
        ["esri.las", "wgs.las"],
        ["32.las", "feet.las"],
        ["dhhn.las", "egm.las"],
    ] {
        sandbox.fail(
            1,
            &format!("build {} -o a.gpkg", pair.join(" ")),
            &[pair[0], pair[1], "--crs"],
        );
    }
    sandbox.succeed("build 32.las 33.las --crs EPSG:25832 -o a.gpkg");
}

#[test]
fn degrees_get_a_warning() {
    assert_mentions(&written(with([keys(&[(1024, 2), (2048, 4326)])]), "").1, &["degrees"]);
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", "7.1 50.1 0\n7.2 50.1 0\n7.1 50.2 0\n").write("b.xyz", SQUARE);
    assert_mentions(&sandbox.succeed("build a.xyz --stats").stderr, &["may be in degrees"]);
    assert!(!sandbox.succeed("build b.xyz --stats").stderr.contains("degrees"));
}

#[test]
fn heights_and_datums_without_codes_are_compared_too() {
    let heights = |datum: &str, direction: i8| {
        let parts =
            format!(r#"VDATUM["{datum}"],PARAMETER["Direction",{direction}],UNIT["Meter",1]"#);
        with([wkt(&format!(r#"{ESRI_UTM},VERTCS["heights",{parts}]"#))])
    };
    let swapped =
        ESRI_UTM.replace("Easting", "?").replace("Northing", "Easting").replace('?', "Northing");
    let sandbox = Sandbox::new();
    for (a, b) in [
        (
            with([keys(&[(3072, 25832), (4099, 9001)])]),
            with([keys(&[(3072, 25832), (4099, 9003)])]),
        ),
        (heights("DHHN92", 1), with([keys(&[(3072, 25832), (4096, 7837)])])),
        (heights("Mean_Sea_Level", 1), heights("Mean_Sea_Level", -1)),
        (with([wkt(ESRI_UTM)]), with([wkt(&ESRI_UTM.replace("1989", "2000"))])),
        (with([wkt(ESRI_UTM)]), with([wkt(&swapped)])),
    ] {
        sandbox.write("a.las", a).write("b.las", b).fail(
            1,
            "build a.las b.las --stats",
            &["differ"],
        );
    }
    sandbox.write("b.las", with([keys(&[(3072, 25832)])]));
    let report = sandbox.report("a.las b.las");
    assert_eq!(report["warnings"], serde_json::json!([]));
    assert_mentions(report["crs"].as_str().unwrap(), &["EPSG:25832"]);
}

#[test]
fn a_file_that_contradicts_itself_or_the_flag_gets_a_warning() {
    assert_mentions(&written(with([keys(&[(3072, 25833)]), wkt(ESRI_UTM)]), "").1, &["two CRSs"]);
    assert_mentions(
        &written(with([keys(&[(3072, 25832), (4096, 9)])]), "").1,
        &["vertical CRS as 9"],
    );
    let in_feet = with([keys(&[(3072, 25832), (4099, 9002)])]);
    assert_mentions(&written(in_feet, "--crs EPSG:25832").1, &["--crs replaces", "foot"]);
    assert_mentions(&written(with([]), "--crs EPSG:4326").1, &["too large to be degrees"]);
    let mut cut = Las { extended_records: vec![wkt(ESRI_UTM)], ..Las::laz(50, 6) }.bytes();
    cut.truncate(cut.len() - 100);
    assert_mentions(&written(cut, "").1, &["cut off"]);
}

#[test]
fn a_code_that_contradicts_its_definition_is_dropped() {
    let stale = ESRI_UTM[..ESRI_UTM.len() - 1].to_owned() + r#",AUTHORITY["EPSG","25833"]]"#;
    let (crs, _) = written(with([wkt(&stale)]), "");
    assert!(crs.starts_with("NONE:") && !crs.contains("25833"), "{crs}");
}

#[test]
fn keys_add_their_heights_to_wkt_that_has_none() {
    for horizontal in [&[][..], &[(3072, 32767)]] {
        let keys = keys(&[horizontal, &[(4096, 5703), (4099, 9002)]].concat());
        let (definition, _) = written(with([wkt(ESRI_UTM), keys]), "");
        assert_mentions(&definition, &["ETRS_1989_UTM_Zone_32N", "NAVD88", "0.3048"]);
    }
}

#[test]
fn a_code_that_only_wkt_2_can_express_stays_out_of_the_column_for_wkt_1() {
    for code in ["4979", "3823"] {
        let (layer, _) = written(with([]), &format!("--crs EPSG:{code}"));
        assert_mentions(&layer, &["EPSG", code, "undefined"]);
    }
}

#[test]
fn heights_in_different_units_are_not_mixed_silently() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.csv", "x,y,z (ft)\n0,0,30\n9,0,31\n")
        .write("b.csv", "x,y,z (m)\n0,9,9\n9,9,9\n");
    sandbox.fail(1, "build a.csv b.csv --stats", &["units of height differ", "foot", "metre"]);
    sandbox
        .write("c.xyz", "987000 210000 30\n987009 210000 31\n")
        .write("d.xyz", "987000 210009 9\n");
    let in_metres = "EPSG:2263+5703".parse::<tin::Crs>().unwrap();
    sandbox.write("c.prj", prj(2263)).write("d.prj", in_metres.wkt());
    assert_mentions(&sandbox.warnings("c.xyz d.xyz"), &["only one states its unit of height"]);
}

#[test]
fn the_file_of_an_assigned_crs_is_an_input() {
    let sandbox = Sandbox::new();
    sandbox.write("a.xyz", SQUARE).write("site.prj", prj(25832) + "\n");
    sandbox.succeed("build a.xyz --crs site.prj -o site.dxf --overwrite");
    assert_eq!(sandbox.read("site.prj"), (prj(25832) + "\n").as_bytes());
    // One that a run wrote itself does not stop the next.
    for _ in 0..2 {
        sandbox.succeed("build a.xyz --crs EPSG:25832 -o a.dxf --overwrite");
    }
}
