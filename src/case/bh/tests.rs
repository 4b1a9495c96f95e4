use super::*;

const CLEAN: &str = "H (A/m),B (T)\n0,0\n100,0.5\n1500,1.25\n20000,1.8\n";

fn rows(bytes: impl AsRef<[u8]>) -> Result<Vec<[f64; 2]>> {
    Curve::parse(bytes.as_ref(), "steel.csv").map(|curve| curve.rows)
}

#[test]
fn tables_as_people_save_them_equal_the_clean_one() {
    let utf16: Vec<u8> = "\u{feff}B [T]\tH [A/m]\r\n0,5\t100\r\n1,25\t1500\r\n1,8\t20000\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let forms: [&[u8]; 22] = [
        &utf16,
        b"Stahl M270, 20 \xb0C;\n\nH in kA/m;B in mT\n0;0\n0,1;500\n\n1,5;1.250\n20;1.800\n;\nQuelle: Datenblatt;\n",
        b"sep=;\nB;H;mu_r\nT;A/m;\n0,5;100;3979\n1,25;1 500;663\n1,8;20 000;72\n",
        b"B_T,H_A_per_m\r0.5,100\r1.25,1500\r1.8,2e4",
        b"\"Field strength H / A m^-1\",\"Flux density B / T\"\n100,0.5\n\"1,500\",1.25\n\"20,000\",1.8\n",
        b"# H (A/m)  B (T)\n  100   0.5\n# the knee\n 1500   1.25\n20000   1.8\n",
        b"No,H/Oe,B/G\n1,1.2566370614359172,5000\n2,18.84955592153876,12500\n3,251.32741228718345,18000\n",
        b"H (A/m),J (T)\n100,0.4998743362938564\n1500,1.2481150444078462\n20000,1.7748672587712817\n",
        b"Grade,M270\nDensity,7650\nSamples,3,4\n\nH (A/m),B (T),\n100,0.5,\n100,0.5,\n1500,1.25,\n20000,1.8,\n",
        b"H (A/m);B (T)\n100;0.5\n1500;1.25\n20000;1.8\n",
        b"H (A/m),B (T)\n100;0,5\n1500;1,25\n20000;1,8\n",
        b"B (T)\tH (A/m)\n0.5 100\n1.25 1500\n1.8 20000\n",
        b"B (T) H (A/m)\n0.5\t100\n1.25  1500\n1.8\t20000\n",
        b"B (T) H (A/m)\n0,5 100\n1,25 1500\n1,8 20000\n",
        b"H (A/m) B (T)\n100, 0.5\n1500, 1.25\n20000, 1.8\n",
        b"B;H\nT;A/m\n\t0.5\t100\n\t1.25\t1500\n\t1.8\t20000\n",
        b"Flux density (T)  Field strength (A/m)\n0.5 100\n1.25 1500\n1.8 20000\n",
        b"! 20 C, 50 Hz\n! B (T) H (A/m)\n! ----\n0.5 100 ! 1 of 3\n  ! 0.9 400\n1.25 1500\n1.8 20000\n",
        b"H-B Curve = Variable \"dummy\"\n Real\tCubic Monotone\n0.5 100 ! 7\n1.25 1.5d3\n1.8 20000\nEnd\nDensity = 7650\n",
        b"Material 1\n Name = \"Air\"\nEnd\nMaterial 2\n h-b curve(3,2) = Real 0.5 100 \\\n 1.25 1500\n 1.8 20000\n Density = 7650\nEnd\n",
        b"H (k A/m),B (m T)\n0.1,500\n1.5,1250\n20,1800\n",
        b"H-B curve\nH (A/m),B (T)\n100,0.5\n1500,1.25\n20000,1.8\n",
    ];
    for form in forms {
        let (found, text) = (rows(form), String::from_utf8_lossy(form));
        let (found, clean) =
            (found.unwrap_or_else(|error| panic!("{text}\n{error}")), rows(CLEAN).unwrap());
        let is_close = found
            .as_flattened()
            .iter()
            .zip(clean.as_flattened())
            .all(|(a, b)| (a - b).abs() <= 1e-12 * b);
        assert!(found.len() == 4 && is_close, "{text}\n{found:?}");
    }
}

