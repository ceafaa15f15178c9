//! Seeded random damage to drawings, surfaces and archives gives a mesh or an error, and never a panic.

use std::io::{Cursor, Write};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

const ENTITIES: &str = "0 SECTION 2 HEADER 9 $DWGCODEPAGE 3 ANSI_1251 0 ENDSEC \
    0 SECTION 2 BLOCKS 0 BLOCK 2 B 0 POINT 10 1 20 2 30 3 0 ENDBLK 0 ENDSEC 0 SECTION 2 ENTITIES \
    0 POINT 5 2F 8 \\U+00E4 10 1 20 2 30 3 0 INSERT 2 B 10 9 20 1 30 2 230 -1 0 ATTRIB 2 ELEV 1 4 0 SEQEND \
    0 TEXT 10 1 20 1 1 5.5 0 LINE 10 0 20 0 30 1 11 5 21 5 31 2 0 ARC 10 5 20 5 30 1 40 2 50 10 51 99 \
    0 CIRCLE 10 5 20 5 30 1 40 1 0 ELLIPSE 10 5 20 5 11 2 21 1 40 0.5 41 0 42 3 \
    0 LWPOLYLINE 70 1 38 2 10 0 20 0 42 0.5 10 9 20 0 10 9 20 9 \
    0 POLYLINE 70 9 0 VERTEX 10 1 20 1 30 1 0 VERTEX 10 8 20 2 30 1 0 VERTEX 10 8 20 7 30 1 0 SEQEND \
    0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 41 1 41 2 41 1 10 0 20 0 10 3 20 1 10 5 20 0 \
    0 SPLINE 12 1 22 0 11 0 21 0 11 3 21 1 11 5 21 0 \
    0 HATCH 91 2 92 2 93 3 10 0 20 0 42 1 10 5 20 0 10 0 20 5 92 1 93 1 72 2 10 1 20 1 40 0.5 50 0 51 360 73 1";
const FACES: &str = "0 SECTION 2 ENTITIES 0 3DFACE 10 0 20 0 11 1 21 0 12 1 22 1 13 0 23 1 \
    0 POLYLINE 70 64 0 VERTEX 70 192 10 2 0 VERTEX 70 192 10 3 0 VERTEX 70 192 10 3 20 1 0 VERTEX 70 128 71 1 72 2 73 3 \
    0 POLYLINE 70 16 71 2 72 2 0 VERTEX 10 4 0 VERTEX 10 5 0 VERTEX 10 4 20 1 0 VERTEX 10 5 20 1 \
    0 MESH 92 3 10 6 20 0 10 7 20 0 10 7 20 1 93 4 90 3 90 0 90 1 90 2 94 0";
const LANDXML: &str = r#"<?xml version="1.0" encoding="iso-8859-1"?> <LandXML> <Units> <Metric linearUnit="millimeter"/> </Units>
    <CoordinateSystem epsgCode=" 25832 "/> <CgPoints> <CgPoint name="a" code="GS &amp; EP"> 1 1 1 </CgPoint> </CgPoints>
    <Surfaces> <Surface name="s"> <SourceData> <Boundaries> <Boundary> <PntList2D> 0 0 0 9 9 0 </PntList2D> </Boundary> </Boundaries>
    <Breaklines> <Breakline> <PntList3D> 0 0 1 9 9 2 </PntList3D> </Breakline> </Breaklines> </SourceData> <Definition> <Pnts>
    <P id="1"> 0 0 1 </P> <P id="2"> 0 9 1 </P> <P id="3"> 9 9 2 </P> <P id="4"> 9 0 1 </P> <P id="5" pntRef="a"/> </Pnts>
    <Faces> <F b=" 5 "> 1 2 3 </F> <F> 1 3 4 </F> <F i="1"> 1 2 3 4 </F> </Faces> </Definition> </Surface> </Surfaces> </LandXML>"#;
const BLOCKS: &str = "0 SECTION 2 HEADER 9 $INSUNITS 70 4 0 ENDSEC 0 SECTION 2 TABLES 0 LAYER 2 OLD 70 1 62 -7 0 ENDSEC \
    0 SECTION 2 BLOCKS 0 BLOCK 2 3 10 90 20 90 0 POINT 10 1 20 2 30 3 0 LINE 8 OLD 10 0 20 0 30 1 11 5 21 5 31 2 0 ENDBLK \
    0 BLOCK 2 0 70 0 0 INSERT 2 3 10 200 20 0 70 2 71 2 44 9 45 9 50 30 0 MTEXT 10 1 1 \\A1;12{\\H0.7x;\\S34^;} 0 ENDBLK \
    0 BLOCK 2 65535 70 4 1 other.dwg 0 ENDBLK 0 ENDSEC 0 SECTION 2 ENTITIES \
    0 INSERT 2 0 10 1 20 1 30 1 41 2 42 2 43 2 0 INSERT 2 3 70 3 44 7 230 -1 0 INSERT 2 65535 0 POINT 60 1 \
    0 MPOLYGON 91 1 92 2 93 3 10 0 20 0 10 5 20 0 10 0 20 5 11 1 21 1";
