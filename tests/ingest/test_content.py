import bz2
import gzip
import lzma
from functools import partial

import numpy as np
import pytest

from ingest import content
from ingest.errors import InputError
from ingest.formats import read_rays
from tests.helpers.files import scan
from tests.helpers.inputs.raw_files import write_cfradial, write_hpl, write_windcube

PACKINGS = {
    "gzip": gzip.compress,
    "xz": partial(lzma.compress, preset=0),
    "LZMA": partial(lzma.compress, format=lzma.FORMAT_ALONE, preset=0),
    "bzip2": bz2.compress,
}
pytestmark = pytest.mark.parametrize("packing", PACKINGS)


@pytest.mark.parametrize("write", [write_hpl, write_cfradial, write_windcube])
def test_the_content_tells_the_packing_whatever_the_name(tmp_path, packing, write):
    rays = scan(3600)
    path = write(tmp_path / "scan.7z", rays)
    path.write_bytes(PACKINGS[packing](path.read_bytes()))
    np.testing.assert_allclose(read_rays(path).velocity, rays["radial_velocity"], atol=1e-4)


def test_a_cut_or_empty_stream_is_named(tmp_path, packing):
    path = tmp_path / "scan"
    path.write_bytes(PACKINGS[packing](bytes(range(256)) * 9)[:-12])
    with pytest.raises(InputError, match=f"scan: truncated or damaged {packing} file"):
        content.load_content(path)
    path.write_bytes(PACKINGS[packing](b""))
    with pytest.raises(InputError, match="is empty"):
        content.load_content(path)


def test_a_large_stream_goes_through_a_file_up_to_the_limit(tmp_path, packing, monkeypatch):
    path, plain = tmp_path / "scan", bytes(range(256)) * 9
    path.write_bytes(PACKINGS[packing](plain))
    monkeypatch.setattr(content, "_IN_MEMORY", 1000)
    loaded = content.load_content(path)
    content.release(loaded)
    assert not isinstance(loaded, bytes)
    assert loaded[:] == plain
    monkeypatch.setattr(content, "MAX_UNPACKED_BYTES", len(plain) - 1)
    with pytest.raises(InputError, match=r"unpacks to over .* GiB"):
        content.load_content(path)
