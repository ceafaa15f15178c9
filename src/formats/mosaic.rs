//! A raster as a folder of GeoTIFF tiles, with a VRT file that shows them as one.
//!
//! The tiles' sides are at multiples of the tile size, and each tile is named after the south-west
//! corner of its whole square. Tiles at the raster's edge stop where the raster does, and empty
//! tiles are left out.

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;
use std::{fs, io};

use quick_xml::escape::escape;
use tin_mesh::Raster;

use super::write::destination::{Destination, refusal};
use super::write::products::RasterStyle;

const INDEX: &str = "mosaic.vrt";
const MOST_TILES: usize = 1_000_000;

/// Tells whether `name` is one that a mosaic's index or tiles have, or that a GIS gives to the
/// overviews and statistics that it puts beside those.
pub fn is_named_as_in_a_mosaic(name: &str) -> bool {
    let name = name.trim_end_matches(".aux.xml").trim_end_matches(".ovr");
    let corner = name.strip_suffix(".tif").and_then(|stem| stem.split_once('_'));
    name == INDEX || corner.is_some_and(|(x, y)| [x, y].iter().all(|it| it.parse::<f64>().is_ok()))
}

/// Returns a test of whether a file in `folder` belongs to a mosaic. Other programs name their
/// tiles alike, so none does unless the folder has the index.
pub fn is_of_a_mosaic(folder: &Path) -> impl Fn(&str) -> bool + use<> {
    let has_index = folder.join(INDEX).exists();
    move |name| has_index && is_named_as_in_a_mosaic(name)
}

/// Returns the names of the tiles in the `text` of a mosaic's index, or `None` if the text is any
/// other VRT. Another one could scale, shift or cut its sources, which reading them would miss.
pub fn tiles_in_an_index(text: &str) -> Option<Vec<String>> {
    const OWN_TAGS: [&str; 10] = [
        "VRTDataset",
        "SRS",
        "GeoTransform",
        "VRTRasterBand",
        "NoDataValue",
        "SimpleSource",
        "SourceFilename",
        "SourceBand",
        "SrcRect",
        "DstRect",
    ];
    // A GIS may add statistics to the index.
    const HARMLESS_TAGS: [&str; 12] = [
        "Metadata",
        "MDI",
        "Histograms",
        "HistItem",
        "HistMin",
        "HistMax",
        "BucketCount",
        "IncludeOutOfRange",
        "Approximate",
        "HistCounts",
        "SourceProperties",
        "ColorInterp",
    ];
    let mut names = Vec::new();
    for element in text.split('<').skip(1) {
        let (tag, content) = element.split_once('>')?;
        let name = tag.trim_start_matches('/').split([' ', '/']).next()?;
        if !OWN_TAGS.contains(&name) && !HARMLESS_TAGS.contains(&name) {
            return None;
        }
        if tag.starts_with("SourceFilename") {
            let is_own = tag.contains(r#"relativeToVRT="1""#)
                && content.ends_with(".tif")
                && is_named_as_in_a_mosaic(content);
            names.push(is_own.then(|| content.to_owned())?);
        }
    }
    Some(names)
}

pub struct Mosaic {
    pub raster: Raster,
    pub style: RasterStyle,
    /// The side of a tile, which is a whole number of cells.
    pub tile_size: f64,
}

pub struct MosaicTile {
    pub name: String,
    /// The column and row of the tile's first cell in the whole raster.
    corner: [usize; 2],
    pub raster: Raster,
}

impl MosaicTile {
    /// Writes each of `tiles` into `folder` with `write`, which returns the number of cells that
    /// have a height. Empty tiles are removed from both `folder` and `tiles`. Returns the total
    /// number of cells that have a height.
    pub fn write_all(
        tiles: &mut Vec<Self>,
        folder: &Path,
        mut write: impl FnMut(Raster, &Path) -> io::Result<u64>,
    ) -> io::Result<u64> {
        let mut filled = 0;
        for tile in std::mem::take(tiles) {
            let path = folder.join(&tile.name);
            match write(tile.raster, &path)? {
                0 if path.exists() => fs::remove_file(path)?,
                0 => {}
                count => {
                    filled += count;
                    tiles.push(tile);
                }
            }
        }
        Ok(filled)
    }
}

impl Mosaic {
    /// Returns the columns (`axis` 0) or the rows (`axis` 1) that each tile covers, with the least
    /// x or y of the tile's whole square as it is spelled in the tile's name.
    fn spans(&self, axis: usize) -> Vec<(Range<usize>, String)> {
        let cells = (self.tile_size / self.style.resolution).round() as i64;
        let count = self.raster.size()[axis] as i64;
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

    /// Returns the tiles that `is_wanted` accepts, row by row from the north-west. Fails if the
    /// whole mosaic has more than `MOST_TILES` tiles.
    pub fn tiles(&self, is_wanted: impl Fn(&MosaicTile) -> bool) -> io::Result<Vec<MosaicTile>> {
        let [across, down] = [0, 1].map(|axis| self.spans(axis));
        if across.len() * down.len() > MOST_TILES {
            let count = across.len() * down.len();
            return Err(refusal(format!("it would have {count} tiles; make them larger")));
        }
        let tile = |(columns, west): &(Range<usize>, String),
                    (rows, south): &(Range<usize>, String)| {
            let corner = [columns.start, rows.start];
            let raster = self.raster.part(corner, [columns.len(), rows.len()]);
            MosaicTile { name: format!("{west}_{south}.tif"), corner, raster }
        };
        Ok(down
            .iter()
            .flat_map(|row| across.iter().map(move |it| tile(it, row)))
            .filter(is_wanted)
            .collect())
    }

    /// Writes the VRT file into `folder`. `tiles` are the tiles that were written.
    pub fn write_index(
        &self,
        tiles: &[MosaicTile],
        to: &Destination,
        folder: &Path,
    ) -> io::Result<()> {
        let RasterStyle { resolution, nodata, .. } = self.style;
        let mut sources = String::new();
        for MosaicTile { name, corner: [left, top], raster } in tiles {
            let [width, height] = raster.size();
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
        fs::write(folder.join(INDEX), text)
    }
}