const FIGURES: &str = r#"<LandXML> <CoordinateSystem verticalDatum=" NAVD88 "/> <PlanFeatures> <PlanFeature name="f"> <CoordGeom>
    <Line> <Start pntRef=" 0 "/> <End pntRef=" 3 "/> </Line> <Chain> 0 3 -1 </Chain>
    <Curve rot="cw"> <Start> 9 0 1 </Start> <Center> 9 4 </Center> <End> 9 8 2 </End> </Curve>
    <IrregularLine> <Start> 9 8 2 </Start> <PntList3D> 5 9 2 3 9 2 </PntList3D> </IrregularLine> </CoordGeom> </PlanFeature> </PlanFeatures>
    <CgPoints code="GS"> <CgPoint name=" 0 "> 0 0 1 </CgPoint> <CgPoint name=" 3 "> 9 0 1 </CgPoint>
    <CgPoint name=" -1 " pntRef=" 3 "/> </CgPoints> </LandXML>"#;
const CLOUD: &str = "ply\nformat ascii 1.0\ncomment unit: cm\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n\
    property uchar classification\nend_header\n0 0 1 2\n900 0 1 2\n0 900 1 2\n";
const LIST: &str = r#"{ "features" : [ { "assets" : { "data" : { "href" : "./field.xyz" , "roles" : [ "data" ] } } } ] }"#;
const OBJ: &str = "# crs: EPSG:25832\n# origin: 1 2 3\nv 0 0 1\nv 9 0 1\nv 9 9 \\\n 2\nv 0 9 1\nv -5 5 1\nf 1/1 2/1 3 4\nf -1 1 4\n";
const TABLE: &str = "x,y,z,code\n0,0,1,GS\n9,0,1,GS\nSTATION 2\n0,9,2,\"EP\n B\"\n";
const ODD: [&str; 12] = [
    "0",
    "-1",
    "1e308",
    "-1e308",
    "1e-320",
    "nan",
    "4294967296",
    "65535",
    "3",
    "1e15",
    "",
    "SEQEND",
];

/// The same groups as a binary drawing.
fn binary(groups: &str) -> Vec<u8> {
    let words: Vec<&str> = groups.split_whitespace().collect();
    let group = |group: &[&str]| {
        let (code, number): (u16, f64) =
            (group[0].parse().unwrap(), group[1].parse().unwrap_or(0.0));
        let value = match code {
            0..=9 => [group[1].as_bytes(), &[0]].concat(),
            60..=79 => (number as i16).to_le_bytes().to_vec(),
            90..=99 => (number as i32).to_le_bytes().to_vec(),
            _ => number.to_le_bytes().to_vec(),
        };
        [&code.to_le_bytes()[..], &value].concat()
    };
    b"AutoCAD Binary DXF\r\n\x1a\0".iter().copied().chain(words.chunks(2).flat_map(group)).collect()
}

/// The size of a page of an E57 file, whose last four bytes are a checksum of the others.
const E57_PAGE: usize = 1024;

/// Returns an E57 file with one scan, of which one pulse did not return.
fn e57_scan() -> Vec<u8> {
    use e57::{Record, RecordValue};
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = e57::E57Writer::new(&mut bytes, "file").unwrap();
    let fields = [Record::CARTESIAN_X_F32, Record::CARTESIAN_Y_F32, Record::CARTESIAN_Z_F32];
    let mut scan = writer
        .add_pointcloud("scan", [&fields[..], &[Record::CARTESIAN_INVALID_STATE]].concat())
        .unwrap();
    scan.set_transform(Some(e57::Transform::default()));
    for n in 0..30_u8 {
        let point = [n % 6, n / 6, n % 4].map(|x| RecordValue::Single(x.into()));
        scan.add_point([&point[..], &[RecordValue::Integer((n == 9).into())]].concat()).unwrap();
    }
    scan.finalize().unwrap();
    writer.finalize().unwrap();
    drop(writer);
    bytes.into_inner()
}

