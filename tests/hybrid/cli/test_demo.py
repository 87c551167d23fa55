from hybrid import load_result
from hybrid.cli.main import main


def test_the_demo_proves_its_plan_and_credits_its_data(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["demo"]) == 0
    out, err = capsys.readouterr()
    assert load_result("transferloc-demo").status == "optimal"
    assert "report.html in a browser" in err
    for name in ("report.html", "map.svg"):
        assert "CC BY 4.0" in (tmp_path / "transferloc-demo" / name).read_text(encoding="utf-8")
    assert "GeoNames" in out
