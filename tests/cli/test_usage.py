import sys

import pytest

import vap as package
from tests.helpers.files import only_output, scan, write_b1

STATION = "-s sgp -f C1"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("dlprof-wind", "give -s SITE and -f FACILITY"),
        (f"dlprof-wind {STATION}", "no input archive"),
        (f"dlprof-wind {STATION} --data-in .", "no place for output"),
        (f"dlprof-wind {STATION} --data-in nowhere", "nowhere: the input archive is not a folder"),
        (f"dlprof-wind {STATION} -b 20191315", "'20191315' is not a date"),
        (f"dlprof-wind {STATION} -b 20191015 -e 20191015", "leave -e out"),
        (f"dlprof-wind {STATION} -e 20191015", "-e needs -b"),
        (f"dlprof-wind {STATION} --set min_beam=4", "did you mean 'min_beams'"),
        (f"dlprof-wind {STATION} --set min_beams", "expected KEY=VALUE"),
        (f"dlprof-wind {STATION} -c absent.yaml", "absent.yaml: No such file"),
        ("dlprof-wind -s ../x -f C1", "must be letters and digits"),
        ("dlprof-wind absent.nc", "absent.nc: no such file"),
        ("dlprof-wind -j 0", "--jobs"),
        ("dlprof-wind --reproces", "--reprocess"),
        ("dlprof-wind -N -Q", "nothing to do"),
        ("dlprof_wind", "did you mean 'dlprof-wind'"),
        ("status dlprof", "did you mean 'dlprof-wind'"),
    ],
)
def test_a_mistake_gets_one_line(vap, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    finished = vap(*arguments.split(), status=2)
    assert message in finished.err
    assert finished.err.count("\n") == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("environment", "inputs", "outputs"),
    [
        ({"DATA_HOME": "a"}, "a/datastream", "a/datastream"),
        ({"DATA_HOME": "a", "DATASTREAM_DATA": "b"}, "b", "b"),
        ({"DATASTREAM_DATA": "b", "DATASTREAM_DATA_IN": "c"}, "c", "b"),
        ({"DATASTREAM_DATA": "b", "DATASTREAM_DATA_OUT": "d"}, "b", "d"),
    ],
)
def test_the_environment_names_the_roots(vap, tmp_path, monkeypatch, environment, inputs, outputs):
    for name, folder in (environment | {"LOGS_DATA": "logs"}).items():
        monkeypatch.setenv(name, str(tmp_path / folder))
    write_b1(tmp_path / inputs / "sgp" / "sgpdlppiC1.b1", scan(0))
    vap("dlprof-wind", "-s", "SGP", "-f", "c1", "-b", "20191015", "-N")
    assert only_output(tmp_path).path.parent == tmp_path / outputs / "sgp/sgpdlprofwind4newsC1.c1"
    (log,) = (tmp_path / "logs/sgp/proc_logs/sgpdlprof-windC1").iterdir()
    assert "2019-10-15: no met file" in log.read_text()


def test_version(vap):
    assert package.__version__ in vap("--version").out == vap("dlprof-wind", "--version").out


def test_debug_shows_the_traceback(capsys):
    from vap.cli.main import main

    assert main(["absent.nc", "-D"], "dlprof-wind") == 2
    assert "Traceback" in capsys.readouterr().err


@pytest.mark.parametrize("group", [(), ("config",), ("calibrate",)])
def test_no_line_of_help_is_cut_short(vap, group):
    assert "..." not in vap(*group, "--help").out.partition("Commands:")[2]


def test_on_a_terminal_an_idle_run_tells_where_it_looked(vap, tmp_path, monkeypatch):
    line = ("dlprof-wind", "-s", "spg", "-f", "C1", "--data-in", tmp_path, "--data-out", tmp_path)
    assert vap(*line).out == ""
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert f"no input for these days in {tmp_path / 'spg/spgdlppiC1.b1'}" in vap(*line).out


def test_files_for_another_product_are_told_in_words(vap, tmp_path):
    write_b1(tmp_path / "in", scan(0))
    said = vap("buoy-10min", tmp_path / "in", "-o", tmp_path / "out", status=1).err
    assert "hold lidar or radar scans, but buoy-10min reads a buoy lidar's 1 Hz data" in said
