import pytest

from ingest.errors import InputError
from ingest.precision_table import read_precision_table


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "curve.csv").write_bytes(text.encode(encoding))
    return read_precision_table(tmp_path / "curve.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("snr,precision\n0.01,0.5\n0.1,0.05", "utf-8"),
        ("Lidar 7\r\n\r\nSNR;Precision (m/s)\r\n0,1;0,05\r\n0,01;0,5\r\n;\r\n", "utf-16"),
        ("n,sigma,SNR [dB]\n3,0.5,-20\n# cloud\n4,0.05,-10\n1,,0\n", "utf-8-sig"),
        ("snr\tprecision\ndB\tm/s\n\u221220\t0.5\n-10\t0.05\n", "utf-8"),
        ("# snr precision\n 1e-2   0.5\n 1e-1   0.05\n", "ascii"),
    ],
)
def test_a_table_however_saved(text, encoding, tmp_path):
    curve = read(tmp_path, text, encoding)
    assert (curve.snr, curve.precision) == (pytest.approx([0.01, 0.1]), pytest.approx([0.5, 0.05]))


def test_pulses_with_a_thousands_mark(tmp_path):
    assert read(tmp_path, "snr;precision;pulses\n0,01;0,5;15.000\n1;0,1;15.000\n").pulses == 15_000


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "columns named snr and precision"),
        ("a,b\n1,2\n3,4\n", "columns named snr and precision"),
        ("snr,precision\n0.01,0.5\n", "two or more rows"),
        ("snr,precision\n-20,0.5\n-10,0.1\n", "line 2: snr must be above 0; for decibels"),
        ("snr,precision\n0.01,0.5\n0.1,0\n", "line 3: precision must be above 0"),
        ("snr,precision\n0.01,0.5\n0.1,O.1\n", "line 3: precision is 'O.1'"),
        ("snr,precision\n0.01,x\n0.1,0.2\n1,0.1\n", "'0.01 x' is not all numbers"),
        ("snr,precision\n0.01,0.5\n0.01,0.1\n", "line 3: this snr is given twice"),
        ("snr,precision\n0.01,0.5\n0,1,0,2\n1,0.1\n", "line 3"),
        ("snr,precision (cm/s)\n0.01,50\n0.1,5\n", "must be in m/s"),
        ("snr,precision,pulses\n0.01,0.5,100\n0.1,0.1,200\n", "the same in every row"),
    ],
)
def test_a_wrong_table_is_refused_with_its_cause(text, cause, tmp_path):
    with pytest.raises(InputError, match=f"curve.csv: .*{cause}"):
        read(tmp_path, text)
