import pytest

from objagg_cli import limits
from objagg_cli.errors import InputError
from objagg_cli.formats import yaml_file


def test_a_long_list_is_refused_before_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "YAML_VALUES", 1000)
    (tmp_path / "c.yaml").write_text(f"eps: {[0] * 997}")
    assert len(yaml_file.read_document(tmp_path / "c.yaml").data["eps"]) == 997

    (tmp_path / "c.yaml").write_text(f"a: '{[0] * 2000}'\nb: x{[0] * 2000}\n# {[0] * 2000}")
    assert len(yaml_file.read_document(tmp_path / "c.yaml").data) == 2

    (tmp_path / "c.yaml").write_text(f"eps: {[0] * 998}")
    monkeypatch.delattr(yaml_file, "_Loader")
    with pytest.raises(InputError, match=r"c\.yaml: more than the limit of 1,000 values$"):
        yaml_file.read_document(tmp_path / "c.yaml")
