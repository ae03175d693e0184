"""One product's settings, given to another."""


def test_the_owner_is_named_instead_of_a_spelling(vap, tmp_path):
    result = vap("dlprof-mean", tmp_path, "-o", tmp_path, "--set", "min_correlation=0.5", status=2)
    assert "belongs to" in result.err
    assert "dlprof-wind" in result.err
    assert "did you mean" not in result.err
