import pytest

from fptd_core import InputError
from fptd_core.finance.credit.reading import read_matrix

LAYOUTS = {
    "no names": "1,.1,.2\n.1,1,.3\n.2,.3,1",
    "names above": "C,A,B\n1,.2,.3\n.2,1,.1\n.3,.1,1",
    "names beside": "C,1,.2,.3\nA,.2,1,.1\nB,.3,.1,1",
    "each side in its own order": ",B,C,A\nC,.3,1,.2\nA,.1,.2,1\nB,1,.3,.1",
    "lower triangle, with a title": "Correlations\n,C,A,B\nC,1\nA,.2,1\nB,.3,.1,1",
    "upper triangle": "1,.1,.2\n,1,.3\n,,1",
    "more firms": "D,c,a,b\n1,0,0,0\n0,1,.2,.3\n0,.2,1,.1\n0,.3,.1,1",
    "numbered by pandas": ",0,1,2\n0,1,.1,.2\n1,.1,1,.3\n2,.2,.3,1",
    "decimal commas": "A;B;C\n1;0,1;0,2\n0,1;1;0,3\n0,2;0,3;1",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_correlation_goes_to_its_pair(layout):
    assert read_matrix(LAYOUTS[layout].encode(), "m.csv", "ABC") == [
        [1, 0.1, 0.2],
        [0.1, 1, 0.3],
        [0.2, 0.3, 1],
    ]


def test_a_header_that_lacks_a_firm_is_refused():
    with pytest.raises(InputError, match='firm "B"'):
        read_matrix(b"C,A,D\n1,.2,.3\n.2,1,.1\n.3,.1,1", "m.csv", "ABC")
