use polyriver_preproc::Point;
use polyriver_preproc::import::{InputFile, Reader};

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
        ("\n", "empty"),
    ] {
        let error = read(text).unwrap_err();
        assert!(
            error.contains("line.csv") && error.contains(clue) && error.contains("remedy"),
            "{error}"
        );
    }
}
