//! Writing a `.vtu` file, one piece after another.

use super::grid::{TABLE, TAGGED_FACES, VERTEX_IDS};
use super::layout::{Layout, Style};
use super::regions::{REGION, Table};
use crate::mesh::{Groups, Piece, Point, Provenance};
use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use bytemuck::{Pod, cast_slice};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use std::io::{self, Write};

/// The bytes that are compressed together.
const BLOCK: usize = 1 << 18;

/// The values of a cell array, one for each cell of a piece.
#[derive(Clone, Copy)]
pub enum CellValues<'a> {
    Scalars(&'a [f64]),
    Vectors(&'a [[f64; 3]]),
    Integers(&'a [i32]),
}

/// A vector field, given a cell of a piece and a point of that cell.
pub type PointField<'a> = &'a dyn Fn(usize, Point) -> Point;

/// Other programs see the 3D cells, the array `region` and the caller's arrays. Our own reader
/// also gets back the names of the groups and the tagged faces.
pub struct VtuWriter<W: Write> {
    out: io::BufWriter<W>,
    region_values: Vec<i32>,
    style: Style,
}

impl<W: Write> VtuWriter<W> {
    /// Starts a file whose pieces all have these tables of groups.
    pub fn new(
        out: W,
        regions: &Groups,
        boundaries: &Groups,
        provenance: &Provenance,
        style: Style,
    ) -> io::Result<Self> {
        let table = Table { provenance: provenance.clone(), ..Table::new(regions, boundaries) };
        let mut json = serde_json::to_vec(&table)?;
        json.push(0);
        let mut writer = Self { out: io::BufWriter::new(out), region_values: table.values, style };
        let order = if cfg!(target_endian = "big") { "BigEndian" } else { "LittleEndian" };
        writeln!(
            writer.out,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" \
             byte_order=\"{order}\" header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n\
             <UnstructuredGrid>\n<FieldData>\n\
             <Array type=\"String\" Name=\"{TABLE}\" NumberOfTuples=\"1\" format=\"binary\">"
        )?;
        writer.data(&json)?;
        writeln!(writer.out, "</Array>\n</FieldData>")?;
        Ok(writer)
    }

    /// Adds a piece. All pieces must have the same arrays, and none of them is named `region`.
    /// The `fields` are written if the style has a degree.
    pub fn write_piece(
        &mut self,
        piece: &Piece,
        arrays: &[(&str, CellValues)],
        fields: &[(&str, PointField)],
    ) -> io::Result<()> {
        let layout = Layout::new(piece, self.style);
        let (points, cells) = (layout.points.len(), piece.cell_count());
        if cells == 0 {
            return Ok(());
        }
        writeln!(self.out, "<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">")?;
        writeln!(self.out, "<Points>")?;
        self.array("Points", "Float64", 3, &layout.points)?;
        writeln!(self.out, "</Points>\n<Cells>")?;
        self.cells(&layout)?;
        self.array(VERTEX_IDS, "UInt64", 1, &layout.vertex_ids)?;
        self.array(TAGGED_FACES, "UInt32", 1, &tagged_faces(piece, &layout))?;
        writeln!(self.out, "</Cells>")?;
        if self.style.degree > 0 {
            self.point_data(&layout, fields)?;
        }
        writeln!(self.out, "<CellData>")?;
        let regions = piece.cell_labels.iter().map(|&label| self.region_values[label as usize]);
        self.array(REGION, "Int32", 1, &regions.collect::<Vec<_>>())?;
        for &(name, values) in arrays {
            let (kind, components, count, bytes): (_, _, _, &[u8]) = match values {
                CellValues::Scalars(values) => ("Float64", 1, values.len(), cast_slice(values)),
                CellValues::Vectors(values) => ("Float64", 3, values.len(), cast_slice(values)),
                CellValues::Integers(values) => ("Int32", 1, values.len(), cast_slice(values)),
            };
            assert!(count == cells && name != REGION, "the cell array {name:?} does not fit");
            self.array(name, kind, components, bytes)?;
        }
        writeln!(self.out, "</CellData>\n</Piece>")
    }

    /// Ends the file, and gives back the flushed output.
    pub fn finish(mut self) -> io::Result<W> {
        writeln!(self.out, "</UnstructuredGrid>\n</VTKFile>")?;
        self.out.flush()?;
        self.out.into_inner().map_err(io::IntoInnerError::into_error)
    }

    fn cells(&mut self, layout: &Layout) -> io::Result<()> {
        let connectivity = &layout.connectivity;
        let ends = (0..connectivity.len()).map(|cell| connectivity.span(cell).end as i32);
        self.array("connectivity", "Int32", 1, connectivity.values())?;
        self.array("offsets", "Int32", 1, &ends.collect::<Vec<_>>())?;
        self.array("types", "UInt8", 1, &layout.types)?;
        if !layout.faces.is_empty() {
            self.array("faces", "Int32", 1, &layout.faces)?;
            self.array("faceoffsets", "Int64", 1, &layout.face_ends)?;
        }
        Ok(())
    }

    fn point_data(&mut self, layout: &Layout, fields: &[(&str, PointField)]) -> io::Result<()> {
        writeln!(self.out, "<PointData>")?;
        for (name, field) in fields {
            let points = layout.cell_of_point.iter().zip(&layout.points);
            let values: Vec<Point> = points.map(|(&cell, &point)| field(cell, point)).collect();
            self.array(name, "Float64", 3, &values)?;
        }
        writeln!(self.out, "</PointData>")
    }

    fn array<T: Pod>(&mut self, name: &str, kind: &str, width: u8, values: &[T]) -> io::Result<()> {
        // XML has no way to write most control characters.
        let name = quick_xml::escape::escape(name.replace(char::is_control, " "));
        let components =
            if width > 1 { format!(" NumberOfComponents=\"{width}\"") } else { "".into() };
        writeln!(
            self.out,
            "<DataArray type=\"{kind}\" Name=\"{name}\"{components} format=\"binary\">"
        )?;
        self.data(cast_slice(values))?;
        writeln!(self.out, "</DataArray>")
    }

    /// The header is the count of blocks, their size, that of a shorter last one, and then each
    /// one's compressed size.
    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut header = vec![bytes.len().div_ceil(BLOCK), BLOCK, bytes.len() % BLOCK];
        let mut packed = Vec::new();
        for block in bytes.chunks(BLOCK) {
            let start = packed.len();
            let mut encoder = ZlibEncoder::new(&mut packed, Compression::fast());
            encoder.write_all(block)?;
            encoder.finish()?;
            header.push(packed.len() - start);
        }
        let header: Vec<u64> = header.into_iter().map(|size| size as u64).collect();
        for part in [cast_slice(&header), &packed[..]] {
            let mut encoder = EncoderWriter::new(&mut self.out, &STANDARD);
            encoder.write_all(part)?;
            encoder.finish()?;
        }
        writeln!(self.out)
    }
}

fn tagged_faces(piece: &Piece, layout: &Layout) -> Vec<u32> {
    let mut stream = Vec::new();
    for (face, &label) in piece.tagged_faces.iter().zip(&piece.face_labels) {
        stream.extend([label, face.len() as u32]);
        stream.extend(face.iter().map(|&vertex| layout.point_of_vertex[vertex as usize]));
    }
    stream
}
