//! The HTML reports.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::crs::{ESRI_UTM, with};
use crate::fixtures::{text, wkt};
use crate::sandbox::{Sandbox, assert_mentions};

fn page(sandbox: &Sandbox, arguments: &str) -> String {
    sandbox.succeed(&format!("{arguments} --report a.html --overwrite"));
    let page = String::from_utf8(sandbox.read("a.html")).unwrap();
    assert!(
        !page.contains("<script")
            && !page.contains("http:")
            && !page.contains("https:")
            && !page.contains("NaN,")
    );
    page
}

#[test]
#[cfg_attr(not(unix), ignore = "needs angle brackets in a file name")]
fn names_from_the_input_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("<script>.las", with([wkt(&ESRI_UTM.replacen("ETRS", "<script>", 1))]));
    assert_mentions(
        &page(&sandbox, "build <script>.las"),
        &["&lt;script&gt;.las", "&lt;script&gt;_1989"],
    );
    assert_mentions(
        &page(&sandbox, "bench delaunay --points 100 --input <script>.las"),
        &["&lt;script&gt;.las", "class=\"bar\""],
    );
}

#[test]
fn the_page_stays_small_for_noise_and_works_at_any_scale() {
    let (sandbox, mut random) = (Sandbox::new(), Pcg64::seed_from_u64(1));
    let noisy = tin_datasets::grid(500_000).into_iter().map(|[x, y, _]| [x, y, random.random()]);
    let noise = page(sandbox.write("a.xyz", text(noisy)), "build a.xyz");
    assert!(noise.len() < 3_000_000, "{}", noise.len());
    assert_mentions(&noise, &["500,000", "<polygon", "in a cell", "rectangle"]);
    for points in [
        "0 0 0\n1 0 0\n0 1 0",
        "0 0 0\n5e-324 0 1\n0 5e-324 2",
        "-1e308 0 -1e308\n1e308 0 1e308\n0 1e-9 0",
    ] {
        assert_eq!(
            page(sandbox.write("a.xyz", points), "build a.xyz").matches("data:image/png").count(),
            2
        );
    }
}
