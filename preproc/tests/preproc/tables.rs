use polyriver_preproc::Point;
use polyriver_preproc::import::{Gauged, Hydrograph, InputFile, RatingTable, Reader};

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Point>, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("line.csv");
    std::fs::write(&path, bytes).unwrap();
    Reader::default().line(&InputFile::new(&path)).map_err(|error| error.to_string())
}

#[test]
fn tables_read_alike_however_they_were_saved() {
    let expected = crate::points(&[(1.5, 2.0), (3.0, -4.25)]);
    for text in [
        "x,y\n1.5,2\n3,-4.25\n",
        "\u{feff}X,Y\r\n1.5,2\r\n3,-4.25",
        "Northing (m);Easting [m]\n2;1,5\n;\n-4,25;3\n",
        "# drawn by eye\n\nx\ty\tnote\n1.5\t2\tleft bank\n3\t-4.25\n",
        "1.5  2 9\n3 -4.25 9\n",
        "\"name\",\"x\",\"y\"\n\"a, b\",\"1.5\",2\nc,3,-4.25,\n",
        "Survey of 2020, reach 3\nDate;1.2.2020\n\nRechtswert;Hochwert\n[m];[m]\n1,5;2\nRechtswert;Hochwert\n3;\u{2212}4,25\nEnd of file\n",
        "sep=|\nEst en m|Nord en m\n1.5|2\n3|-4.25\u{1a}",
        "# x y\n1.5 2 # left\n3 -4.25\n",
        "#,x,y\n1,1.5,2\n2,3,-4.25\n",
        ":FileType xyz ASCII 1.0\n:EndHeader\n1,5 2 9\n3 -4,25 9\n",
        "POINT_X,POINT_Y,note\n\"1,5\",2,\"two\nlines\"\n3,\"-4,25\",6\" pipe\n",
        "x [cm]\ty [cm]\r150\t200\r300\t-425\r",
        "# Coordinates in cm, heights in m\nx,y\n150,200\n300,-425\n",
        "x,y\n150,200\n300,-425\nAll values in cm\n",
        "# Coordinates from 20 cm above the weir\nx,y\n1.5,2\n3,-4.25\n",
        "x (mm);y (mm)\n1.500,0;2 000\n3.000;-4'250\n",
    ] {
        assert_eq!(read(text), Ok(expected.clone()), "{text}");
    }
    let utf16: Vec<u8> =
        "\u{feff}x,y\n1.5,2\n3,-4.25".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(utf16), Ok(expected.clone()));
    assert_eq!(read(b"x,y,Stra\xdfe\n1.5,2,a\n3,-4.25,b"), Ok(expected));
}

#[test]
fn what_cannot_be_read_is_refused_with_its_line() {
    for (text, clue) in [
        ("x,y\n1,2\n\n3,4O\n", "line 4: `4O` in the column `y`"),
        ("x,y\n1,NaN\n", "line 2: `NaN`"),
        ("x,y\n1\n", "line 2: the column `y` is empty"),
        ("x,y\n1,5,2,5\n", "line 2: 4 fields"),
        ("x,z\n1,2\n", "line 1: no column `y`"),
        ("x (paces),y\n1,2\n", "`x (paces)` is in no known unit"),
        ("x (ft),y (m)\n1,2\n", "in different units"),
        ("x,y,X\n1,2,3\n", "both `x` and `X`"),
        ("x;y\n1.234;2,5\n", "line 2: `1.234` in the column `x` could be 1.234 or 1234"),
        ("1,2\nx,y\n3,4\n", "line 1: there are numbers here, above the header"),
        ("1,2,3,4\n", "no header"),
        ("# EPSG:25832 or EPSG:25833\nx,y\n1,2\n", "both EPSG:25832 and EPSG:25833"),
        ("\n", "empty"),
    ] {
        let error = read(text).unwrap_err();
        assert!(
            error.contains("line.csv") && error.contains(clue) && error.contains("remedy"),
            "{error}"
        );
    }
}

fn written(text: &str) -> (tempfile::TempDir, InputFile) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    std::fs::write(&path, text).unwrap();
    (folder, InputFile::new(&path))
}

#[test]
fn a_surveys_title_gives_its_system_and_the_unit_of_its_heights() {
    let (_folder, file) = written(
        "# CRS: EPSG:25833\n# Heights in feet\nx,y,z\n400000,5300000,100\n400100,5300000,200\n400000,5300100,100\n",
    );
    let (reader, surveys) = Reader::open(&[file], None, None).unwrap();
    assert_eq!(reader.crs().unwrap().epsg(), Some(25833));
    let said = &surveys.describe()[0];
    assert!(said.contains("30.48 to 60.96 m high") && said.contains("400100"), "{said}");
}

