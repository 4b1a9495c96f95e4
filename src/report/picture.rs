//! A cut as a PNG, with axes, outlines, field lines and a colour bar.

use super::cut::{Cut, Pixel};
use super::field_lines::Spot;
use super::numbers::Lengths;
use super::plane::AXES;
use super::plot::{Axis, FONT, Scale, load_font};
use plotters::coord::Shift;
use plotters::prelude::*;

type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error>>;

/// Pixels around the cut: left, right, above and below.
const BORDER: [u32; 4] = [116, 170, 64, 84];

/// The least room for a cut, and the sizes of the letters.
const LEAST_SIZE: [u32; 2] = [400, 260];
const TITLE: u32 = 32;
const LABEL: u32 = 26;

/// Steps of colour. Few enough to compress well, and too many to see.
const SHADES: f64 = 127.0;

/// A linear and a logarithmic scale for |B| in all `cuts`. The first shows where iron saturates, and
/// the second where flux leaks. They leave out the few pixels at singular corners.
pub fn colour_scales(cuts: &[Cut]) -> [Axis; 2] {
    let mut strengths: Vec<f32> =
        cuts.iter().flat_map(|cut| cut.pixels.iter().flatten()).map(|p| p.strength).collect();
    strengths.sort_unstable_by(f32::total_cmp);
    let quantile = |share: f64| {
        strengths.get((share * strengths.len() as f64) as usize).map_or(0.0, |&b| f64::from(b))
    };
    let top = Some(quantile(0.9995)).filter(|top| top.is_normal()).unwrap_or(1.0);
    let bottom = quantile(0.02).clamp(top / 1e4, top / 10.0);
    [
        Axis { scale: Scale::Linear, ends: [0.0, top] },
        Axis { scale: Scale::Log, ends: [bottom.log10(), top.log10()] },
    ]
}

fn shade(scale: &Axis, strength: f32) -> f64 {
    ((scale.scale.of(strength.into()) - scale.ends[0]) / (scale.ends[1] - scale.ends[0]))
        .clamp(0.0, 1.0)
}

pub fn colour(shade: f64) -> RGBColor {
    ViridisRGB.get_color((shade * SHADES).round() / SHADES)
}

/// `lines` are the cut's field lines.
pub fn field(cut: &Cut, lengths: Lengths, scale: &Axis, lines: &[Vec<Spot>]) -> Vec<u8> {
    let title = if scale.scale == Scale::Log { "|B|, logarithmic," } else { "|B|" };
    png(cut, lengths, title, |sheet, inside| {
        fill(
            cut,
            inside,
            |pixel| colour(shade(scale, pixel.strength)),
            |pixel| pixel.label,
            WHITE,
        )?;
        lines.iter().try_for_each(|line| draw_line(cut, inside, scale, line))?;
        colour_bar(sheet, cut, scale)
    })
}

/// Steps of the golden angle keep the hues of any few numbers apart.
fn hue(number: f64, lightness: f64) -> RGBColor {
    let (red, green, blue) =
        HSLColor((0.58 + number * 0.381_966).rem_euclid(1.0), 0.55, lightness).rgb();
    RGBColor(red, green, blue)
}

pub fn cells(cut: &Cut, lengths: Lengths) -> Vec<u8> {
    png(cut, lengths, "Cells, by region,", |_, inside| {
        fill(
            cut,
            inside,
            |pixel| hue(pixel.label.into(), 0.84),
            |pixel| pixel.cell,
            RGBColor(50, 58, 72),
        )
    })
}

pub fn partition(cut: &Cut, lengths: Lengths) -> Vec<u8> {
    png(cut, lengths, "Ranks", |_, inside| {
        fill(cut, inside, |pixel| hue(pixel.rank.into(), 0.68), |pixel| pixel.rank as u32, WHITE)
    })
}

fn png(cut: &Cut, lengths: Lengths, title: &str, draw: impl Fn(&Area, &Area) -> Drawn) -> Vec<u8> {
    load_font();
    let [across, up] = cut.size.map(|pixels| pixels as u32);
    let size = (
        across.max(LEAST_SIZE[0]) + BORDER[0] + BORDER[1],
        up.max(LEAST_SIZE[1]) + BORDER[2] + BORDER[3],
    );
    let (mut rgb, mut file) = (vec![255; (3 * size.0 * size.1) as usize], Vec::new());
    let mut all = || -> Drawn {
        let sheet = BitMapBackend::with_buffer(&mut rgb, size).into_drawing_area();
        let title =
            format!("{title} at {} = {}", AXES[cut.plane.axis], lengths.show(cut.plane.at, 1));
        sheet.draw(&Text::new(title, (BORDER[0] as i32, 12), (FONT, TITLE)))?;
        draw(&sheet, &sheet.clone().shrink((BORDER[0], BORDER[2]), (across, up)))?;
        axes(
            &sheet.clone().shrink((0, BORDER[2]), (BORDER[0] + across, up + BORDER[3])),
            cut,
            lengths,
        )?;
        drop(sheet);
        let mut encoder = png::Encoder::new(&mut file, size.0, size.1);
        encoder.set_color(png::ColorType::Rgb);
        Ok(encoder.write_header()?.write_image_data(&rgb)?)
    };
    all().expect("drawing into memory succeeds");
    file
}

