"""A folder of stares that also holds dloi-wind's output."""


def test_maps_are_passed_over_without_a_warning(vap, tmp_path):
    folder = tmp_path / "data"
    small = ("-o", folder, "--scans", "1", "--gates", "8", "--ideal", "--field", "uniform")
    vap("simulate", *small, "--scan", "stare")
    vap("simulate", *small, "--scan-rate", "10")
    vap("dloi-wind", *folder.glob("*dlppi*"), "-o", folder, "-N")
    result = vap("dlprof-wstats", folder, "-o", tmp_path / "out", "-N")
    assert not result.err
    assert "dissipation_rate is missing" in result.out