#[test]
fn a_series_takes_its_times_and_its_unit_from_wherever_its_file_puts_them() {
    for text in [
        "#SANR1|*|CNAMEQ|*|CUNITl/s|*|\n20210714060000 3000\n20210714070000 5000\n20210714080000 4000\n",
        "t,Q\n0,3000\n3600,5000\n7200,4000\nAll flows in l/s\n",
        "t,Q\n0,3000\n3600,5000\n7200,4000\n# Unit: l/s\n",
        "t,Q,,Units: l/s\n0,3000\n3600,5000\n7200,4000\n",
        "Peak flow 5000 l/s\nt,Q\n-,-\n0,3\n3600,5\n7200,4\n",
        "date,hour,Q\n2021-07-14,23,3\n2021-07-15,0,5\n2021-07-15,1,4\n",
        "date,hour,minute,Q\n2021-07-14,6,30,3\n2021-07-14,7,30,5\n2021-07-14,8,30,4\n",
        "Date,Time,Flow\n14Jul2021,2300,3\n14Jul2021,2400,5\n15Jul2021,100,4\n",
        "time (mm:ss),Q\n00:00,3\n60:00,5\n120:00,4\n",
        "time,Q\n0 days 00:00:00,3\n0 days 01:00:00,5\n0 days 02:00:00,4\n",
        "time,Q\n1626242400000,3\n1626246000000,5\n1626249600000,4\n",
        "t,Q,quality\n0,3,good\n1800,0,Missing\n3600,5,good\n5400,9999,good\n7200,4,good\n",
        "t,parameter,value\n0,Flow,3\n0,Water level,1\n3600,Flow,5\n7200,Flow,4\n",
        "Ordinate,Date / Time,FLOW\nUnits,,L/S\nType,,INST-VAL\n1,14Jul2021 06:00,3000\n2,14Jul2021 07:00,5000\n3,14Jul2021 08:00,4000\n",
    ] {
        let (_folder, file) = written(text);
        let read = Hydrograph::read(&file, Gauged::Discharge)
            .unwrap_or_else(|error| panic!("{text}{error}"));
        let points: Vec<_> =
            read.rows.iter().filter_map(|row| Some((row.1, row.2? as f32))).collect();
        assert_eq!(points, [(0.0, 3.0), (3600.0, 5.0), (7200.0, 4.0)], "{text}");
        assert_eq!(read.warnings, [""; 0], "{text}");
    }
    let (_folder, file) =
        written("Rating: stage in cm, discharge in l/s\nstage,Q\n100,0\n200,5000\n");
    assert_eq!(RatingTable::read(&file).unwrap().rows[1].1.map(|value| value as f32), [5.0, 2.0]);
}

#[test]
fn a_series_that_leaves_a_doubt_says_which() {
    for (text, clue) in [
        ("date,Q\n01/01/2020,3\n01/02/2020,5\n01/03/2020,4\n", "could be months"),
        ("date,Q\n14/07/21 06:00,3\n14/07/21 07:00,5\n", "year"),
        ("t,parameter,value\n0,Water level,3\n60,Water level,4\n", "`Water level`"),
        ("Parameter: Stage\nt,value\n0,3\n60,4\n", "`Stage`"),
    ] {
        let (_folder, file) = written(text);
        let said = Hydrograph::read(&file, Gauged::Discharge)
            .map_or_else(|error| error.to_string(), |read| read.warnings.concat());
        assert!(said.contains(clue), "{text}{said}");
    }
}

#[test]
fn a_name_like_a_comment_and_a_point_without_a_place_are_rows() {
    for text in [
        "name,x,y\nA,1,2\nB,,\n#10,3,4\n",
        "name,x,y\n#10,3,4\nB,,\nA,1,2\n",
        "name,x,y\nA,1,2\n#10,3,4\nB,,\n",
        "name,x,y\n#9,1,2\nB,,\n#10,3,4\n",
    ] {
        let (_folder, file) = written(text);
        let table = polyriver_preproc::Table::read(&file.path).unwrap().with_empty_rows();
        assert_eq!(table.rows().count(), 3, "{text}");
    }
}

#[test]
fn a_wild_node_of_a_mesh_is_named() {
    let warnings = |wild: f64| {
        let mut text = String::from("MESH2D\n");
        for node in 0..64 {
            let z = if node == 27 { wild } else { 100.0 + 0.2 * f64::from(node % 8) };
            text += &format!("ND {node} {} {} {z}\n", 10 * (node % 8), 10 * (node / 8));
            if node % 8 < 7 && node < 56 {
                text += &format!("E4Q {node} {node} {} {} {} 1\n", node + 1, node + 9, node + 8);
            }
        }
        let files = crate::valley::Files::new();
        Reader::open(&[files.write("a.2dm", text)], None, None).unwrap().0.take_notes().1.concat()
    };
    assert_eq!(warnings(100.9), "");
    assert!(warnings(110.6).contains("110.60 at (30") && warnings(0.0).contains("node"));
}