#[test]
fn ambiguous_and_falling_tables_are_refused_with_the_row() {
    let faults = [
        ("100,0.5\n1500,1.25\n", "no header"),
        ("H,B\n100,0.5\n", "unit of both H and B\n  where: steel.csv, row 1"),
        ("H (T),B (A/m)\n100,0.5\n", "unit of both"),
        ("H (A/m),B (T),B (T)\n100,0.5,0.6\n", "several columns"),
        (
            "H (A/m);B (mT)\n100;500\n1,500;1,250\n",
            "decimals or thousands\n  where: steel.csv, row 3",
        ),
        ("H (A/m),B (T)\n100,0,5\n1500,1,25\n", "more numbers"),
        (
            "H (A/m),B (T)\n100,0.5\n\n1500,0.4\n",
            "B is 0.4 T after 0.5 T\n  where: steel.csv, row 4",
        ),
        ("H (A/m),B (T)\n0,1.2\n100,1.3\n", "does not rise"),
        ("H (A/m),B (T)\n100,0.5\n200,\n300,0.9\n", "row 3"),
        ("H (A/m),B (T)\n100,5000\n", "no material has"),
        ("H (kA/m),B (T)\n100,0.5\n1500,1.25\n20000,1.8\n", "no material has"),
        ("H (A/m),B (T)\n100,0.5\n200,2.5\n1500,1.25\n20000,1.8\n", "does not rise"),
        ("H (A/m),B (T)\n100,0.5\n200,0.5\n1500,1.25\n", "does not rise"),
        ("H (A/m);B (T)\n50;0,2\n100,5\n1500;1,25\n", "\"\" is not a value of B"),
        ("H-B Curve = Variable x\nReal\n0.5 100\n1.25 15", "no `End`"),
        ("H-B Curve = Variable x\nReal\n0.5 100\n1.25 $h\nEnd", "row 4"),
        ("H-B Curve = Variable x\nReal\nInclude \"HB\"\nEnd", "another file, HB"),
        ("<BeginBlock>\n<BHPoints> = 3\n0 0\n0.5 100\n", "has 2 rows"),
        ("", "no rows"),
    ];
    for (text, words) in faults {
        let message = rows(text).unwrap_err().to_string();
        assert!(message.contains(words), "{text}\n{message}");
    }
}

#[test]
fn the_curve_is_smooth_and_monotone_and_its_slope_tends_to_that_of_vacuum() {
    for text in [
        CLEAN,
        "H (A/m),B (T)\n1000,1.5\n100000,2.1",
        "H (A/m),B (T)\n50,1",
        include_str!("../../../meshes/team13/steel.csv"),
    ] {
        let curve = Curve::parse(text.as_bytes(), "steel.csv").unwrap();
        curve.rows().iter().for_each(|&[h, b]| assert_eq!(curve.b_and_slope(h).0, b));
        let at_rows = curve.rows()[1..].iter().map(|row| row[0]);
        for h in (0..900).map(|step| 10f64.powf(f64::from(step) / 100.0)).chain(at_rows) {
            let ((b, slope), step) = (curve.b_and_slope(h), 1e-6 * h);
            let difference = |f: &dyn Fn(f64) -> f64| (f(h + step) - f(h - step)) / (2.0 * step);
            assert!(
                slope > 0.99 * MU0
                    && (difference(&|h| curve.b_and_slope(h).0) / slope - 1.0).abs() < 1e-3,
                "{h}"
            );
            assert!((difference(&|h| curve.coenergy(h)) / b - 1.0).abs() < 1e-6, "{h}");
        }
        assert!((curve.b_and_slope(1e10).1 / MU0 - 1.0).abs() < 1e-6);
    }
}