/// Changes some bytes of an E57 file, and then corrects its checksums so that the reader gets that far.
fn damage_e57(bytes: &mut [u8], random: &mut Pcg64) {
    let digits: Vec<usize> = (0..bytes.len()).filter(|&at| bytes[at].is_ascii_digit()).collect();
    match random.random_range(0..3) {
        0 => {
            bytes[random.random_range(0..140)] =
                *[0, 1, 127, 255, random.random()].choose(random).unwrap()
        }
        1 => bytes[*digits.choose(random).unwrap()] = *b"0189-e".choose(random).unwrap(),
        _ => bytes[random.random_range(0..bytes.len())] = random.random(),
    }
    for page in bytes.chunks_exact_mut(E57_PAGE) {
        let (data, checksum) = page.split_at_mut(E57_PAGE - 4);
        // This is CRC-32C, one bit at a time.
        let step = |sum: u32, _| sum >> 1 ^ if sum & 1 == 1 { 0x82f6_3b78 } else { 0 };
        let sum = data.iter().fold(!0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte), step));
        checksum.copy_from_slice(&(!sum).to_be_bytes());
    }
}

fn damage(bytes: &mut Vec<u8>, random: &mut Pcg64) {
    let [a, b] = [0, 1].map(|_| random.random_range(0..bytes.len()));
    let is_blank = |byte: &u8| byte.is_ascii_whitespace();
    let start = bytes[..a].iter().rposition(is_blank).map_or(0, |at| at + 1);
    let end = bytes[a..].iter().position(is_blank).map_or(bytes.len(), |length| a + length);
    match random.random_range(0..10) {
        0 | 1 => bytes[a] = random.random(),
        2 => drop(bytes.drain(a.min(b) + 1..=a.max(b))),
        3 => drop(bytes.splice(a..a, bytes[a.min(b)..a.max(b)].to_vec())),
        _ if end - start < bytes.len() => {
            drop(bytes.splice(start..end, ODD.choose(random).unwrap().bytes()))
        }
        _ => {}
    }
}

#[test]
fn damage_gives_a_mesh_or_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let field = folder.path().join("field.xyz");
    std::fs::write(&field, "-1 -1 1\n10 -1 1\n10 10 2\n-1 10 1\n").unwrap();
    let mut ply = tin::Job::new([&field]);
    ply.output = Some(folder.path().join("whole.ply"));
    ply.run(&()).unwrap();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    gzip.write_all(TABLE.as_bytes()).unwrap();
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("a/b.csv", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(TABLE.as_bytes()).unwrap();
    let [entities, faces, blocks] =
        [ENTITIES, FACES, BLOCKS].map(|groups| format!("{groups} 0 ENDSEC 0 EOF"));
    let as_text =
        |groups: &str| groups.split_whitespace().collect::<Vec<_>>().join("\n").into_bytes();
    let samples = [
        ("a.dxf", as_text(&entities)),
        ("b.dxf", as_text(&faces)),
        ("c.dxf", binary(&entities)),
        ("d.dxf", binary(&faces)),
        ("a.xml", LANDXML.into()),
        ("e.dxf", as_text(&blocks)),
        ("b.xml", FIGURES.into()),
        ("b.ply", CLOUD.into()),
        ("a.vpc", LIST.into()),
        ("a.e57", e57_scan()),
        ("a.obj", OBJ.into()),
        ("a.ply", std::fs::read(ply.output.unwrap()).unwrap()),
        ("a.csv.gz", gzip.finish().unwrap()),
        ("a.zip", zip.finish().unwrap().into_inner()),
    ];

    let rounds = std::env::var("TIN_DAMAGE_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    for (round, (name, whole)) in
        (0..rounds).flat_map(|round| samples.iter().map(move |it| (round, it)))
    {
        let (mut bytes, mut random, path) =
            (whole.clone(), Pcg64::seed_from_u64(round), folder.path().join(name));
        (0..round.min(1 + round % 3)).for_each(|_| match *name {
            "a.e57" => damage_e57(&mut bytes, &mut random),
            _ => damage(&mut bytes, &mut random),
        });
        std::fs::write(&path, bytes).unwrap();
        let mut job = tin::Job::new([&field]);
        (job.read.skip_bad_rows, job.memory) = (true, Some(1 << 30));
        match round % 4 {
            2 if !name.contains(['p', 'g', '5']) => job.breaklines.push(path),
            3 if !name.contains(['p', 'g', '5']) => job.boundary = Some(path),
            _ => job.inputs = vec![path],
        }
        let result = std::panic::catch_unwind(|| job.surface(&()));
        match result.unwrap_or_else(|_| panic!("{name} in round {round}")) {
            Ok(surface) => surface.mesh.validate().unwrap(),
            Err(error) => assert!(round > 0, "{error}"),
        }
    }
}
