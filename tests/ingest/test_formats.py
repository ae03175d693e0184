import shutil

import pytest

from ingest.formats import OtherKindError, read_rays, survey
from tests.helpers.files import scan, write_netcdf
from tests.helpers.inputs.profiler_files import saved, sta_text, stamps
from tests.helpers.inputs.raw_files import write_hpl


def test_an_unknown_kind_gets_the_list_of_known_ones(tmp_path):
    text = saved(tmp_path / "notes.hpl", "Cleaned the window.\n")
    for path in (text, write_netcdf(tmp_path / "a.nc", {"x": ((), 1.0)})):
        with pytest.raises(OtherKindError, match=r"CfRadial.*\.hpl.*\.scn.*\.rtd.*\.sta.*ZephIR"):
            survey(path)


@pytest.mark.parametrize(("packing", "name"), [("gztar", "tar"), ("zip", "zip")])
def test_an_archive_of_files_is_not_taken_for_its_first(tmp_path, packing, name):
    write_hpl(tmp_path / "raw" / "a.hpl", scan(0))
    archive = shutil.make_archive(tmp_path / "all", packing, tmp_path / "raw")
    with pytest.raises(OtherKindError, match=f"is a {name} archive"):
        read_rays(tmp_path / archive)


def test_finished_winds_are_no_rays(tmp_path):
    path = saved(tmp_path / "a.rtd", sta_text(stamps("2020-12-01 00:10", 3)))
    assert survey(path).kind == "profiles"
    with pytest.raises(OtherKindError, match="not rays; it is for rotor-wind"):
        read_rays(path)