/// The rows and the warnings, with the keys of a `[[material]]` given as TOML.
fn read_with(bytes: &[u8], keys: &str) -> Result<(Vec<[f64; 2]>, String)> {
    let keys: toml::Table = keys.parse().unwrap();
    let columns: Option<Vec<String>> = keys.get("columns").map(|v| v.clone().try_into().unwrap());
    let curve = keys.get("curve").and_then(toml::Value::as_str);
    let file = TableFile { bytes, origin: "table", columns: columns.as_deref(), curve };
    let mut warnings = Vec::new();
    let curve = Curve::read(&file, keys.contains_key("remanence"), &mut warnings)?;
    Ok((curve.rows, warnings.concat()))
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/tables/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[track_caller]
fn assert_rows(found: &[[f64; 2]], expected: &[[f64; 2]]) {
    let mut pairs = found.as_flattened().iter().zip(expected.as_flattened());
    let is_close = pairs.all(|(a, b)| (a - b).abs() <= 1e-12 * b);
    assert!(found.len() == expected.len() && is_close, "{found:?}");
}

#[test]
fn the_proposed_columns_give_the_clean_table() {
    let faults = [
        ("0.5 100\n1.25 1500\n1.8 20000", ""),
        ("100,0.5\n1500,1.25\n20000,1.8", ""),
        ("0.1;0.5\n1.5;1.25\n20;1.8", ""),
        ("\t500\t100\n\t1250\t1500\n\t1800\t20000", ""),
        ("5000 1.2566370614359172\n12500 18.84955592153876\n18000 251.32741228718345", ""),
        ("1 100 0.5\n2 1500 1.25\n3 20000 1.8", ""),
        ("B H\n0.5 100\n1.25 1500\n1.8 20000", ""),
        ("H (A/m),B (T)\n0.5,100\n1.25,1500\n1.8,20000", ""),
        ("H (kA/m),B (T)\n100,0.5\n1500,1.25\n20000,1.8", ""),
        ("H (A/m),B (T),B (T)\n100,0.5,0.4\n1500,1.25,1.2\n20000,1.8,1.7", ""),
        ("H-B Curve = Variable x\nReal\n100 0.5\n1500 1.25\n20000 1.8\nEnd", ""),
        ("0.5 100\n1.25 1500\n1.8 20000", "columns = ['H (A/m)', 'B (T)']"),
        ("0.5 100\n1.25 1500\n1.8 20000", "columns = ['B', 'H']"),
        ("0.5 100 3979\n1.25 1500 663\n1.8 20000 72", "columns = ['B (T)', 'H (A/m)']"),
    ];
    for (text, keys) in faults {
        let message = read_with(text.as_bytes(), keys).unwrap_err().to_string();
        let (_, line) =
            message.split_once("source: ").unwrap_or_else(|| panic!("{text}\n{message}"));
        assert_rows(&read_with(text.as_bytes(), line).unwrap().0, &rows(CLEAN).unwrap());
    }
    let (_, warning) = read_with(CLEAN.as_bytes(), "columns = ['H (A/cm)', 'B (T)']").unwrap();
    assert!(warning.contains("the file says otherwise"));
}

#[test]
fn one_table_is_picked_from_a_workbook_or_a_library() {
    let steel = [[0.0, 0.0], [120.0, 0.6], [300.0, 1.1], [2000.0, 1.5], [30000.0, 1.9]];
    assert_rows(&read_with(&sample("datasheet.xlsx"), "").unwrap().0, &steel);
    for bytes in [sample("two-materials.ods"), sample("matlib.dat")] {
        let (ferrite, _) = read_with(&bytes, "curve = 'ferrite'").unwrap();
        assert_rows(&ferrite, &[[0.0, 0.0], [50.0, 0.25], [1000.0, 0.48]]);
        for (keys, words) in [("", "several tables"), ("curve = 'Ferite'", "mean `Ferrite`")] {
            let message = read_with(&bytes, keys).unwrap_err().to_string();
            assert!(message.contains(words), "{message}");
            let (_, line) = message.split_once("such as ").unwrap();
            assert_rows(&read_with(&bytes, line).unwrap().0, &steel);
        }
    }
    let femm = |name: &str| read_with(&sample("matlib.dat"), &format!("curve = '{name}'"));
    assert!(femm("Sheet steel").unwrap().1.contains("fill factor of 0.98"));
    assert!(femm("Cast magnet").unwrap_err().to_string().contains("magnet's curve"));
    // μ₀ · 1.05 · 10⁶ A/m.
    let message = femm("Sintered magnet").unwrap_err().to_string();
    assert!(message.contains("mu_r = 1.05") && message.contains("[0, 0, 1.31947]"), "{message}");
}

#[test]
fn a_magnets_curve_is_straight_up_to_its_knee_whichever_way_it_is_written() {
    let read = |bytes: &[u8], curve| {
        let (file, mut warnings) = (TableFile { bytes, curve, ..TableFile::default() }, Vec::new());
        Curve::read_magnet(&file, &mut warnings).map(|curve| (curve, warnings.concat()))
    };
    // J falls by 0.05 T on the way to 1 MA/m, and then steeply.
    let recoil = MU0 + 0.05e-6;
    for (header, is_guessed) in [("H (kA/m),J (T)", false), ("H (kA/m),B (T)", true)] {
        let text = format!("{header}\n100,1.305\n0,1.3\n-1000,1.25\n-1050,1.1\n-1100,0");
        let (curve, warnings) = read(text.as_bytes(), None).unwrap();
        assert_eq!(warnings.contains("intrinsic"), is_guessed);
        assert!((curve.b_and_slope(7e5).0 / (7e5 * recoil) - 1.0).abs() < 1e-3);
        assert!((1e6..1.05e6).contains(&curve.magnet().unwrap().knee.unwrap()));
    }
    assert!(read(&sample("matlib.dat"), Some("Cast magnet")).unwrap().0.remanence() > Some(1.0));
    for (text, words) in [
        ("-900 0\n-800 0.2\n0 1.25", "columns = [\"H (kA/m)\", \"B (T)\"]"),
        ("H (kA/m),B (T)\n-900,0\n-800,0.2", "add the row of the remanence"),
        ("H (kA/m),B (T)\n-900,0\n-900,0.6\n0,1.25", "row 3"),
        ("H (A/m),B (T)\n-900,0\n0,1.25", "check the units"),
    ] {
        let message = read(text.as_bytes(), None).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn only_an_impossible_tail_is_dropped() {
    for tail in ["300000,1.95\n15000000,2.3", "30000,1.8\n40000,1.8", "4e6,2\n5e6,3.3"] {
        let (kept, warning) = read_with(format!("{CLEAN}{tail}").as_bytes(), "").unwrap();
        assert_rows(&kept, &rows(CLEAN).unwrap());
        assert!(warning.contains("from row 6 on are dropped"), "{warning}");
    }
    // The slope of vacuum, rounded down.
    let (kept, warning) = read_with(format!("{CLEAN}120000,1.925").as_bytes(), "").unwrap();
    assert!(kept.len() == 5 && warning.is_empty());
}

#[test]
fn a_remanence_on_a_magnets_own_curve_gets_a_warning() {
    let warns = |bytes: &[u8], keys| read_with(bytes, keys).unwrap().1.contains("magnet's own");
    assert!(warns(&sample("shifted.csv"), "remanence = 1") && !warns(&sample("shifted.csv"), ""));
    assert!(!warns(CLEAN.as_bytes(), "remanence = 1"));
    assert!(!warns(b"H (kA/m),B (T)\n500,0.66\n1000,1.32", "remanence = 1"));
}

#[test]
fn cut_and_damaged_files_never_panic() {
    for name in ["datasheet.xlsx", "two-materials.ods", "matlib.dat", "elmer-include.pmf"] {
        let bytes = sample(name);
        for at in (0..bytes.len()).step_by(bytes.len() / 400 + 1) {
            let mut damaged = bytes.clone();
            damaged[at] ^= 0x15;
            for bytes in [&bytes[..at], &damaged] {
                if let Ok(rows) = rows(bytes) {
                    assert!(rows.is_sorted_by(|a, b| a[0] < b[0] && a[1] < b[1]), "{name}, {at}");
                }
            }
        }
    }
}
