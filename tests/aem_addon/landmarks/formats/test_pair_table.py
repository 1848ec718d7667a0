"""Tables of landmark pairs."""

import pytest

from aem_uv.aem_addon.errors import Unreadable
from aem_uv.aem_addon.landmarks.formats.pair_table import read_table

POSITIONS = [("nosé", (1.5, -2, 3), (4, 5, 0.25)), ("chin", (0, 0, 1000), (7, 8, 9))]
INDICES = [("nosé", 1, 2), ("chin", 30, 40)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("nosé,1,2\nchin,30,40", INDICES),
        ("Name;Source;Target\r\n nosé ; 1 ; 2 ;;\r\n;;\r\nchin;30,0;40\r\n", INDICES),
        ("My landmarks\n\n# a comment\ntarget\tsource\tname\n2\t1\tnosé\n40\t30\tchin\n", INDICES),
        ("name,source,target,Notes\nnosé,1,2,the tip\nchin,30,40\n", INDICES),
        (",name,source,target\n0,nosé,1,2\n1,chin,30,40\n", INDICES),
        (",0,1\n0,1,2\n1,30,40\n", [("0", 1, 2), ("1", 30, 40)]),
        ("1.5 -2 3 4 5 0.25 1\n0 0 1000 7 8 9 2\n", [("1", *POSITIONS[0][1:]), ("2", *POSITIONS[1][1:])]),
        ('"tip of\nnose",1.0e+00,2\n', [("tip of nose", 1, 2)]),
        ("1 2\n30   40\n", [("1", 1, 2), ("2", 30, 40)]),
        ("sep=;\nnosé;1,5;-2;3;4;5;0,25\nchin;0;0;1E3;7;8;9\n", POSITIONS),
        ('name,sx,sy,sz,tx,ty,tz\n"nosé","1,5",-2,3,4,5,.25\nchin,0,0,1000,7,8,9\n', POSITIONS),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, expected, encoding):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert [(row.name, row.source, row.target) for row in read_table(tmp_path / "a.csv")[0]] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,source,target\n", "no landmarks"),
        ("a;1.000;2", "Line 1.*'1.000' is no vertex number"),
        ("a,1,2\nTotal,1,2", "Line 2.*totals"),
        ("a,1,2\nb,3", "Line 2.*2 columns"),
        ("a,1,2\nb,x,4", "Line 2.*'x'"),
        ("a,1,5,2,5,3,5,4,5,6,5,7,5", "Line 1.*13 columns"),
    ],
)
def test_doubtful_tables_are_refused(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(Unreadable, match=message):
        read_table(tmp_path / "a.csv")