/// Outlines are where `part` changes, or the mesh ends.
fn fill(
    cut: &Cut,
    inside: &Area,
    colour: impl Fn(Pixel) -> RGBColor,
    part: impl Fn(Pixel) -> u32,
    ink: RGBColor,
) -> Drawn {
    for (row, column) in
        (0..cut.size[1]).flat_map(|row| (0..cut.size[0]).map(move |column| (row, column)))
    {
        let Some(pixel) = cut.at(column, row) else { continue };
        let is_outline = [(column + 1, row), (column, row + 1)]
            .iter()
            .any(|&(c, r)| cut.at(c, r).is_some_and(|other| part(other) != part(pixel)));
        inside.draw_pixel(
            (column as i32, (cut.size[1] - 1 - row) as i32),
            &if is_outline { ink } else { colour(pixel) },
        )?;
    }
    Ok(())
}

/// With an arrowhead every so often. It is pale on dark colours, and dark on bright ones.
fn draw_line(cut: &Cut, inside: &Area, scale: &Axis, line: &[Spot]) -> Drawn {
    const BETWEEN_HEADS: usize = 260;
    let dot = |spot: Spot| -> Drawn {
        let (column, row) = (spot.x.floor(), spot.y.floor());
        for (x, y) in
            [(column, row), (column + 1.0, row), (column, row + 1.0), (column + 1.0, row + 1.0)]
        {
            let Some(pixel) = cut.at(x as usize, y as usize).filter(|_| x.min(y) >= 0.0) else {
                continue;
            };
            let ink = if shade(scale, pixel.strength) > 0.6 { BLACK } else { WHITE };
            let cover = (1.0 - (x - spot.x).abs()) * (1.0 - (y - spot.y).abs());
            inside
                .draw_pixel((x as i32, cut.size[1] as i32 - 1 - y as i32), &ink.mix(0.8 * cover))?;
        }
        Ok(())
    };
    line.iter().try_for_each(|&spot| dot(spot))?;
    for pair in line.windows(5).skip((line.len() / 2) % BETWEEN_HEADS).step_by(BETWEEN_HEADS) {
        let back = (pair[0] - pair[4]).try_normalize(0.0).unwrap_or_default();
        for (step, side) in (1..16).flat_map(|step| [(step, -0.45), (step, 0.45)]) {
            dot(pair[4] + (back + Spot::new(-back.y, back.x) * side) * (0.7 * f64::from(step)))?;
        }
    }
    Ok(())
}

fn axes(area: &Area, cut: &Cut, lengths: Lengths) -> Drawn {
    let [x, y] = cut
        .window
        .map(|ends| Axis { scale: Scale::Linear, ends: ends.map(|end| end / lengths.metres) });
    let [x_name, y_name] =
        cut.plane.frame().map(|axis| format!("{}, {}", AXES[axis], lengths.name));
    // A short side has room for a label only every so often.
    let label = |side: usize, axis: &Axis, at: f64| {
        let ticks = axis.ticks();
        let every = (ticks.len() * [100, 36][side]).div_ceil(cut.size[side]).max(1);
        if ticks.iter().step_by(every).any(|tick| *tick == at) {
            axis.label(at)
        } else {
            String::new()
        }
    };
    let mut chart = ChartBuilder::on(area)
        .x_label_area_size(BORDER[3])
        .y_label_area_size(BORDER[0])
        .build_cartesian_2d(x.clone(), y.clone())?;
    (chart.configure_mesh().disable_mesh().label_style((FONT, LABEL)))
        .x_label_formatter(&|at| label(0, &x, *at))
        .y_label_formatter(&|at| label(1, &y, *at))
        .x_desc(x_name)
        .y_desc(y_name)
        .draw()?;
    Ok(())
}

fn colour_bar(sheet: &Area, cut: &Cut, scale: &Axis) -> Drawn {
    let (left, top) =
        ((BORDER[0] + LEAST_SIZE[0].max(cut.size[0] as u32) + 26) as i32, BORDER[2] as i32);
    let bottom = top + LEAST_SIZE[1].max(cut.size[1] as u32) as i32 - 1;
    for y in top..=bottom {
        sheet.draw(&Rectangle::new(
            [(left, y), (left + 26, y + 1)],
            colour(f64::from(bottom - y) / f64::from(bottom - top)).filled(),
        ))?;
    }
    for tick in scale.ticks() {
        let y = scale.map(&tick, (bottom, top));
        sheet.draw(&PathElement::new([(left + 26, y), (left + 33, y)], BLACK))?;
        sheet.draw(&Text::new(scale.label(tick), (left + 38, y - 11), (FONT, LABEL)))?;
    }
    Ok(sheet.draw(&Text::new("tesla", (left - 4, top - 42), (FONT, LABEL)))?)
}
