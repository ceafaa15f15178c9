//! A raster as a folder of GeoTIFF tiles, with a VRT file that shows them as one.
//!
//! The tiles' sides are at multiples of their size, and each is named after its south-west corner
//! there. Those at the raster's edge stop where it does, and empty ones are left out.

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;
use std::{fs, io};

use quick_xml::escape::escape;
use tin_mesh::Raster;

use super::destination::{Destination, refusal};
use super::layers::RasterStyle;

const INDEX: &str = "mosaic.vrt";
const MOST_TILES: usize = 1_000_000;

/// Whether a file is one that a mosaic has, or that a GIS puts beside one of those.
pub fn is_of_a_mosaic(name: &str) -> bool {
    let name = name.trim_end_matches(".aux.xml").trim_end_matches(".ovr");
    let corner = name.strip_suffix(".tif").and_then(|stem| stem.split_once('_'));
    name == INDEX || corner.is_some_and(|(x, y)| [x, y].iter().all(|it| it.parse::<f64>().is_ok()))
}

pub struct Mosaic {
    pub raster: Raster,
    pub style: RasterStyle,
    /// The side of a tile, which is a whole number of cells.
    pub tile_size: f64,
}

impl Mosaic {
    /// The columns or the rows of each tile along an axis, with the least x or y of its whole square.
    fn spans(&self, axis: usize) -> Vec<(Range<usize>, String)> {
        let (cells, count) = (
            (self.tile_size / self.style.resolution).round() as i64,
            self.raster.size()[axis] as i64,
        );
        let corner = (self.raster.corner()[axis] / self.style.resolution).round() as i64;
        // Rows count southwards.
        let first = if axis == 0 { corner } else { -corner };
        let decimals = self.tile_size.to_string().split_once('.').map_or(0, |it| it.1.len());
        let span = |tile: i64| {
            let [start, end] =
                [tile, tile + 1].map(|it| (it * cells - first).clamp(0, count) as usize);
            let least = if axis == 0 { tile } else { -tile - 1 } as f64 * self.tile_size;
            (start..end, format!("{least:.decimals$}"))
        };
        (first.div_euclid(cells)..=(first + count - 1).div_euclid(cells)).map(span).collect()
    }

    /// `write_tile` returns the number of cells that have a height. This returns their sum, and the
    /// number of tiles.
    pub fn write(
        &self,
        to: &Destination,
        folder: &Path,
        mut write_tile: impl FnMut(Raster, &Path) -> io::Result<u64>,
    ) -> io::Result<(u64, u64)> {
        let ([across, down], RasterStyle { resolution, nodata, .. }) =
            ([0, 1].map(|axis| self.spans(axis)), self.style);
        if across.len() * down.len() > MOST_TILES {
            return Err(refusal(format!(
                "it would have {} tiles; make them larger",
                across.len() * down.len()
            )));
        }
        fs::create_dir(folder)?;
        let (mut sources, mut filled, mut tiles) = (String::new(), 0, 0);
        for ((rows, south), (columns, west)) in
            down.iter().flat_map(|row| across.iter().map(move |it| (row, it)))
        {
            let (name, size @ [width, height]) =
                (format!("{west}_{south}.tif"), [columns.len(), rows.len()]);
            let (path, [left, top]) = (folder.join(&name), [columns.start, rows.start]);
            let count = write_tile(self.raster.part([left, top], size), &path)?;
            if count == 0 {
                fs::remove_file(path)?;
                continue;
            }
            (filled, tiles) = (filled + count, tiles + 1);
            write!(
                sources,
                r#"    <SimpleSource>
      <SourceFilename relativeToVRT="1">{name}</SourceFilename>
      <SourceBand>1</SourceBand>
      <SrcRect xOff="0" yOff="0" xSize="{width}" ySize="{height}"/>
      <DstRect xOff="{left}" yOff="{top}" xSize="{width}" ySize="{height}"/>
    </SimpleSource>
"#
            )
            .map_err(io::Error::other)?;
        }
        let ([columns, rows], [west, north]) = (self.raster.size(), self.raster.corner());
        let crs =
            to.crs.map(|crs| format!("  <SRS>{}</SRS>\n", escape(crs.wkt()))).unwrap_or_default();
        let nodata = f64::from(nodata).to_string().to_lowercase();
        let text = format!(
            r#"<VRTDataset rasterXSize="{columns}" rasterYSize="{rows}">
{crs}  <GeoTransform>{west}, {resolution}, 0, {north}, 0, -{resolution}</GeoTransform>
  <VRTRasterBand dataType="Float32" band="1">
    <NoDataValue>{nodata}</NoDataValue>
{sources}  </VRTRasterBand>
</VRTDataset>
"#
        );
        fs::write(folder.join(INDEX), text).map(|()| (filled, tiles))
    }
}
